"""What the pictures and the report show."""

import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from conftest import COMMAND, etdweno, sets, solve, write_case
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOImage import vtkPNGReader

BLOB = "exp(-400 * ((x - 1.2)^2 + (y - 0.5)^2 / 9{}))"


def pixels(path):
    reader = vtkPNGReader()
    reader.SetFileName(str(path))
    reader.Update()
    width, height, _ = reader.GetOutput().GetDimensions()
    return vtk_to_numpy(reader.GetOutput().GetPointData().GetScalars()).reshape(height, width, 3).astype(int)


def is_bright(image):
    """The upper third of the colour scale."""
    return (image[..., 1] > 170) & (image[..., 1] - image[..., 2] > 50)


def bright_in_map(path):
    return is_bright(pixels(path)[:, :545]).sum()


def test_a_decaying_pulse_stays_visible_unless_the_case_says_otherwise():
    case = write_case((40, 40), f'u = "{BLOB.format("")}"', "output.count = 2", 'source = "-u"', end=10)
    solve(case, "auto")
    assert bright_in_map("auto/snapshots/u_0002.png") == bright_in_map("auto/snapshots/u_0000.png") > 100
    for name, setting in (("shared", "pictures.scale=shared"), ("range", "pictures.u.range=[0, 1]")):
        solve(case, name, *sets(setting))
        assert bright_in_map(f"{name}/snapshots/u_0002.png") == 0
    solve(case, "log", *sets("pictures.u={log=true, range=[1e-6, 1]}"))
    # The top third of six decades is the disc u > 0.01, against u > 0.66.
    ratio = bright_in_map("log/snapshots/u_0000.png") / bright_in_map("auto/snapshots/u_0000.png")
    assert ratio == pytest.approx(np.log(0.01) / np.log(0.66), rel=0.35)


@pytest.mark.parametrize(("slices", "visible"), [((), True), (("pictures.slices=[1.8, -1.5, 0.45]",), False)])
def test_slices_go_through_a_blob_off_the_centre(slices, visible):
    solve(write_case((24, 24, 24), f'u = "{BLOB.format(" + 4 * (z - 0.1)^2")}"'), "out", *sets(*slices))
    bright = is_bright(pixels("out/final.png"))
    assert [bright[:, 365 * n : 365 * (n + 1)].any() for n in range(3)] == [visible] * 3


@pytest.mark.parametrize("start", ["1e6 + 1e-4 * x", "-1.25e-107 * x", "273.15 + x / 1e7"])
@pytest.mark.parametrize("cells", [[8], [8, 8]])
def test_no_label_touches_the_edge(start, cells):
    words = sets(f"grid={{lower=4500000.125, upper=4500000.25, cells={cells}}}", "pictures.u.name=a rather long name")
    solve(write_case(cells, f'u = "{start.replace("x", "(x - 4500000)")}"'), "out", *words)
    assert (pixels("out/final.png")[:, [0, 1, -2, -1]] == 255).all()


def test_a_failure_and_warnings_head_the_report():
    case = write_case((8,), "u = 1", 'title = "a\\uFFFEb \\U0001FFFF"', 'source = "U^2"', end=2)
    solve(case, "out", status=1)
    head = Path("out/report.html").read_text().partition("<img")[0]
    assert "<h1>a?b ?</h1>" in head
    assert head.index("The run failed") < head.index("there is no parameter U")


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("v.log=true", "unknown key"),
        ("u={log=true, range=[0, 1]}", "above zero"),
        ("slices=[1, 1, 1]", "three dimensions"),
        ("u.range=[2, 1]", "rising"),
    ],
)
def test_faults_are_named(setting, cause):
    assert cause in etdweno("check", "heat-1d", *sets(f"pictures.{setting}"), status=2).stderr


def test_drawing_can_be_stopped_and_finished_and_the_names_can_be_made_to_sort():
    case = write_case((4,), "u = 1", "output = { count = 400, digits = 2 }", end=1)
    with subprocess.Popen([COMMAND, "run", case, "-o", "out"], stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and not Path("out/snapshots/u_01.png").exists():
            time.sleep(0.005)
        process.send_signal(signal.SIGINT)
        messages = process.communicate(timeout=60)[1]
    assert "interrupted while drawing" in messages
    assert "set output.digits = 3" in messages
    assert Path("out/report.html").exists()
    assert solve(case, "out", *sets("output.digits=3"), "--restart", "out")["warnings"] == []
    names = sorted(path.name for path in Path("out/snapshots").iterdir())
    assert names == [f"u_{n:03}.{kind}" for n in range(401) for kind in ("npy", "png")]


def test_new_digits_spare_a_snapshot_that_is_the_start():
    solve(write_case((4,), "u = 1", "output.count = 2", "source = 1", end=2), "out")
    solve(write_case((4,), 'file = "out/snapshots/u_0001.npy"', "output.digits = 5"), "out", "--overwrite")
    np.testing.assert_allclose(np.load("out/snapshots/u_0001.npy"), 2)
