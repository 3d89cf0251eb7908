"""The microbenchmarks run, and their files can be read. Nothing here judges a time."""

import csv
import json
import subprocess
from pathlib import Path

from conftest import COMMAND

SMALLEST = "--benchmark_filter=/dim:1/n:1024/|/dim:2/n:32/|/dim:3/n:10/"


def benchmarks(*words):
    program = Path(COMMAND).with_name("kernel_benchmarks")
    return subprocess.run([program, *words], capture_output=True, text=True, timeout=200, check=True).stdout


def test_every_family_runs_and_gives_a_row_of_the_csv_and_the_json():
    listed = benchmarks(SMALLEST, "--benchmark_list_tests").split()
    last_of_each_family = {name.split("/")[0]: name for name in listed}
    names = list(last_of_each_family.values())
    table = benchmarks(
        "--benchmark_filter=^(" + "|".join(names) + ")$",
        "--benchmark_min_time=0.001",
        "--benchmark_format=csv",
        "--benchmark_out=all.json",
    )
    rows = list(csv.DictReader(table.splitlines()))
    document = json.loads(Path("all.json").read_text())
    assert [row["name"] for row in rows] == [run["name"] for run in document["benchmarks"]] == names
    assert {"backend", "device", "flags", "commit"} <= document["context"].keys()
    triad = next(run for run in document["benchmarks"] if run["name"].startswith("triad"))
    assert abs(1e3 * triad["GB/s"] / triad["Mcells/s"] - 24) < 1e-9  # two loads and a store


def test_a_profile_names_the_benchmark_of_a_kernel():
    lines = benchmarks("--profile", "gray-scott", "grid.cells=[32,32]", "time.end=1").splitlines()
    assert [line.split()[-1] for line in lines if line.startswith("etdweno::medium::conduct ")] == ["conduction"]
