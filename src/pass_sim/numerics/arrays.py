"""Names for array types, and their order in memory."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Bools: TypeAlias = NDArray[np.bool_]
Ints: TypeAlias = NDArray[np.int64]
Real: TypeAlias = Any  # in compiled code, one float or a vector of them: see lanes.py


def in_c_order(*arrays: Any) -> list[Any]:
    """For a kernel, which Numba would compile again for each other order."""
    return [np.ascontiguousarray(each) for each in arrays]
