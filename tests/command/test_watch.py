"""Probes, integrals, history.csv and time.until."""

from pathlib import Path

import numpy as np
import pytest
from conftest import etdweno, sets, solve

GAS = """equation.g = "u^2"
grid = { lower = -10, upper = 10, cells = 400 }
initial.u = "max(1 - x^2 / 12, 0)"
time = { start = 1, end = 100, until = "well > 0.125" }
probes = { well = 6, centre = 0 }
integrals.square = "u^2"
"""


@pytest.fixture(autouse=True)
def _gas(scratch):
    Path("gas.toml").write_text(GAS)


def history(folder):
    return np.genfromtxt(f"{folder}/history.csv", delimiter=",", names=True)


def test_the_history_and_the_crossing_are_those_of_barenblatts_solution():
    summary = solve("gas.toml", "out")
    assert summary["until"] == {"condition": "well > 0.125", "met": True}
    assert summary["time"] == pytest.approx(8, rel=1e-3)
    assert summary["probes"]["well"] == pytest.approx(0.125, abs=1e-6)
    assert summary["snapshot_times"] == [1, summary["time"]]
    assert summary["warnings"] == []
    rows = history("out")
    flows = ("flow_x_lower", "flow_x_upper", "flow_external")
    assert rows.dtype.names == ("t", "mass", "well", "centre", "square", *flows)
    assert (rows["t"][0], rows["t"][-1]) == (1, summary["time"])
    assert len(rows) > 30
    np.testing.assert_allclose(rows["mass"], summary["mass_initial"], rtol=1e-13)
    np.testing.assert_allclose(rows["centre"], rows["t"] ** (-1 / 3), rtol=1e-3)
    np.testing.assert_allclose(rows["square"], 16 / 15 * 12**0.5 * rows["t"] ** (-1 / 3), rtol=1e-3)
    report = Path("out/report.html").read_text()
    assert all(f'alt="{name}"' in report for name in ("well", "centre", "square"))


@pytest.mark.parametrize(
    ("setting", "warning"),
    [
        ("time.end=2", "ended before"),
        ("time.until=u_max > 0.5", "true at the start"),
        ("integrals.a=1/(x>0)", "not finite"),
    ],
)
def test_a_doubtful_answer_carries_a_warning(setting, warning):
    assert warning in solve("gas.toml", "out", *sets(setting, "output.formats=npy"))["warnings"][0]


def test_a_restart_keeps_the_history_and_may_change_what_is_watched():
    words = sets("output.times=[3]", "output.formats=npy")
    whole = solve("gas.toml", "whole", *words)
    solve("gas.toml", "out", *words, *sets("time.end=3"))
    again = solve("gas.toml", "out", *words, *sets("probes.centre=1", "probes.new=2"), "--restart", "out")
    assert again["time"] == pytest.approx(whole["time"], rel=1e-5)
    rows = history("out")
    np.testing.assert_allclose(rows["well"][-1], 0.125, atol=1e-6)
    assert not np.isnan(rows["well"]).any()
    for changed in ("centre", "new"):
        assert np.array_equal(np.isnan(rows[changed]), rows["t"] <= 3)
    assert solve("gas.toml", "out", *words, "--restart", "out")["steps"] == again["steps"]


def test_a_long_history_is_thinned_evenly_and_keeps_both_ends():
    solve("heat-1d", "out", *sets("grid.cells=8", "time.step=0.001", "time.end=4.503", "output.formats=npy"))
    t = history("out")["t"]
    assert (t[0], t[-1]) == (0, 4.503)
    np.testing.assert_allclose(np.diff(t[:-1]), 0.004, rtol=1e-6)


def test_several_fields_have_a_column_each():
    Path("two.toml").write_text("""grid = { lower = 0, upper = 2, cells = 10 }
        time = { end = 5, until = "p_b > p_a and mass_b > 1" }
        fields.a = { initial = 1, source = "-a" }
        fields.b = { initial = 0, source = "a" }
        probes = { p = 1, q = { at = 0.5, field = "b" } }""")
    assert solve("two.toml", "out")["time"] == pytest.approx(np.log(2), rel=1e-4)
    rows = history("out")
    assert rows.dtype.names[:8] == ("t", "mass", "mass_a", "mass_b", "p_a", "p_b", "q", "flow_a_x_lower")
    np.testing.assert_allclose(rows["q"], 1 - np.exp(-rows["t"]), atol=1e-4)


def test_greek_names_need_no_quotes_and_survive_a_restart():
    Path("greek.toml").write_text("""grid = { lower = 0, upper = 1, cells = 4 }
        equation = { unknown = "θ", source = "-λ * θ" }
        initial.θ = 1
        time.end = 1
        probes.débit = 0.5
        [parameters]
        λ = 2""")
    solve("greek.toml", "out", *sets("parameters.λ=3", "time.end=0.5"))
    assert solve("greek.toml", "out", *sets("parameters.λ=3"), "--restart", "out")["probes"]["débit"] == pytest.approx(
        np.exp(-3), rel=1e-4
    )
    assert "\n  λ * κ\n      ^" in etdweno("check", "greek.toml", *sets("equation.source=λ * κ"), status=2).stderr


def test_a_table_called_history_is_not_replaced():
    Path("history.csv").write_text("0,1\n9,1\n")
    words = ["run", "gas.toml", *sets("data.past={table='history.csv'}"), "-o", ".", "--overwrite"]
    assert "which the run would replace" in etdweno(*words, status=2).stderr
    assert Path("history.csv").read_text() == "0,1\n9,1\n"
