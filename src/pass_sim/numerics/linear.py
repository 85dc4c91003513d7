"""Small dense systems. At these sizes LAPACK costs more to call and to compile than it saves."""

from pass_sim.numerics.arrays import Floats
from pass_sim.numerics.jit import leaf


@leaf
def solve_in_place(matrix: Floats, vector: Floats) -> bool:
    """Overwrite `vector` with the solution, by elimination without row exchanges.

    That is stable for positive definite matrices and for nonsingular M-matrices. Both have
    positive pivots, and the result says whether this one had.
    """
    size = len(vector)
    for i in range(size):
        if not matrix[i, i] > 0.0:
            return False
        for row in range(i + 1, size):
            factor = matrix[row, i] / matrix[i, i]
            for column in range(i + 1, size):
                matrix[row, column] -= factor * matrix[i, column]
            vector[row] -= factor * vector[i]
    for i in range(size - 1, -1, -1):
        for column in range(i + 1, size):
            vector[i] -= matrix[i, column] * vector[column]
        vector[i] /= matrix[i, i]
    return True
