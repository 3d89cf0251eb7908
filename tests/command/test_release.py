"""What was written against releases 3ac2645 and f1eadc7 still works.

Each release has an archive of its examples and cases, unchanged, and a JSON file of results from its own build.
"""

import json
import re
import shutil
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from conftest import ROOT, sets, solve
from test_consumer import BUILD, call

FIXTURES = ROOT / "tests/fixtures"
FIRST_RESULTS = json.loads((FIXTURES / "release-3ac2645.json").read_text())
SECOND_RESULTS = json.loads((FIXTURES / "release-f1eadc7.json").read_text())
PROJECT = """
cmake_minimum_required(VERSION 3.21)
project(released LANGUAGES CXX)
set(CMAKE_CXX_EXTENSIONS OFF)
find_package(etdweno 0.1 REQUIRED)
file(GLOB sources RELATIVE "${PROJECT_SOURCE_DIR}" */apps/examples/*.cpp)
foreach(source IN LISTS sources)
  string(REGEX REPLACE "/apps/examples/(.*).cpp" "-\\\\1" example "${source}")
  add_executable(${example} ${source})
  target_link_libraries(${example} PRIVATE etdweno::etdweno)
endforeach()
"""


@pytest.fixture(autouse=True)
def unpacked(scratch):
    """Each release in a folder of its name. Files that the second left as they were are tested only once."""
    for release in ("3ac2645", "f1eadc7"):
        shutil.unpack_archive(FIXTURES / f"release-{release}.tar.gz", release)
    for first in Path("3ac2645").glob("apps/*/*"):
        second = Path("f1eadc7", first.relative_to("3ac2645"))
        if second.read_bytes() == first.read_bytes():
            second.unlink()


def numbers_printed_by(example):
    printed = subprocess.run(f"build/{example}", capture_output=True, text=True, check=True).stdout
    last_line = printed.splitlines()[-1]  # Kokkos may print advice before it
    return [float(number) for number in re.findall(r"\d+(?:\.\d+)?", last_line)]


def test_their_examples_compile_and_run():
    call("cmake", "--install", BUILD, "--prefix", "prefix")
    Path("CMakeLists.txt").write_text(PROJECT)
    call("cmake", "-S", ".", "-B", "build", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={Path('prefix').resolve()}")
    call("cmake", "--build", "build", "--parallel", "2")
    for release in ("3ac2645", "f1eadc7"):
        assert float(call(f"build/{release}-porous_medium").split("L1 error")[1].split()[0]) < 1.9e-3
        assert "t = 0.50: 0.5000 of the oil" in call(f"build/{release}-buckley_leverett")
    assert "y[99] = 0.513299" in call("build/3ac2645-phi_of_matrix")
    assert numbers_printed_by("f1eadc7-arrival") == pytest.approx([8, 13.8], rel=1e-2)
    assert numbers_printed_by("f1eadc7-own_integrator") == [0.208, 0.208]
    assert numbers_printed_by("f1eadc7-two_fields") == [154, 20]


@pytest.mark.parametrize("name", FIRST_RESULTS)
def test_the_first_releases_cases_give_its_results(name):
    summary = solve(f"3ac2645/apps/cases/{name}.toml", "out", *sets("output.formats=npy"))
    assert summary["warnings"] == []
    released = FIRST_RESULTS[name]
    # Adaptive steps may fall elsewhere. Fixed ones are the paper's scheme, which stays as it is.
    fixed = "cfl" in Path(f"3ac2645/apps/cases/{name}.toml").read_text()
    for key, value in released.items():
        assert summary[key] == pytest.approx(value, abs=1e-4 if fixed else 2e-3), key


def test_the_first_releases_checkpoint_continues_to_the_exact_solution():
    case = FIXTURES / "checkpoint-v1.toml"
    summary = solve(case, "out", "--restart", FIXTURES / "checkpoint-v1.h5", *sets("time.end=4"))
    assert summary["errors"]["l1"] < 2e-3 * summary["mass"]
    assert summary["warnings"] == []


def block_means(values):
    """A coarse picture of a field, x fastest: its means over 16 blocks, with 0 outside a mask."""
    means = np.nan_to_num(values)
    for axis in range(values.ndim):
        blocks = np.array_split(means, 16 if values.ndim == 1 else 4, axis)
        means = np.stack([block.mean(axis) for block in blocks], axis)
    return means.ravel()


def test_every_case_of_the_second_release_has_results():
    assert {path.stem for path in Path("f1eadc7/apps/cases").iterdir()} == set(SECOND_RESULTS)


@pytest.mark.parametrize("name", SECOND_RESULTS)
def test_the_second_releases_cases_give_its_results(name):
    released = SECOND_RESULTS[name]
    summary = solve(f"f1eadc7/apps/cases/{name}.toml", "out", *sets("output.formats=npy", *released["settings"]))
    assert summary["warnings"] == []
    # In that release, tolerances of 1e-4 and 1e-6 or other output times move these figures by at most 3e-4.
    limit = 2e-3
    final = dict(zip(summary["fields"], np.load("out/final.npy").reshape(-1, *reversed(summary["cells"]))))
    if "finer" in released:
        # The release's drift was the less accurate. These are its results on twice the cells each way.
        finer, (expected,), (values,) = released["finer"], released["fields"].values(), final.values()
        assert abs(summary["mass"] - finer["mass"]) < abs(expected["mass"] - finer["mass"])
        assert abs(summary["integrals"]["area"] - finer["area"]) < abs(released["watched"]["area"] - finer["area"])
        assert (
            abs(block_means(values) - finer["means"]).max() < abs(np.subtract(expected["means"], finer["means"])).max()
        )
        return
    for field, expected in released["fields"].items():
        found = summary["by_field"][field] if "by_field" in summary else summary
        assert found["mass"] == pytest.approx(expected["mass"], rel=limit, abs=0), field
        if "finer_means" in expected:
            # The release's convection was the less accurate. These are its means on four times the cells each way.
            finer = np.array(expected["finer_means"])
            assert abs(block_means(final[field]) - finer).max() < abs(expected["means"] - finer).max() / 2, field
            continue
        assert [found["min"], found["max"], *block_means(final[field])] == pytest.approx(
            [expected["min"], expected["max"], *expected["means"]], abs=limit * (expected["max"] - expected["min"])
        ), field
    watched = summary.get("probes", {}) | summary.get("integrals", {})
    assert watched == pytest.approx(released["watched"], rel=limit)


@pytest.mark.parametrize("name", ["medium", "two-fields", "steady"])
def test_the_second_releases_checkpoints_go_on_to_the_uninterrupted_result(name):
    case, checkpoint = (FIXTURES / f"mid-run-f1eadc7/{name}.{kind}" for kind in ("toml", "h5"))
    whole = solve(case, "whole", *sets("output.formats=npy"))
    resumed = solve(case, "out", "--restart", checkpoint, *sets("output.formats=npy"))
    assert resumed["warnings"] == []
    assert ("steady_from" in resumed) == (name == "steady")
    end = np.load("whole/final.npy")
    with h5py.File(checkpoint) as file:
        assert file["format_version"][0] == 2
        assert np.abs(file["u"][:] - end.ravel()).max() > 0.1  # it was stopped far from the end
        times = file["history_times"][:]
    assert np.loadtxt("out/history.csv", delimiter=",", skiprows=1)[: len(times), 0] == pytest.approx(times)
    np.testing.assert_allclose(np.load("out/final.npy"), end, rtol=0, atol=1e-3)
    for key in ("mass_initial", "mass"):
        assert resumed[key] == pytest.approx(whole[key], rel=1e-3)
