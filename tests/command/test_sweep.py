"""etdweno sweep."""

import csv
import json
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from conftest import COMMAND, etdweno, write_case


@pytest.fixture
def decay():
    return write_case((4,), "u = 1", "parameters.k = 1\nprobes.p = 1.5", 'source = "-k * u"', end=1)


def table(folder):
    with open(f"{folder}/sweep.csv", newline="") as file:
        return list(csv.DictReader(file))


def test_every_combination_is_solved_in_order(decay):
    printed = etdweno("sweep", decay, "--vary", "parameters.k=1,max(2, 3)", "--vary", "time.end=0.5,1", "--json").stdout
    rows = table("case-sweep")
    assert [row["parameters.k"] for row in rows] == ["1", "1", "max(2, 3)", "max(2, 3)"]
    assert [float(row["p"]) for row in rows] == pytest.approx(np.exp([-0.5, -1, -1.5, -3]), rel=1e-4)
    assert json.loads(printed)[3]["p"] == np.load("case-sweep/3/final.npy")[0]


def test_a_failed_member_does_not_lose_the_rest(decay):
    words = ["sweep", decay, "--vary", "equation.source=9 * k * u^2,oops,-k * u", "-o", "out"]
    assert "1 of 3 runs solved" in etdweno(*words, status=1).stderr
    rows = table("out")
    assert [row["status"] for row in rows] == ["failed", "refused", "solved"]
    assert "unknown name 'oops'" in rows[1]["message"]
    assert "earlier results" in etdweno(*words, status=2).stderr
    assert "1 of 3" in etdweno(*words, "--overwrite", status=1).stderr


@pytest.mark.parametrize(("variation", "cause"), [("time.edn=1,2", "did you mean 'end'"), ("time.end", "KEY=VALUE")])
def test_a_fault_of_all_members_is_bad_input(decay, variation, cause):
    assert cause in etdweno("sweep", decay, "--vary", variation, status=2).stderr
    assert not Path("case-sweep").exists()


def test_a_signal_stops_the_members_with_their_checkpoints(decay):
    words = [COMMAND, "sweep", decay, "--vary", "time.step=0.5,1e-9,0.5", "--jobs", "1", "-o", "out"]
    with subprocess.Popen(words, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not Path("out/1/snapshots/u_0000.npy").exists():
            time.sleep(0.01)
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 1
    assert [row["status"] for row in table("out")] == ["solved", "interrupted", "not run"]
    assert Path("out/1/checkpoint.h5").exists()
