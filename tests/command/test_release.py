"""What was written against release 3ac2645 still works. The archive holds its examples and cases, unchanged."""

import json
import shutil
from pathlib import Path

import pytest
from conftest import ROOT, sets, solve
from test_consumer import BUILD, call

FIXTURES = ROOT / "tests/fixtures"
# From that release's own build.
RESULTS = json.loads((FIXTURES / "release-3ac2645.json").read_text())
PROJECT = """
cmake_minimum_required(VERSION 3.21)
project(released LANGUAGES CXX)
set(CMAKE_CXX_EXTENSIONS OFF)
find_package(etdweno 0.1 REQUIRED)
foreach(example porous_medium buckley_leverett phi_of_matrix)
  add_executable(${example} apps/examples/${example}.cpp)
  target_link_libraries(${example} PRIVATE etdweno::etdweno)
endforeach()
"""


@pytest.fixture(autouse=True)
def unpacked(scratch):
    shutil.unpack_archive(FIXTURES / "release-3ac2645.tar.gz")


def test_its_examples_compile_and_run():
    call("cmake", "--install", BUILD, "--prefix", "prefix")
    Path("CMakeLists.txt").write_text(PROJECT)
    call("cmake", "-S", ".", "-B", "build", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={Path('prefix').resolve()}")
    call("cmake", "--build", "build", "--parallel", "2")
    assert float(call("build/porous_medium").split("L1 error")[1].split()[0]) < 1.9e-3
    assert "t = 0.50: 0.5000 of the oil" in call("build/buckley_leverett")
    assert "y[99] = 0.513299" in call("build/phi_of_matrix")


@pytest.mark.parametrize("name", RESULTS)
def test_its_cases_give_its_results(name):
    summary = solve(f"apps/cases/{name}.toml", "out", *sets("output.formats=npy"))
    assert summary["warnings"] == []
    released = RESULTS[name]
    # Adaptive steps may fall elsewhere. Fixed ones are the paper's scheme, which stays as it is.
    fixed = "cfl" in Path(f"apps/cases/{name}.toml").read_text()
    for key, value in released.items():
        assert summary[key] == pytest.approx(value, abs=1e-4 if fixed else 2e-3), key


def test_its_checkpoint_continues_to_the_exact_solution():
    case = FIXTURES / "checkpoint-v1.toml"
    summary = solve(case, "out", "--restart", FIXTURES / "checkpoint-v1.h5", *sets("time.end=4"))
    assert summary["errors"]["l1"] < 2e-3 * summary["mass"]
    assert summary["warnings"] == []
