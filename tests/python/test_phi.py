"""phi, against the dense exponential of a larger matrix."""

import etdweno
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_it_matches_the_dense_exponential(seed, symmetric):
    random = np.random.default_rng(seed)
    dense = random.normal(size=(60, 60)) * (random.uniform(size=(60, 60)) < 0.1) - 3 * seed * np.eye(60)
    dense = dense + dense.T if symmetric else dense
    v0, v2 = random.normal(size=(2, 60))
    larger = np.zeros((62, 62))
    larger[:60, :60], larger[:60, 60], larger[60, 61] = 0.7 * dense, v2, 1
    exact = (scipy.linalg.expm(larger) @ np.r_[v0, 0, 1])[:60]
    found = etdweno.phi(scipy.sparse.coo_matrix(dense), 0.7, [v0, None, list(v2)])
    np.testing.assert_allclose(found, exact, atol=1e-8 * np.abs(exact).max())


@pytest.mark.parametrize("drift", [0, 0.7])
def test_several_times_match_fouriers_method(drift):
    column = np.zeros(2000)
    column[[-1, 0, 1]] = 1 - drift, -2, 1 + drift
    matrix = scipy.sparse.csr_array(scipy.linalg.circulant(column))
    start = np.random.default_rng(1).normal(size=2000)
    times = [30, 0, 0.5, 200, -0.5, 30]
    exact = np.fft.ifft(np.exp(np.outer(times, np.fft.fft(column))) * np.fft.fft(start)).real
    np.testing.assert_allclose(etdweno.phi(matrix, times, [start]), exact, atol=1e-8)
    assert etdweno.phi(matrix, [], [start]).shape == (0, 2000)


@pytest.mark.parametrize(
    ("matrix", "vectors", "cause"),
    [
        (np.eye(2), [[1, 1]], "scipy.sparse"),
        (scipy.sparse.eye(2, 3), [[1, 1]], "square"),
        (scipy.sparse.eye(2), [1, 1], "list of vectors"),
        (scipy.sparse.eye(2) * 1j, [[1, 1]], "real numbers"),
        (scipy.sparse.eye(2), [[1, np.nan]], "finite"),
    ],
)
def test_bad_input_is_named(matrix, vectors, cause):
    with pytest.raises(etdweno.InputError, match=cause):
        etdweno.phi(matrix, 1, vectors)
