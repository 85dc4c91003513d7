"""Small dense systems. At these sizes LAPACK costs more to call and to compile than it saves."""

import math

from pass_sim.numerics.arrays import Complexes, Floats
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


@leaf
def invert_in_place(matrix: Complexes) -> float:
    """For a Hermitian matrix whose eigenvalues are at least 1. Returns ln of its determinant."""
    log_determinant = 0.0
    for i in range(len(matrix)):
        pivot = max(matrix[i, i].real, 1.0)  # only rounding can make it less
        log_determinant += math.log(pivot)
        matrix[i, i] = 1.0
        for column in range(len(matrix)):
            matrix[i, column] *= 1.0 / pivot
        for row in range(len(matrix)):
            if row != i:
                factor, matrix[row, i] = matrix[row, i], 0.0
                for column in range(len(matrix)):
                    matrix[row, column] -= factor * matrix[i, column]
    return log_determinant
