"""Fields and tables from files, and what the results of a medium look like."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import vtk
from conftest import etdweno, sets, solve, write_case
from vtk.util.numpy_support import vtk_to_numpy

NPY = sets("output.formats=npy")
ESRI = "ncols 3\nnrows 2\nxllcorner 10\nyllcorner 20\ncellsize 5\nNODATA_value -9999\n1 2 -9999\n4 5 6\n"
TERRAIN = '[data]\nbed = { field = "dem.asc" }\n[equation]\n[initial]\nu = "bed"\n[time]\nend = 0\n'


def plane(cells):
    x, y = np.meshgrid(1 + (np.arange(cells[0]) + 0.5) / cells[0], -2 + 3 * (np.arange(cells[1]) + 0.5) / cells[1])
    return x, y, 2 * x - y


def save_field(name, cells):
    x, y, values = plane(cells)
    if name.endswith("npy"):
        np.save(name, values)
    elif name.endswith("h5"):
        with h5py.File(name, "w") as file:
            file["bed"] = values
    elif name.startswith("points"):
        np.savetxt(name, np.c_[x.ravel(), y.ravel(), values.ravel()], delimiter=",", header="x,y,bed", comments="")
    else:
        np.savetxt(name, values, delimiter=",")


@pytest.mark.parametrize("name", ["bed.npy", "bed.h5", "bed.csv", "points.csv"])
def test_a_field_is_read_exactly_on_its_own_grid_and_resampled_from_another(name):
    case = write_case((8, 5), 'u = "bed"', f'[data]\nbed = {{ field = "{name}" }}')
    save_field(name, (8, 5))
    assert solve(case, "same", *NPY)["warnings"] == []
    assert np.array_equal(np.load("same/final.npy"), plane((8, 5))[2])
    save_field(name, (19, 14))
    assert "resampled" in solve(case, "other", *NPY)["warnings"][0]
    np.testing.assert_allclose(np.load("other/final.npy"), plane((8, 5))[2], atol=1e-12)


def test_an_esri_grid_gives_the_grid_and_the_mask_with_north_up():
    Path("dem.asc").write_text(ESRI)
    Path("case.toml").write_text(TERRAIN)
    assert solve("case.toml", "out", *NPY)["mass"] == pytest.approx(25 * 18)
    np.testing.assert_array_equal(np.load("out/final.npy"), [[4, 5, 6], [1, 2, np.nan]])


def test_an_empty_field_is_named():
    Path("dem.asc").write_text("\n")
    Path("case.toml").write_text(TERRAIN)
    assert "dem.asc is empty" in etdweno("check", "case.toml", status=2).stderr


def test_no_data_inside_the_domain_is_named():
    Path("dem.asc").write_text(ESRI)
    grid = "[grid]\nlower = [10, 20]\nupper = [25, 30]\ncells = [3, 2]\n"
    Path("case.toml").write_text(TERRAIN + grid)
    assert "no data at (22.5, 27.5)" in etdweno("run", "case.toml", status=2).stderr
    solve("case.toml", "out", *NPY, *sets("grid.inside=defined(bed)"))
    Path("start.toml").write_text('[equation]\n[initial]\nfile = "dem.asc"\n[time]\nend = 0\n' + grid)
    assert "not finite at x = 22.5, y = 27.5" in etdweno("run", "start.toml", status=2).stderr
    Path("dem.asc").write_text(ESRI.replace("2 -9999", "2 3"))
    solve("start.toml", "start", *NPY)
    np.testing.assert_array_equal(np.load("start/final.npy"), [[4, 5, 6], [1, 2, 3]])


def rainy_case():
    Path("rain.csv").write_text("day,rain\n0,0\n1,3\n1.5,0\n4,0\n")
    data = '[data]\nrain = { table = "rain.csv", interpolation = "previous" }'
    return write_case((9, 7), 'u = "x"', data, 'diffusivity = "u * x"\nstorage = "u + u^2"\nsource = "rain(t)"', end=4)


def test_a_table_out_of_order_is_named_with_its_line():
    case = rainy_case()
    Path("rain.csv").write_text("day,rain\n0,0\n2,3\n1.5,0\n")
    assert "rain.csv:4: the table is out of order" in etdweno("run", case, status=2).stderr


def test_a_medium_restarts_and_notices_changed_data():
    case = rainy_case()
    words = [*NPY, *sets("grid.inside=y < 0.5", "output.times=[1.25]")]
    whole = solve(case, "whole", *words)
    assert whole["mass_budget"]["sources"] == pytest.approx(1.5 * 3 * 6 / 7)
    solve(case, "out", *words, *sets("time.end=1.25"))
    shutil.copy("out/checkpoint.h5", "half.h5")
    resumed = solve(case, "out", *words, "--restart", "out/checkpoint.h5")
    assert resumed["mass_budget"] == pytest.approx(whole["mass_budget"], abs=1e-9)
    # The first part's steps were planned for its own end.
    np.testing.assert_allclose(np.load("out/final.npy"), np.load("whole/final.npy"), atol=1e-4)
    Path("rain.csv").write_text("day,rain\n0,0\n1,3.5\n1.5,0\n4,0\n")
    assert "rain" in etdweno("run", case, *words, "-o", "again", "--restart", "half.h5", status=2).stderr


def test_vtk_files_hold_true_coordinates_and_the_mask():
    case = write_case((4, 3), 'u = "x"')
    solve(case, "out", *sets("grid.stretch=['s^2', 's']", "grid.inside=y < 0", "output.formats=['vtk', 'png']"))
    reader = vtk.vtkXMLRectilinearGridReader()
    reader.SetFileName(str(sorted(Path("out").rglob("*.vtr"))[0]))
    reader.Update()
    grid = reader.GetOutput()
    faces = 1 + (np.arange(5) / 4) ** 2
    np.testing.assert_allclose(vtk_to_numpy(grid.GetXCoordinates()), faces)
    np.testing.assert_allclose(vtk_to_numpy(grid.GetCellData().GetArray("u"))[:4], (faces[1:] + faces[:-1]) / 2)
    assert list(vtk_to_numpy(grid.GetCellData().GetArray("vtkGhostType")) != 0) == [False] * 8 + [True] * 4
