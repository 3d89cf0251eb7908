"""Error estimates and derivatives of drawn cases, against far finer runs and Taylor's formula."""

import os

import etdweno
import numpy as np
import pytest
from drawn_cases import FAMILIES, drawn_case

pytestmark = [
    pytest.mark.skipif("ETDWENO" not in os.environ, reason="a wheel that is built for its packaging is too slow"),
    pytest.mark.filterwarnings("ignore::etdweno.SolveWarning"),
]
SEEDS = range(int(os.environ.get("ETDWENO_SEEDS", 2 * len(FAMILIES))))
SMOOTH = ("heat", "burgers", "fisher", "aquifer", "particle")


def estimates_over_errors(case):
    """Of the field, the probe and the integral; and whether the run warned."""
    cells = np.array(case["grid"]["cells"])
    times, tolerance = (9, 1e-10) if case["title"] in SMOOTH else (5, 1e-6)
    fine = etdweno.solve(case, {"grid.cells": times * cells, "time.tolerance": tolerance})
    run = etdweno.solve(case, {"output.estimate_error": True})
    estimate = run.summary["error_estimate"]
    gaps = np.abs(run["u"][-1] - fine["u"][-1][(slice(times // 2, None, times),) * cells.size])
    faces = run._setting.faces
    volumes = (
        4 / 3 * np.pi * np.diff(faces[0] ** 3) if case["title"] == "particle" else np.prod(np.ptp(faces, 1) / cells)
    )
    errors = [(gaps * volumes).sum(), *(abs(run[name][-1] - fine[name][-1]) for name in ("p", "square"))]
    ratios = np.array([estimate["l1"], estimate["probes"]["p"], estimate["integrals"]["square"]]) / errors
    return ratios, bool(run.summary["warnings"])


def test_the_estimates_are_near_the_true_errors():
    ratios, warned = map(np.array, zip(*(estimates_over_errors(drawn_case(seed)) for seed in SEEDS)))
    within = (1 / 3 < ratios) & (ratios < 3)
    print(
        f"within 3 times: {within.mean(axis=0)}; under a tenth with no warning: {(ratios[~warned] < 0.1).sum(axis=0)}"
    )
    assert within.mean() >= 0.8
    assert (ratios[~warned] < 0.1).mean() < 0.01


@pytest.mark.parametrize("seed", SEEDS)
def test_the_remainder_of_taylors_formula_falls_as_the_square_of_the_change(seed):
    case = drawn_case(seed)
    case["time"]["tolerance"] = 1e-7 if case["title"] in SMOOTH else 1e-5
    run = etdweno.solve(case, derivatives=["a", "b"])
    # The cells at a jump are no smooth function of its place, but what they add up to is.
    names = ["mass"] if case["title"] in ("melting", "flood") else ["u"]
    # The heat in a melt is nearly linear where both parameters rise, which would leave no square to see.
    tilt = -0.5 if case["title"] == "melting" else 0.5
    remainders = []
    for change in (0.2, 0.05):
        a, b = case["parameters"]["a"] + change, case["parameters"]["b"] + tilt * change
        varied = etdweno.solve(case, {"parameters.a": a, "parameters.b": b})
        gaps = [
            varied[name][-1]
            - run[name][-1]
            - change * (run.derivative(name, "a") + tilt * run.derivative(name, "b"))[-1]
            for name in names
        ]
        remainders.append(np.abs(gaps).mean())
    # The square gives 16, and a wrong derivative 4. A front that crosses cells lies between.
    assert remainders[0] / remainders[1] > (12 if case["title"] in SMOOTH else 7)
