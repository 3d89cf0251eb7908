"""Arrays on their way to and from the compiled part."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._usage import InputError

Floats = NDArray[np.float64]


def as_array(doubles: Any) -> Floats:
    """Views a buffer of doubles from the compiled part as an array, without a copy."""
    return np.frombuffer(doubles, dtype=np.float64)


def to_floats(value: Any, what: str) -> Floats:
    """Converts to doubles in C order, with NaN for masked entries. `what` names the value in an error.

    An xarray over x, y and z is sorted by its coordinates and transposed to [z, y, x].
    """
    if hasattr(value, "sortby") and set(value.dims) <= set("xyz"):
        axes = [axis for axis in "zyx" if axis in value.dims]
        value = value.sortby(axes).transpose(*axes)
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "biuf":
            raise ValueError
    except ValueError:
        raise InputError(f"{what}: this must be an array of real numbers") from None
    if isinstance(value, np.ma.MaskedArray):
        array = np.where(value.mask, np.nan, array)
    return np.ascontiguousarray(array, dtype=np.float64)
