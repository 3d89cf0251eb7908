"""The paper's twelve examples on default settings, against explicit steps, whose errors stay local."""

import itertools
import os

import numpy as np
import pytest
from conftest import sets, solve

# With the cells along each side of the paper's grid.
LINES = {
    "heat-1d": 100,
    "reaction-1d": 100,
    "barenblatt-1d": 300,
    "boxes": 160,
    "buckley-leverett-ramp": 100,
    "buckley-leverett-ramp-gravity": 100,
    "buckley-leverett-riemann": 100,
    "buckley-leverett-riemann-gravity": 100,
    "degenerate-1d": 100,
}
SQUARES = {
    "heat-2d": 100,
    "reaction-2d": 100,
    "barenblatt-2d": 200,
    "cones": 100,
    "buckley-leverett-2d": 120,
    "degenerate-2d": 120,
}
FINER_SQUARES = (2, 3) if "ETDWENO_ALL_FAULTS" in os.environ else ()
GRIDS = [(name, [n * k]) for name, n in LINES.items() for k in (1, 2, 3)] + [
    (name, [n * k] * 2) for name, n in SQUARES.items() for k in (1, *FINER_SQUARES)
]


def final_values(name, cells, integrator):
    settings = ("time.cfl=auto", "space.scale=auto", f"time.integrator={integrator}", f"grid.cells={cells}")
    solve(name, integrator, *sets(*settings, "output.formats=['npy']"))
    return np.load(f"{integrator}/final.npy")


@pytest.mark.parametrize(("name", "cells"), GRIDS, ids=str)
def test_keeps_its_symmetries_and_has_no_spike(name, cells):
    # That source amplifies errors a million times, which is too much for RKC's order 2.
    explicit = "ssp-erk3" if name == "reaction-1d" else "rkc"
    u, reference = (final_values(name, cells, integrator) for integrator in ("auto", explicit))
    for image in (np.transpose, np.flip, lambda v: np.flip(v, -1), lambda v: -np.flip(v)):
        if abs(reference - image(reference)).max() < 1e-6:
            assert abs(u - image(u)).max() < 5e-3
    # A front may be off by a cell, so each value is held to the range of the reference around it.
    padded = np.pad(reference, 1, mode="edge")
    shifts = itertools.product(range(3), repeat=u.ndim)
    around = np.array([padded[tuple(slice(k, k + n) for k, n in zip(shift, u.shape))] for shift in shifts])
    assert np.maximum(around.min(0) - u, u - around.max(0)).max() < 0.02 * np.ptp(reference)
