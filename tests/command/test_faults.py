"""The cases of tests/faults on default settings, each in several variants.

Those in `wrong` tempt a solver to a wrong answer, and those in `stuck` to ever shorter steps. The top of each file says
what is right. The tolerance is 1 % where it gives none.
"""

import os
import re
from pathlib import Path

import numpy as np
import pytest
import tomllib
from conftest import ROOT, etdweno
from variants import Run, write_variant

CASES = {path.stem: path for path in sorted(ROOT.glob("tests/faults/*/*.toml"))}
CHECKS = {}


def near(value, rel=0.01, **more):
    return pytest.approx(value, rel=rel, **more)


def check(function):
    CHECKS[function.__name__.replace("_", "-").replace("as-r", "as-R")] = function
    return function


def stays_within(run, low, high):
    """The last field, in every snapshot."""
    for path in Path("out/snapshots").glob("*.npy"):
        values = np.load(path).reshape(len(run.fields), -1)[-1] / run.unit
        assert low <= values.min()
        assert values.max() <= high


def buckley_leverett(x, t, ratio):
    """Welge's solution for the mobilities s^2 and ratio (1 - s)^2, and the place of its front."""
    s = np.linspace(1, np.sqrt(ratio / (1 + ratio)), 2000)
    places = t * 2 * ratio * s * (1 - s) / (s**2 + ratio * (1 - s) ** 2) ** 2
    return np.interp(x, places, s, right=0), places[-1]


def flood_is_right(run, ratio, cell, value):
    exact, front = buckley_leverett(run.x, 0.4, ratio)
    stays_within(run, -1e-3, 1.001)
    assert run.cell(cell, 1) == near(value)
    assert run.x[run.fields[1] > 0.5][-1] == near(front, abs=run.x[1] - run.x[0])
    assert np.mean(abs(run.fields[1] - exact)) < 1.2 / len(run.x)


@check
def binary_phase_field(run):
    assert [run.at(1e-5, 1), run.at(1.99e-3, 1)] == near([0.4650, 0.5350], rel=0, abs=2e-4)


@check
def diode(run):
    assert [run.cell(n, 1) for n in (0, 50, 150)] == near([1.2559e9, 1.2686e11, 1.6142e14])


@check
def disc_touching_its_box(run):
    # The rim is a staircase, so the error is of order 1.
    width = run.x[0, 1] - run.x[0, 0]
    assert np.nanmax(abs(run.u - (1 - run.x**2 - run.y**2) / 4)) < width / 4
    assert run.mass() == near(0.3927)


@check
def drop_spreads(run):
    assert run.u.max() == near(0.8, abs=0.03)
    assert abs(run.u[abs(run.x) > 1]).max() < 1e-6
    assert run.u.min() > -1e-6


@check
def electrode(run):
    assert run.fields[0] + run.fields[1] == near(1e-3, rel=1e-4)
    assert [run.mass(0), run.mass(1)] == near([2.49831e-5, 1.84967e-6])


@check
def extinction_goes_negative(run):
    stays_within(run, -1e-4, 1)
    assert abs(run.u).max() < 1e-9


@check
def extinction_regrows(run):
    history = run.table("history.csv")
    left = history["mass"] > 1e-6 * history["mass"][0]
    assert history["t"][left][-1] / run.time_unit == near(0.1308, rel=0.02)
    assert abs(run.u).max() < 1e-9


@check
def film_of_first_order(run):
    assert [run.u.min(), run.u.max()] == near([0.5640, 1.3617], rel=0, abs=1e-3)


@check
def focusing_time(run):
    assert run.time == near(0.968)


@check
def layer_between_cells(run):
    assert any("narrower than a cell" in warning for warning in run.warnings)


@check
def porous_fisher(run):
    exact = np.maximum(1 - np.exp((run.x - 8 / np.sqrt(2)) / np.sqrt(2)), 0)
    assert run.u == near(exact, rel=0, abs=0.01)


@check
def probe_beyond_the_data(run):
    assert run.table("history.csv")["surface"].max() < 0


@check
def radius_read_as_r(run):
    assert run.mass() == near(13.40)
    assert run.u == near(0.4, rel=0, abs=0.01)


@check
def rain_withheld(run):
    assert run.mass() - run.mass(entry="initial") == near(10, rel=0.02)


@check
def runoff_before_rough_ground(run):
    assert run.cell(19) == near(0.00344)


@check
def segregation_overfills(run):
    stays_within(run, -1e-3, 1.001)
    assert run.fields[1] == near(1.0 * (run.x > 0.5), abs=0.01)


@check
def sink_weakens_with_the_end_time(run):
    assert run.mass() == near(3.683e-5)


@check
def smeared_front(run):
    x = run.x
    delay = x + 0.5 * (x + 0.1 * np.log(np.cosh((x - 0.55) / 0.1) / np.cosh(5.5))) + 0.15
    assert run.u == near(0.5 + 0.5 * np.tanh((1.3 - delay) / 0.02), rel=0, abs=0.02)


@check
def spikes_at_a_front(run):
    assert abs(run.u - run.u.T).max() < 5e-3
    assert abs(run.u).max() == near(0.513)
    assert run.summary["probes"]["a"] / run.unit == near(-0.318)


@check
def steady_too_soon(run):
    assert run.fields[0] == near(0.01)
    assert run.fields[1] == near(1e-12, abs=0)


@check
def storage_reads_elliptic(run):
    assert abs(run.u).max() < 0.01
    assert run.fields[1] == near(np.sinh(10 * run.x) / np.sinh(10), abs=0.01)
    assert run.mass() == near(-0.1)


@check
def unresolved_wall(run):
    assert any("layer" in warning for warning in run.warnings)


@check
def wall_layer(run):
    assert run.u == near(1 - np.exp(-100 * run.x), rel=0, abs=0.02)


@check
def wall_makes_mass(run):
    assert run.mass(0) + run.mass(1) == near(1, rel=1e-11)
    assert run.mass(0) == near(0.00583)


@check
def waterflood_overfills(run):
    flood_is_right(run, 10, 20, 0.976)


@check
def waterflood_wrong_shock(run):
    flood_is_right(run, 5, 150, 0.921)


@check
def cahn_hilliard(run):
    assert np.count_nonzero(np.diff(np.sign(run.u))) == 8


@check
def column_fills(run):
    assert run.u == near(3 - run.x, abs=1e-3)
    assert run.mass() == near(1.188)


@check
def critical_slope(run):
    assert abs(np.diff(run.u) / np.diff(run.x)).max() < 0.7
    assert run.u.max() == near(31.887)


@check
def dam(run):
    assert run.mass() == near(56.15)
    # Darcy's law through the middle of the dam
    middle = run.u.shape[1] // 2
    left, right = run.u[:, middle - 1], run.u[:, middle]
    m = 1 - 1 / 2.68
    filled = (1 + (14.5 * np.maximum(-(left + right) / 2, 0)) ** 2.68) ** -m
    conductivity = 7.128 * np.sqrt(filled) * (1 - (1 - filled ** (1 / m)) ** m) ** 2
    assert np.sum(conductivity * (left - right)) == near(10.75, rel=0.015)


@check
def elliptic_p_laplacian(run):
    assert run.u.min() == near(-0.1541)


@check
def equilibrium_at_a_wall(run):
    assert run.fields[0] + run.fields[1] == near(1, rel=1e-3)
    assert run.mass() == near(0.66861)


@check
def fast_reaction_2d(run):
    assert [run.mass(0) / 0.00012, run.mass(1) / 0.00012] == near([3.33e-5, 2.33e-5])
    assert min(field.min() for field in run.fields) > -1e-6


@check
def freundlich(run):
    assert run.mass() == near(4.345)


@check
def ice_sheet_from_nothing(run):
    assert run.u.max() == near(2988)


@check
def langmuir(run):
    assert run.mass() == near(1)


@check
def latent_heat_as_a_step(run):
    assert run.integral("melt") == near(5.5e-3, abs=5e-4)  # it counts whole cells
    assert run.cell(0) == near(484.8)


@check
def layers_saturate(run):
    assert run.mass() == near(56.7)


@check
def moving_potential(run):
    assert [run.u.max(), run.mass()] == near([0.496, 0.685])


@check
def outflow_patch(run):
    assert run.fields[1] == near(0.5, rel=1e-6)


@check
def perched_under_a_limit(run):
    assert run.mass() == near(55.6)


@check
def ponded_clay(run):
    assert run.mass() == near(37.35)


@check
def quasi_fermi(run):
    history = run.table("history.csv")
    rows = [np.argmin(abs(history["t"] / run.time_unit - t)) for t in (5, 5.1, 80)]
    assert history["N"][rows] / run.volume_unit == near([7.829, 7.063, 6.374])
    assert history["R"][rows] / run.volume_unit == near([1.214, -0.667, -2.289])


@check
def saturated_block_drains(run):
    assert run.mass() == near(39.05)
    assert [run.u.min(), run.u.max()] == near([-1.69, 5.99], abs=0.125)  # half a cell of depth


@check
def saturated_column_drains(run):
    assert [run.mass(), run.u.min()] == near([1.1558, -1.379])


@check
def singular_p_laplacian(run):
    assert [run.u.max(), run.mass()] == near([0.1438, 0.1025])


@check
def soil_drains_dry(run):
    assert run.mass() == near(0.065)


@check
def total_variation(run):
    assert run.u == near(np.where(abs(run.x) < 1, 0.75, 0.25))


@check
def two_phase_balances(run):
    stays_within(run, -1e-3, 1.001)
    assert run.integral("sunk") == near(0.5)


@check
def unix_time(run):
    assert run.cell(99) == near(9.857)


# On the grid as it was written these miss their answers, and so are expected to fail. Each is right on the finer one.
TOO_COARSE = {
    "binary-phase-field": "the interface spans four cells, and sticks to one of them: 0.4675 and 0.5377",
    "focusing-time": "the last long step lags at the front: 0.978",
    "runoff-before-rough-ground": "an upstream depth is that on the cell's lower face: 0.00350",
    "segregation-overfills": "the two cells at the interface drain as 1 / t: 0.03 and 0.97",
    "storage-reads-elliptic": "the flux from a side is of order 2 over half a cell: 2.7 % off",
}
# And these miss on the finer grid.
MISSED_WHEN_FINER = {
    "dam": "the water falls with the cells' size, from 57.1 on half as many to 55.7 and 54.6; the reference's is 56.15",
    "waterflood-wrong-shock": "the upwind flux's mean error is 1.27 cells there, as it goes with h log h",
}
# Below this head the soil's water differs from the residual one by less than rounding, so nothing determines the head.
FLAT_BELOW = {"soil-drains-dry": np.log(np.finfo(float).eps) / 7.5}
# These take from five seconds to many minutes, and run only with ETDWENO_ALL_FAULTS=1.
COSTLY = {
    "finer": "binary-phase-field dam fast-reaction-2d focusing-time layers-saturate perched-under-a-bound "
    "perched-under-a-limit ponded-clay saturated-block-drains spikes-at-a-front two-phase-balances "
    "waterflood-wrong-shock",
    "2d": "binary-phase-field cahn-hilliard moving-potential perched-under-a-bound ponded-clay two-phase-balances",
    "units": "binary-phase-field dam",
}


def variants_of(name):
    grid = tomllib.loads(CASES[name].read_text())["grid"]
    line = isinstance(grid["cells"], int) and "geometry" not in grid
    for variant in ["given", "finer", "units"] + ["2d"] * line:
        skipped = name in COSTLY.get(variant, "").split() and "ETDWENO_ALL_FAULTS" not in os.environ
        misses = MISSED_WHEN_FINER if variant == "finer" else TOO_COARSE
        marks = [
            pytest.mark.skipif(skipped, reason="costly"),
            pytest.mark.xfail(name in misses, reason=misses.get(name, "")),
        ]
        yield pytest.param(name, variant, marks=marks)


@pytest.mark.parametrize(("name", "variant"), [case for name in CHECKS for case in variants_of(name)])
def test_gets_the_right_answer(name, variant):
    run = Run(CASES[name].read_text(), variant, FLAT_BELOW.get(name, -np.inf))
    CHECKS[name](run)
    if CASES[name].parent.name == "stuck" and variant in ("given", "units"):
        assert run.summary["steps"] <= (2236 if name == "cahn-hilliard" else 2000)


def test_every_case_is_checked():
    assert CASES.keys() - CHECKS.keys() == {"perched-under-a-bound"}


@pytest.mark.parametrize(("name", "variant"), list(variants_of("perched-under-a-bound")))
def test_a_bound_that_cannot_be_kept_is_named(name, variant):
    case = write_variant(CASES[name].read_text(), variant)
    assert re.search(r"trouble is with u at x = .*limits", etdweno("run", case, "--output", "out", status=1).stderr)


def test_the_five_spot_is_symmetric_and_keeps_its_water():
    run = Run((ROOT / "apps/cases/five-spot.toml").read_text().replace("end = 0.6", "end = 0.3"), "given")
    assert run.u == near(run.u.T, abs=1e-3)
    assert -1e-3 < run.u.min()
    assert run.u.max() < 1.001
    assert run.mass() == near(0.3, rel=1e-9)
    # Near the injector the flow is radial, and Welge's solution holds in the area that it has swept.
    swept = np.pi / 4 * (run.x**2 + run.y**2)
    exact, _ = buckley_leverett(swept, 0.3, 0.25)
    assert run.u[swept < 0.25] == near(exact[swept < 0.25], abs=0.03)
