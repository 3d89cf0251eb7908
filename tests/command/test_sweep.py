"""etdweno sweep."""

import csv
import json
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from conftest import COMMAND, ROOT, etdweno, write_case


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


def start_slow_sweep(*words):
    Path("slow.toml").write_text((ROOT / "tests/files/slow.toml").read_text())
    return subprocess.Popen([COMMAND, *words], stderr=subprocess.PIPE, text=True)


def wait_until(condition):
    deadline = time.monotonic() + 100
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def has_ended(pid):
    try:
        return "\tZ" in Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return True


def test_a_sweep_solves_the_case_as_it_was_at_its_start():
    sweep = start_slow_sweep(
        "sweep", "slow.toml", "--vary", "parameters.K=1,1,1", "--set=time.end=50", "-j1", "-o", "s"
    )
    wait_until(Path("s/0").exists)
    Path("slow.toml").write_text("spoiled")
    sweep.communicate()
    assert sweep.returncode == 0
    assert len({row["mass"] for row in table("s")}) == 1


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM])
def test_a_stopped_sweep_takes_its_member_with_it_and_goes_on_when_run_again(stop):
    words = "sweep", "slow.toml", "--vary", "parameters.E=1,400,2", "--set", "output.count=200", "-j1", "-o"
    sweep = start_slow_sweep(*words, "s")
    wait_until(Path("s/1/snapshots/u_0001.npy").exists)
    (member,) = "".join(file.read_text() for file in Path(f"/proc/{sweep.pid}/task").glob("*/children")).split()
    sweep.send_signal(stop)
    sweep.communicate()
    wait_until(lambda: has_ended(member))
    assert table("s")[0]["status"] == "solved"
    assert table("s")[2]["status"] == "not run"
    assert json.loads(Path("s/1/summary.json").read_text())["status"] == "interrupted"
    assert stop == signal.SIGKILL or "same sweep again" in table("s")[1]["message"]

    solved_at = Path("s/0/final.npy").stat().st_mtime_ns
    etdweno(*words, "s", *(["--overwrite"] if stop == signal.SIGTERM else []))
    etdweno(*words, "whole")
    assert table("s") == table("whole")
    assert Path("s/0/final.npy").stat().st_mtime_ns == solved_at
    assert "--overwrite" in etdweno(*words, "s", status=2).stderr


def test_a_time_limit_stops_a_member_and_not_the_sweep():
    words = "--vary", "parameters.E=1e7,0.01", "--time-limit", "3", "-j1", "-o", "s"
    etdweno("sweep", ROOT / "tests/files/slow.toml", *words, status=1)
    assert [row["status"] for row in table("s")] == ["timed out", "solved"]
    assert Path("s/0/checkpoint.h5").exists()


def test_cells_stay_text_in_a_spreadsheet(decay):
    etdweno("sweep", decay, "--vary", "equation.source=-u,+u,-1", "-o", "s")
    assert [row["equation.source"] for row in table("s")] == ["'-u", "'+u", "-1"]


def test_an_earlier_sweep_s_copy_does_not_stand_in_for_a_missing_file(decay):
    for name in "ab":
        np.save(name, np.ones(4))
    words = "sweep", decay, "--vary", "initial.file=a.npy,b.npy", "-o", "s", "--overwrite"
    etdweno(*words)
    Path("b.npy").unlink()
    etdweno(*words, status=1)
    assert [row["status"] for row in table("s")] == ["solved", "refused"]
