"""Named flows in the results, fluxes in the files, and tables of wells."""

import csv
from pathlib import Path

import h5py
import numpy as np
import pytest
from conftest import ROOT, etdweno, sets, solve

ALL_TERMS = ROOT / "tests/fixtures/checkpoint-v3.toml"
AQUIFER = """equation = { diffusivity = 100, capacity = 0.1 }
grid = { lower = 0, upper = 1000, cells = [20, 20] }
initial.u = 0
boundary.x_lower = { type = "dirichlet", value = 0, name = "river" }
time.end = 10
output.formats = "npy"
wells.table = "wells.csv"
"""


@pytest.fixture(autouse=True)
def _aquifer(scratch):
    Path("aquifer.toml").write_text(AQUIFER)


def history(folder):
    with Path(folder, "history.csv").open() as file:
        rows = list(csv.DictReader(file))
    return {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}


def test_the_history_and_the_summary_account_for_each_field():
    summary = solve(ALL_TERMS, "out", *sets("output.formats=png"))
    rows = history("out")
    for field, own in summary["by_field"].items():
        assert own["flows"].keys() == own["flow_rates"].keys() == own["withheld"].keys()
        columns = [rows[f"flow_{field}_{name}"] for name in own["flows"] if name != "across"]
        np.testing.assert_allclose(sum(columns), rows[f"mass_{field}"] - own["mass_initial"], atol=1e-13)
        assert {name: rows[f"flow_{field}_{name}"][-1] for name in own["flows"]} == own["flows"]
    water = summary["by_field"]["h"]
    for name, asked in {"rain": 0.9, "drying": -0.1, "pump": -2, "recharge": 0.105}.items():
        assert water["flows"][name] + water["withheld"][name] == pytest.approx(asked, abs=1e-6)
    assert water["withheld"]["rain"] > 0.1
    assert water["wells"] == {"pump": 0}
    assert summary["flows"]["pump"] == water["flows"]["pump"] + summary["by_field"]["c"]["flows"]["pump"]
    assert 'alt="flow_h_rain"' in Path("out/report.html").read_text()


def test_a_run_stops_when_a_flow_has_passed():
    Path("wells.csv").write_text("name,x,y,rate\nP1,500,500,-40\n")
    summary = solve("aquifer.toml", "out", *sets("time.until=flow_P1 < -100"))
    assert summary["time"] == pytest.approx(2.5, rel=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        "name,x,y,rate,radius\nP 1,500,500,-40,0.1\nP2,200.5,700,15,\n",
        "Well;X (m);Y (m);Rate (m3/d);Owner\r\nP 1;500;500;-40;town, old\r\nP2;200,5;700;15;\r\n;;;;\r\n",
        "\ufeff# licences\nrate\ty\tx\tid\n-40\t500\t500\tP 1\n3 * t\t700\t200.5\tP2",
        "sep=;\nWells of the town, 2024\n\nname;x;y;rate\n-;m;m;m3/d\nP 1;500;500;-40\nP2;200.5;700;15.000\n",
        '"","name","x","y","rate"\n"1","P 1",500,500,"-8 * min(t, 99)"\n"2","P2",200.5,700,1.5e1\n',
    ],
)
def test_a_table_of_wells_as_people_save_it(text):
    Path("wells.csv").write_bytes(text.encode())
    flows = solve("aquifer.toml", "out")["flows"]
    assert (flows["P_1"], flows["P2"]) == pytest.approx((-400, 150), rel=1e-3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("500,500,-40\n", "wells.csv has no header with a column x"),
        ("x,y,rate\n500,500,(40)\n", "write a minus sign"),
        ('x,y,rate\n500,500,"-1,250"\n', "'-1,250' is ambiguous"),
        ("x;y;rate\n500;500;-1.250\n", "'-1.250' is ambiguous"),
        ("name,x,y,rate\na,100,100,-1\nb,200,200,-2\nTotal,300,300,-3\n", "looks like a sum"),
        ("x,y\n500,500\n", "has no column rate"),
        ("x,y,rate\n", "has no wells"),
        ("x,y,rate\n500,,-40\n", "wells.csv:2: y: this is missing"),
        ("x,y,rate\n500,500,\n", "wells.csv:2: rate: this is missing"),
        ("x,y,rate\n1,1,1\n500,500,NA\n", "wells.csv:3: rate: unknown name 'NA'"),
        ("x,y,rate\n500,500,-1,200\n", "wells.csv:2: this row has 4 cells"),
        ("x,y,rate,rate\n500,500,1,2\n", "two columns have the name rate"),
        ("name,x,y,rate\nA,5,5,1\nA,9,9,1\n", "two flows have the name 'A'"),
        ("name,x,y,rate\nfar,5000,5,1\n", "the well far is outside the domain"),
    ],
)
def test_a_faulty_table_of_wells_is_named(text, cause):
    Path("wells.csv").write_text(text)
    assert cause in etdweno("check", "aquifer.toml", status=2).stderr


def test_a_column_that_looks_like_a_limit_is_not_dropped_in_silence():
    Path("wells.csv").write_text("x,y,rate,Lower limit\n500,500,-40,9\n")
    assert "'lower limit'" in etdweno("check", "aquifer.toml").stderr


def test_thousands_of_wells_restart_only_with_the_same_table():
    places = np.random.default_rng(1).uniform(0, 1000, (5000, 2))
    rows = [f"abstraction_licence_{n},{x},{y},{-n / 1e4}" for n, (x, y) in enumerate(places)]
    Path("wells.csv").write_text("\n".join(["name,x,y,rate", *rows]))
    solve("aquifer.toml", "out", *sets("time.end=1", "time.until=flow_abstraction_licence_4999 < -9"))
    restart = ("--restart", "out/checkpoint.h5")
    flows = solve("aquifer.toml", "later", *restart)["flows"]
    assert [flows[f"abstraction_licence_{n}"] for n in range(5000)] == pytest.approx(-np.arange(5000) / 1e3)
    assert np.isfinite(history("later")["flow_abstraction_licence_7"]).all()
    Path("wells.csv").write_text("\n".join(["name,x,y,rate", *rows[1:]]))
    assert "wells.table differs" in etdweno("run", "aquifer.toml", "-o", "other", *restart, status=2).stderr


def test_the_fluxes_in_the_files_are_those_of_the_flows():
    words = sets("output.fluxes=true", "output.formats=hdf5", "output.count=2")
    rates = solve(ALL_TERMS, "out", *words)["by_field"]
    along_x, along_y = np.load("out/final_flux_x.npy"), np.load("out/final_flux_y.npy")
    assert (along_x.shape, along_y.shape) == ((2, 12, 17), (2, 13, 16))
    assert along_x[0, :, 0].mean() == pytest.approx(rates["h"]["flow_rates"]["river"], rel=1e-12)
    assert along_x[0, :, 8].mean() == pytest.approx(rates["h"]["flow_rates"]["across"], rel=1e-12)
    assert -along_y[1, -1].mean() == pytest.approx(rates["c"]["flow_rates"]["y_upper"], abs=1e-12)
    with h5py.File("out/solution.h5") as file:
        assert np.array_equal(file["flux_c_x"][-1], along_x[1])
        assert np.array_equal(file["flux_h_y"][1], np.load("out/snapshots/u_0001_flux_y.npy")[0])
        assert file["flux_h_y"].dims[1][0][:] == pytest.approx(np.linspace(0, 1, 13))
    solve(ALL_TERMS, "out", "--overwrite")
    assert not list(Path("out").rglob("*flux*"))


def test_a_version_3_checkpoint_keeps_its_flows_and_goes_on():
    checkpoint = ALL_TERMS.with_suffix(".h5")
    with h5py.File(checkpoint) as file:
        assert file["format_version"][0] == 3
        names = file.attrs["history_flow_names"].decode().split()
        stored = file["history_flows"][:].reshape(-1, len(names))
    later = sets("time.end=0.2")
    resumed, whole = solve(ALL_TERMS, "out", "--restart", checkpoint, *later), solve(ALL_TERMS, "whole", *later)
    rows = history("out")
    assert np.array_equal(np.transpose([rows[name][: len(stored)] for name in names]), stored)
    for key in ("flows", "withheld"):
        assert resumed[key] == pytest.approx(whole[key], abs=1e-3)


def test_an_older_checkpoint_has_what_passed_its_sides_as_one_flow():
    case, checkpoint = (ROOT / f"tests/fixtures/mid-run-f1eadc7/medium.{kind}" for kind in ("toml", "h5"))
    summary = solve(case, "out", "--restart", checkpoint, *sets("output.formats=png"))
    assert sum(summary["flows"].values()) == pytest.approx(summary["mass"] - summary["mass_initial"], abs=1e-9)
    assert np.isnan(history("out")["flow_x_lower"][0])
