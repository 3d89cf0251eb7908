"""Our files through NumPy, h5py and VTK's own readers, and theirs through ours."""

import base64
import html.parser
import xml.etree.ElementTree as ET
from pathlib import Path

import h5py
import numpy as np
import pytest
from conftest import etdweno, sets, solve, write_case
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOImage import vtkPNGReader
from vtkmodules.vtkIOXML import vtkXMLImageDataReader

GRIDS = [(7,), (7, 5), (7, 5, 3)]
ALL_FORMATS = '[output]\ntimes = [0.25]\nformats = ["npy", "csv", "vtk", "hdf5", "png"]'
NASTY = "</pre><script>alert('é & \"x\"')</script>"


def ramp(x, y=0, z=0):
    return x + 10 * y + 100 * z


def ramp_text(cells):
    return " + ".join(["x", "10 * y", "100 * z"][: len(cells)])


def centres(cells):
    box = zip([1, -2, 0], [2, 1, 0.5], cells)
    return [low + (np.arange(n) + 0.5) * (high - low) / n for low, high, n in box]


def ramp_array(cells):
    return ramp(*np.meshgrid(*centres(cells), indexing="ij")).T


def read(reader, path):
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


@pytest.mark.parametrize("cells", GRIDS)
def test_every_format_has_the_right_values_and_orientation(cells):
    solve(write_case(cells, f'u = "{ramp_text(cells)}"', ALL_FORMATS, "source = 4", end=1), "out")
    times = [0, 0.25, 1]
    expected = np.array([ramp_array(cells) + 4 * t for t in times])

    final = np.load("out/final.npy")
    assert final.dtype == np.float64
    assert final.shape == cells[::-1]
    np.testing.assert_allclose(final, expected[-1], atol=1e-10)
    np.testing.assert_allclose(np.load("out/snapshots/u_0001.npy"), expected[1], atol=1e-10)

    table = np.loadtxt("out/final.csv", delimiter=",", skiprows=1)
    assert np.array_equal(table[:, -1], final.ravel())
    np.testing.assert_allclose(table[:, -1], ramp(*table[:, :-1].T) + 4, atol=1e-10)

    with h5py.File("out/solution.h5") as file:
        np.testing.assert_allclose(file["u"], expected, atol=1e-10)
        assert list(file["t"]) == times
        for axis, values in zip("xyz", centres(cells)):
            np.testing.assert_allclose(file[axis], values)
        Path("resolved.toml").write_bytes(file.attrs["case"])
    solve("resolved.toml", "again")
    assert np.array_equal(np.load("again/final.npy"), final)

    series = ET.parse("out/solution.pvd").findall("Collection/DataSet")
    assert [float(entry.get("timestep")) for entry in series] == times
    for t, entry in zip(times, series):
        image = read(vtkXMLImageDataReader(), Path("out", entry.get("file")))
        values = vtk_to_numpy(image.GetCellData().GetArray("u"))
        assert values.size == image.GetNumberOfCells() == final.size
        for n, value in enumerate(values):
            middle = np.reshape(image.GetCell(n).GetBounds(), (3, 2)).mean(axis=1)
            assert value == pytest.approx(ramp(*middle) + 4 * t)


def test_a_map_has_x_to_the_right_and_y_upwards():
    solve(write_case((8, 8), 'u = "x > 1.5 and y > -1.5"'), "out", *sets("grid.upper=[2, -1]"))
    image = read(vtkPNGReader(), "out/final.png")
    width, height, _ = image.GetDimensions()
    pixels = vtk_to_numpy(image.GetPointData().GetScalars()).reshape(height, width, -1)  # from the bottom up
    yellow = [[pixels[int(height * up), int(width * right), 1] > 200 for right in (0.3, 0.65)] for up in (0.3, 0.7)]
    assert yellow == [[False, False], [False, True]]


class Page(html.parser.HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.sources, self.text = [], [], ""
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.sources += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_is_self_contained_and_text_stays_text():
    solve(write_case((7,), "u = 1", f"title = '''{NASTY}'''\n{ALL_FORMATS}", end=1), "out")
    page = Page(Path("out/report.html").read_text())
    assert NASTY in page.text
    assert page.tags.count("script") == page.tags.count("input") == 1
    assert all(source.startswith("data:") for source in page.sources)
    assert base64.b64decode(page.sources[2].split(",")[1]) == Path("out/snapshots/u_0001.png").read_bytes()
    with h5py.File("out/solution.h5") as file:
        assert file.attrs["title"].decode() == NASTY


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize(
    "dtype", ["<f8", ">f8", "<f4", "<f2", "<i8", ">i4", "<i2", "i1", "<u8", "<u4", ">u2", "u1", "?"]
)
def test_initial_data_from_numpy(dtype, order):
    values = np.random.default_rng(1).uniform(-50 if dtype[-2:-1] in ("f", "i") else 0, 50, (3, 5, 7))
    values = np.asarray(values > 25 if dtype == "?" else values, dtype=dtype, order=order)
    Path("elsewhere").mkdir()
    np.save("elsewhere/u0.npy", values)
    solve(write_case((7, 5, 3), 'file = "u0.npy"', name="elsewhere/case.toml"), "out", *sets("output.formats=npy"))
    assert np.array_equal(np.load("out/final.npy"), values)


@pytest.mark.parametrize("cells", GRIDS)
@pytest.mark.parametrize("extension", ["npy", "csv"])
def test_our_own_output_is_valid_input(cells, extension):
    solve(write_case(cells, f'u = "sin({ramp_text(cells)})"', '[output]\nformats = "csv"'), "first")
    solve(write_case(cells, f'file = "first/final.{extension}"'), "second")
    assert np.array_equal(np.load("second/final.npy"), np.load("first/final.npy"))


def test_a_faulty_initial_file_is_located():
    np.save("u0.npy", [0, 1, np.nan, 1])
    message = etdweno("check", write_case((4,), 'file = "u0.npy"'), status=2).stderr
    assert "case.toml:5: initial.file: the initial data are not finite at x = 1.625" in message
