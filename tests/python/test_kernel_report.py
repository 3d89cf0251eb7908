"""The comparison of two files of microbenchmarks, with made-up times."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("matplotlib")
SCRIPT = Path(__file__).resolve().parents[2] / "benchmarks" / "kernel_report.py"


def results(path, commit, unit, times):
    context = dict.fromkeys(["backend", "device", "threads", "kokkos", "compiler", "flags"], "same")
    runs = [
        {
            "run_name": f"{family}/order:6/dim:1/n:8/real_time",
            "real_time": time,
            "time_unit": unit,
            "GB/s": 9,
            "GFLOP/s": 3,
        }
        for family, time in times
    ]
    path.write_text(json.dumps({"context": context | {"commit": commit}, "benchmarks": runs}))
    return path


def report(*words):
    return subprocess.run([sys.executable, SCRIPT, *words], capture_output=True, text=True, check=False)


def test_it_compares_medians_and_draws_a_roofline(tmp_path):
    old = results(tmp_path / "old.json", "a", "ms", [("triad", 1), ("triad", 2), ("triad", 90), ("multiply_add", 1)])
    new = results(tmp_path / "new.json", "b", "us", [("triad", 1000), ("multiply_add", 8000), ("dot", 5)])
    lines = report(old, new, "--roofline", tmp_path / "roof.png").stdout.splitlines()
    assert {"commit: a -> b", "geometric mean of 2: 2.00", "1 more are in only one of the files"} <= set(lines)
    assert [line.split()[-1] for line in lines if "/order" in line] == ["8.00", "0.50"]
    assert (tmp_path / "roof.png").read_bytes().startswith(b"\x89PNG")


def test_it_names_a_foreign_file(tmp_path):
    (tmp_path / "other.json").write_text("[1]")
    assert "other.json is no JSON file from kernel_benchmarks" in report(tmp_path / "other.json").stderr
