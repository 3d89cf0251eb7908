"""Convergence studies, error estimates, derivatives and fronts, through the command."""

import csv
import json
import math
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, etdweno, sets, solve

CASES = ROOT / "tests/study_cases"


def converge(case, cells, *words):
    return json.loads(etdweno("converge", case, "--cells", cells, "--json", "--overwrite", *words).stdout)


def test_converge_refines_the_time_too():
    case = CASES / "converge-hides-time-error.toml"
    level = converge(case, "40,80,160,320")["levels"][2]
    true = solve(case, "out", *sets("exact.u=U0"))["errors"]["l1"]
    assert true == pytest.approx(1.9e-4, rel=0.03)
    assert level["estimated_l1"] == pytest.approx(true, rel=0.02)
    assert converge(case, "40,80,160", "--keep-steps")["levels"][1]["orders"]["l1"] > 6


def test_converge_honours_until():
    times = converge(CASES / "converge-ignores-until.toml", "50,100,200,800")["results"]["time"]["values"]
    # There t^-0.25 * sqrt(1 - 16 / (12 * sqrt(t))) = 0.1.
    assert times[1] == pytest.approx(1.84, abs=0.01)
    assert times[3] == pytest.approx(1.8277, abs=0.01)


def test_converge_takes_any_grid_and_extrapolates():
    study = converge("battery-particle", "10,20,40")
    # Once the profile is a parabola, the surface lies flux * R / (5 D) below the mean.
    flux = 1.4 / 96485
    assert study["results"]["surface"]["limit"] == pytest.approx(
        25000 - flux * (3 * 3600 / 1e-5 + 2e-6 / 3.9e-14), abs=1
    )
    assert study["levels"][1]["estimated_l1"] < study["levels"][0]["estimated_l1"] / 3
    Path("disc.toml").write_text(
        "equation = { diffusivity = 1, source = 4 }\ninitial.u = 0\ntime.end = 'steady'\nprobes.middle = [0, 0]\n"
        "grid = { lower = -1, upper = 1, cells = [8, 8], inside = 'x^2 + y^2 < 1' }\n"
        "boundary.rim = { type = 'dirichlet', value = 0 }"
    )
    masked = converge("disc.toml", "20,40,160")
    assert masked["levels"][1]["orders"]["l1"] > 0.8
    assert masked["results"]["middle"]["values"][-1] == pytest.approx(1, abs=0.01)


def test_an_integral_of_a_gradient():
    energy = solve(CASES / "gradient-in-an-integral.toml", "out", *sets("output.estimate_error=true"))
    error = abs(energy["integrals"]["energy"] - math.pi * math.exp(-2))
    assert error < 1e-3
    assert energy["error_estimate"]["integrals"]["energy"] == pytest.approx(error, rel=0.2)


def test_a_start_from_cell_means_converges_steadily():
    case, means = CASES / "start-sampled-at-points.toml", sets("initial.sampling=mean")
    assert solve(case, "out", *means)["mass"] == pytest.approx(5.44140, abs=1e-5)
    orders = [level["orders"]["l1"] for level in converge(case, "50,100,200,400", *means)["levels"][1:]]
    assert 1.2 < np.mean(orders) < 1.5
    assert min(orders) > 1


def test_the_estimate_of_a_closing_hole_covers_its_error():
    summary = solve(ROOT / "tests/faults/wrong/focusing-time.toml", "out", *sets("output.estimate_error=true"))
    error = abs(summary["time"] - 0.968)
    assert error < summary["error_estimate"]["time"] < 3 * error


def test_a_front_is_a_column_and_may_end_the_run():
    words = sets("fronts.edge={level=0.05, from=0, to=6}", "time.until=edge > 4")
    summary = solve(CASES / "start-sampled-at-points.toml", "out", *words)
    with open("out/history.csv") as file:
        t, edge = np.array([(row["t"], row["edge"]) for row in csv.DictReader(file)], dtype=float).T
    np.testing.assert_allclose(edge, np.sqrt(12 * np.sqrt(t) * (1 - 0.05**2 * np.sqrt(t))), atol=0.03)
    assert summary["fronts"]["edge"] == pytest.approx(4, abs=1e-4)


def test_derivatives_are_in_the_summary_and_refuse_a_restart():
    words = sets("output.derivatives=['current']")
    slopes = solve("battery-particle", "out", *words, *sets("time.end=1800"))["derivatives"]["current"]
    assert slopes["flows"]["x_upper"] == pytest.approx(-4 * math.pi * 1e-10 * 1800 / 96485, rel=1e-6)
    assert "derivatives" in etdweno("run", "battery-particle", "--restart", "out", *words, status=2).stderr


def test_a_restart_has_an_estimate_of_the_whole_run():
    words = sets("output.estimate_error=true")
    whole = solve("battery-particle", "whole", *words)["error_estimate"]
    solve("battery-particle", "parts", *sets("time.end=1800"))
    parts = solve("battery-particle", "parts", "--restart", "parts", *words)["error_estimate"]
    assert parts["probes"]["surface"] == pytest.approx(whole["probes"]["surface"], rel=0.02)
