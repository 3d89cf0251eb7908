"""The files of a run with several fields."""

import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import vtk
from conftest import ROOT, etdweno, sets, solve
from vtk.util.numpy_support import vtk_to_numpy

FIXTURES = ROOT / "tests/fixtures"
CASE = """
grid = { lower = [0, 0], upper = [2, 1], cells = [6, 4], inside = "x + y < 2.6" }
time.end = 1
output = { count = 2, formats = ["csv", "vtk", "hdf5", "png"] }
[fields.Zinc]
source = "-Zinc"
initial = { file = "zinc.npy" }
[fields.ash]
source = "Zinc"
initial = "y"
exact = "y + (1 - exp(-t)) * x"
"""
X, Y = np.meshgrid((np.arange(6) + 0.5) / 3, (np.arange(4) + 0.5) / 4)


def test_every_output_names_its_fields_in_the_order_of_the_case():
    Path("case.toml").write_text(CASE)
    np.save("zinc.npy", X)
    summary = solve("case.toml", "out")
    final = np.load("out/final.npy")
    right = np.where(X + Y < 2.6, [X / np.e, Y + (1 - 1 / np.e) * X], np.nan)
    np.testing.assert_allclose(final, right, atol=2e-3)

    assert summary["fields"] == list(summary["by_field"]) == ["Zinc", "ash"]
    zinc, ash = summary["by_field"].values()
    assert (zinc["max"], ash["min"]) == (np.nanmax(final[0]), np.nanmin(final[1]))
    assert zinc["mass_budget"]["sources"] == pytest.approx(-ash["mass_budget"]["sources"], rel=1e-13)
    assert "errors" not in zinc
    assert ash["errors"]["linf"] == pytest.approx(np.nanmax(np.abs(final[1] - right[1])))

    table = np.genfromtxt("out/final.csv", delimiter=",", names=True)
    assert table.dtype.names == ("x", "y", "Zinc", "ash")
    reader = vtk.vtkXMLImageDataReader()
    reader.SetFileName("out/final.vti")
    reader.Update()
    cells = reader.GetOutput().GetCellData()
    assert np.array_equal(vtk_to_numpy(cells.GetArray("vtkGhostType")) > 0, np.isnan(final[0]).ravel())
    with h5py.File("out/solution.h5") as series:
        for name, values in zip(summary["fields"], final):
            for found in (table[name], vtk_to_numpy(cells.GetArray(name)), series[name][2]):
                np.testing.assert_array_equal(np.ravel(found), values.ravel())
    assert 'alt="mass of ash"' in Path("out/report.html").read_text()
    assert "initial  ash from 0.125" in etdweno("check", "case.toml").stdout

    np.save("zinc.npy", 2 * X)
    assert "initial differs" in etdweno("run", "case.toml", "--restart", "out", status=2).stderr


def test_one_unknown_has_no_leading_axis():
    assert solve("heat-1d", "out")["fields"] == ["u"]
    assert np.load("out/final.npy").ndim == 1


def test_converge_gives_each_fields_order():
    case = ROOT / "tests/field_cases/manufactured.toml"
    result = json.loads(etdweno("converge", case, "--cells", "8,16", "--json", *sets("time.end=0.1")).stdout)
    assert [field["orders"]["l1"] > 1.7 for field in result["levels"][1]["by_field"].values()] == [True] * 3


def test_a_version_2_checkpoint_opens_and_goes_on():
    shutil.copy(FIXTURES / "checkpoint-v2.h5", ".")
    case, restart = FIXTURES / "checkpoint-v2.toml", ("--restart", "checkpoint-v2.h5")
    with h5py.File("checkpoint-v2.h5") as file:
        assert file["format_version"][0] == 2
        stored = file["u"][:]
    solve(case, "same", *restart)
    assert np.array_equal(np.load("same/final.npy").ravel(), stored)
    later = solve(case, "later", *restart, *sets("time.end=1"))
    assert max(field["errors"]["linf"] for field in later["by_field"].values()) < 1e-4
    refusal = etdweno("run", case, "-o", "other", *restart, *sets("fields.p.diffusivity=2"), status=2).stderr
    assert "fields.p.equation.diffusivity differs" in refusal
