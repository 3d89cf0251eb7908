"""Data from pandas, xarray and GDAL, in memory and in files. The package and the command must read them alike."""

import json
import os
import pickle
import subprocess
import sys
from pathlib import Path

import etdweno
import numpy as np
import pandas as pd
import pytest
import rioxarray
import xarray as xr

pytestmark = pytest.mark.filterwarnings("error::etdweno.SolveWarning", "ignore::PendingDeprecationWarning")

X, Y = 1000 + 10 * (np.arange(6) + 0.5), 500 + 10 * (np.arange(4) + 0.5)
RAMP = xr.DataArray(1.0 + np.arange(6) + 10 * np.arange(4)[:, None], {"y": Y, "x": X}, ("y", "x"), name="k")
MAP = """grid = { lower = [1000, 500], upper = [1060, 540], cells = [6, 4], inside = "defined(k)" }
equation.source = 0
initial.u = "k"
time.end = 0
"""
DATED = {
    "equation": {"source": "rain(t)"},
    "grid": {"lower": 0, "upper": 1, "cells": 2},
    "initial": {"u": 0},
    "time": {"start": "2020-01-01", "end": "2020-01-04", "unit": "days"},
}
RAIN = pd.Series([1.0, 2, 4, 8], pd.date_range("2020-01-01", periods=4), name="rain")


def command(*words):
    if "ETDWENO" not in os.environ:
        pytest.skip("the command is not built")
    words = [os.environ["ETDWENO"], "run", *words, "-o", "out", "--overwrite", "--json"]
    return json.loads(subprocess.run(words, check=True, stdout=subprocess.PIPE).stdout)


def with_gap():
    return RAMP.where(RAMP != 31)


def assert_both_read(name, expected, dataset=""):
    Path("case.toml").write_text(MAP + f'data.k = {{ field = "{name}", dataset = "{dataset}" }}')
    np.testing.assert_allclose(etdweno.Solver("case.toml").u, expected)
    assert not command("case.toml", "--set", "output.formats=npy")["warnings"]
    np.testing.assert_allclose(np.load("out/final.npy"), expected)


LAYOUTS = {
    "as it is": lambda array: array,
    "north up": lambda array: array[::-1],
    "transposed, as R writes": lambda array: array.T,
    "latitude and longitude": lambda array: array.rename(x="lon", y="lat").T[::-1, ::-1],
    "coordinates of other names": lambda array: array.T[:, ::-1].swap_dims(x="i", y="j"),
    "one band": lambda array: array.expand_dims(band=[1]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_data_arrays_lie_by_their_coordinates(layout):
    np.testing.assert_array_equal(etdweno.Solver(MAP, {"data.k": LAYOUTS[layout](with_gap())}).u, with_gap())


def test_uneven_coordinates_are_kept():
    x = np.array([1000, 1001, 1030, 1060.0])
    plane = xr.DataArray(x + np.array([[500], [540]]), {"y": [500, 540], "x": x}, ("y", "x"))
    solver = etdweno.Solver(MAP, {"data.k": {"field": plane, "interpolation": "linear"}})
    np.testing.assert_allclose(solver.u, X + Y[:, None])


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("name", "kind"), [("k.nc", "NETCDF3_CLASSIC"), ("k.nc", "NETCDF4"), ("k.h5", "NETCDF4")])
def test_packed_netcdf_files(layout, name, kind):
    if name == "k.h5" and layout == "coordinates of other names":
        name = "k.nc4"  # HDF5 knows only dimension scales
    packing = {"dtype": "i2", "scale_factor": 0.25, "add_offset": 100.0, "_FillValue": -32000}
    LAYOUTS[layout](with_gap()).to_netcdf(name, format=kind, encoding={"k": packing})
    assert_both_read(name, with_gap())


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("f4", {}),
        ("f8", {"compress": "deflate", "predictor": 3}),
        ("i2", {"compress": "lzw", "tiled": True, "blockxsize": 16, "blockysize": 16}),
        ("u1", {"bigtiff": "yes", "endianness": "big"}),
        ("i4", {"driver": "COG"}),
    ],
)
def test_geotiff_files(kind, options):
    raster = with_gap()[::-1].fillna(255).astype(kind).rio.write_nodata(255).rio.write_crs(32632)
    raster.rio.to_raster("k.tif", **options)
    assert_both_read("k.tif", with_gap())
    from_rioxarray = rioxarray.open_rasterio("k.tif")
    np.testing.assert_array_equal(etdweno.Solver(MAP, {"data.k": from_rioxarray}).u, with_gap())


@pytest.mark.parametrize("interleave", ["pixel", "band"])
def test_a_packed_band_of_a_geotiff(interleave):
    bands = xr.concat([RAMP * 0, (RAMP - 3) * 2], "band").assign_coords(band=[1, 2])[:, ::-1].astype("i2")
    bands.assign_attrs(scale_factor=0.5, add_offset=3.0).rio.to_raster("k.tif", interleave=interleave)
    assert_both_read("k.tif", RAMP, "2")
    with pytest.raises(etdweno.InputError, match="which dataset"):
        etdweno.Solver(MAP, {"data.k.field": "k.tif"})


@pytest.mark.parametrize(
    "table", [RAIN, RAIN.to_frame(), RAIN.rename_axis("date").reset_index(), RAIN.to_period(), RAIN.tz_localize("UTC")]
)
def test_dated_tables(table):
    result = etdweno.solve(DATED, {"data.rain": table, "output.count": 3})
    np.testing.assert_allclose(result.u[:, 0], [0, 1.5, 4.5, 10.5], rtol=1e-9)
    np.testing.assert_array_equal(result.dates, RAIN.index)


def test_a_series_keeps_its_index():
    case = DATED | {"time": {"end": 10}}
    assert etdweno.solve(case, {"data.rain": pd.Series([0, 2.0, 2], [0, 1, 10])}).u[-1, 0] == pytest.approx(19)


@pytest.mark.parametrize("titles", [["0", "1"], ["t", "days"], ["rain", "day"]])
def test_a_frame_of_two_columns_goes_by_position(titles):
    frame = pd.DataFrame([[0, 5], [2, 5], [4, 5]], columns=titles)
    assert etdweno.solve(DATED | {"time": {"end": 4}}, {"data.rain.table": frame}).u[-1, 0] == pytest.approx(20)


def test_a_comment_or_a_title_does_not_make_a_field_a_table():
    case = '# k(x) is the start\ntitle = "Conductivity k (m/d)"\n' + MAP
    np.testing.assert_array_equal(etdweno.Solver(case, {"data.k": pd.DataFrame(RAMP.values)}).u, RAMP)


def test_a_changing_field_goes_in_and_netcdf_comes_out():
    recharge = (xr.DataArray(RAIN.rename_axis("time")) * RAMP).rename("k")
    recharge.transpose("x", "time", "y").to_netcdf("k.nc")
    case = MAP.replace("source = 0", 'source = "k"').replace('u = "k"', "u = 0")
    case = case.replace("time.end = 0", 'time = { start = 2020-01-01, end = 2020-01-04, unit = "days" }')
    case += 'output.count = 3\npictures.u.unit = "mm"\n'
    expected = np.multiply.outer([0, 1.5, 4.5, 10.5], RAMP.values)
    for source in recharge, "k.nc":
        result = etdweno.solve(case, {"data.k.field": source})
        np.testing.assert_allclose(result.u, expected, rtol=1e-9)

    Path("case.toml").write_text(case + 'data.k.field = "k.nc"')
    command("case.toml", "--set", "output.formats=netcdf")
    with xr.open_dataset("out/solution.nc") as written:
        u = written["u"]
        np.testing.assert_allclose(u, expected, rtol=1e-9)
        assert u.attrs["units"] == "mm"
        assert written.attrs["Conventions"].startswith("CF")
        for name, places in zip(u.dims, (RAIN.index, Y, X), strict=True):
            np.testing.assert_array_equal(u[name], places)


def test_a_data_array_of_no_dimensions_is_a_number(decay):
    assert etdweno.solve(decay, {"parameters.k": xr.DataArray(2.0)}).u[-1, 0] == pytest.approx(np.exp(-2), rel=1e-4)


def test_a_title_is_plain_text(decay):
    title = "Cost in $, 5% of $ in 2020"
    axes = etdweno.solve(decay, {"title": title}).plot()
    axes.figure.canvas.draw()
    assert title in axes.get_title().replace("\\", "")


def test_restore_keeps_the_history(decay):
    first, second = etdweno.Solver(decay), etdweno.Solver(decay)
    first.advance_to(0.5)
    second.restore(pickle.loads(pickle.dumps(first.state())))
    first.run()
    second.run()
    np.testing.assert_equal(second.history, first.history)


def test_restore_refuses_another_grid(decay):
    wide, tall = (etdweno.Solver(decay, {"grid.cells": cells}) for cells in ([20, 10], [10, 20]))
    with pytest.raises(etdweno.InputError, match="another problem"):
        tall.restore(wide.state())


def in_four_gigabytes(code, decay):
    start = "import resource; resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30)); import etdweno, numpy as np"
    script = f"{start}\ncase = {decay}\n{code}"
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    ("code", "key"),
    [
        ('etdweno.solve(case, {"grid.cells": [300, 300], "output.count": 10000})', "output.count"),
        ('etdweno.sweep(case, {"parameters.k": range(10**5), "time.end": range(10**5)})', "parameters.k"),
    ],
)
def test_oversize_studies_are_refused(decay, code, key):
    last = in_four_gigabytes(code, decay).stderr.splitlines()[-1]
    assert "InputError" in last
    assert key in last


def test_the_members_of_a_sweep_share_their_data(decay):
    code = """import tracemalloc
case["data"] = {"d": {"field": np.ones(250000, "f4"), "interpolation": "linear"}}
etdweno.sweep(case, {"time.end": [0.01]}, jobs=1)  # what it imports must not count
tracemalloc.start()
assert all(result.ok for result in etdweno.sweep(case, {"time.end": np.linspace(0.01, 0.02, 20)}, jobs=1))
print(tracemalloc.get_traced_memory()[1])"""
    assert int(in_four_gigabytes(code, decay).stdout) < 5 * 8 * 250000


def test_a_time_limit_stops_a_member(decay):
    with pytest.warns(etdweno.SolveWarning, match="time limit"):
        slow, quick = etdweno.sweep(decay, {"time.max_step": [1e-8, 1]}, jobs=1, time_limit=3)
    assert slow.summary["status"] == "timed out"
    assert quick.ok
