"""Names for array types, and two helpers for speed."""

from functools import reduce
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


def along_the_last(combine: np.ufunc, values: Any) -> Any:
    """`combine.reduce(values, axis=-1)`, which is slow for a great many short rows."""
    if not 0 < values.shape[-1] < 8:
        return combine.reduce(values, axis=-1)
    return reduce(combine, (values[..., i] for i in range(values.shape[-1])))
