"""phi-functions of a sparse matrix."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _thread
from ._arrays import Floats, as_array, to_floats
from ._usage import InputError


def phi(A: Any, t: float, vectors: Sequence[ArrayLike | None], *, tolerance: float = 1e-10) -> Floats:
    """Returns phi_0(t A) v0 + ... + phi_p(t A) vp, where phi_0 is exp and phi_{k+1}(z) = (phi_k(z) - 1/k!) / z.

    Args:
        A: A real, square matrix from scipy.sparse.
        t: Its factor.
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
    symmetric = (rows != rows.T).nnz == 0
    return as_array(
        _thread.call(lambda: _core.phi(starts, columns, values, symmetric, float(t), inputs, float(tolerance)))
    )
