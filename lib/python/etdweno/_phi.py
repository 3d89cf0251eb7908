"""phi-functions of a sparse matrix."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _thread
from ._arrays import Floats, as_array, to_floats
from ._usage import InputError


def phi(A: Any, t: ArrayLike, vectors: Sequence[ArrayLike | None], *, tolerance: float = 1e-10) -> Floats:
    """Returns phi_0(t A) v0 + ... + phi_p(t A) vp, where phi_0 is exp and phi_{k+1}(z) = (phi_k(z) - 1/k!) / z.

    Args:
        A: A real, square matrix from scipy.sparse.
        t: Its factor. For a list of times, the result has a row for each, and they share their products.
        vectors: [v0, ..., vp] with p up to 8. None stands for zero.
        tolerance: In the 2-norm, relative to the largest vector, or to the result if that is larger.
    """
    if not hasattr(A, "tocsr"):
        raise InputError("phi: A must be a matrix from scipy.sparse; scipy.sparse.csr_array(A) makes one")
    rows = A.tocsr()
    if rows.ndim != 2 or rows.shape[0] != rows.shape[1] or not 0 < rows.shape[0] < 2**31 or rows.nnz >= 2**31:
        raise InputError(f"phi: A must be square, with under 2^31 entries; its shape is {rows.shape}")
    rows.check_format()
    values = to_floats(rows.data, "phi: A")
    inputs = [np.empty(0) if vector is None else to_floats(vector, "phi: a vector") for vector in vectors]
    for given, vector in zip(vectors, inputs):
        if given is not None and vector.shape != rows.shape[:1]:
            raise InputError(
                f"phi: give a list of vectors of shape {rows.shape[:1]}; one has the shape {np.shape(given)}"
            )
    starts, columns = (np.ascontiguousarray(part, dtype=np.int32) for part in (rows.indptr, rows.indices))
    times = to_floats(t, "phi: t")
    if times.ndim > 1:
        raise InputError(f"phi: t must be a number or a list of numbers; its shape is {times.shape}")
    symmetric = _is_symmetric(rows)
    results = _thread.call(
        lambda: _core.phi(starts, columns, values, symmetric, times.ravel().tolist(), inputs, float(tolerance))
    )
    return as_array(results).reshape(np.shape(t) + rows.shape[:1])


def _is_symmetric(rows: Any) -> bool:
    """Transposing costs as much as ten products, so two diagonals are compared first."""
    return bool(np.array_equal(rows.diagonal(1), rows.diagonal(-1)) and (rows != rows.T).nnz == 0)
