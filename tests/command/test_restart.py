import random
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
from conftest import COMMAND, ROOT, etdweno, sets, solve

CASE = "barenblatt-2d"
LONG = sets("grid.cells=96", "time.cfl=auto", "time.integrator=auto", "time.tolerance=1e-5", "equation.bounds=[0, inf]")
LONG += sets("output.formats=['hdf5']", "output.count=8")
OFTEN = sets("output.checkpoint_seconds=0")
SHORT = sets("grid.cells=24", "output.formats=npy")


@pytest.fixture(scope="module")
def whole_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    return solve(CASE, folder, *LONG), folder


def assert_resumes_to(whole_run):
    expected, folder = whole_run
    summary = solve(CASE, "out", *LONG, "--restart", "out/checkpoint.h5")
    for key in ("steps", "rejected_steps", "operator_applications", "mass_budget"):
        assert summary[key] == expected[key]
    assert Path("out/final.npy").read_bytes() == (folder / "final.npy").read_bytes()
    with h5py.File("out/solution.h5") as resumed, h5py.File(folder / "solution.h5") as whole:
        assert np.array_equal(resumed["u"], whole["u"])


def start_until(file):
    process = subprocess.Popen([COMMAND, "run", CASE, "-o", "out", *LONG, *OFTEN], stderr=subprocess.PIPE, text=True)
    while not Path("out", file).exists():
        assert process.poll() is None
        time.sleep(0.001)
    return process


@pytest.mark.parametrize("moment", ["checkpoint.h5", *(f"snapshots/u_000{n}.npy" for n in (1, 2, 3, 5))])
def test_a_killed_run_resumes_bit_for_bit(moment, whole_run):
    process = start_until(moment)
    time.sleep(random.Random(moment).uniform(0, 0.005))
    process.kill()
    assert process.wait() == -signal.SIGKILL
    assert_resumes_to(whole_run)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1])
def test_a_signal_ends_the_run_with_a_checkpoint(number, whole_run):
    process = start_until("snapshots/u_0001.npy")
    process.send_signal(number)
    assert "continue with --restart out/checkpoint.h5" in process.communicate()[1]
    assert process.returncode == 1
    assert_resumes_to(whole_run)


@pytest.mark.parametrize("size", [3000, 60_000, 76_000])
def test_a_failed_write_leaves_the_last_checkpoint_whole(size, whole_run):
    process = start_until("snapshots/u_0001.npy")
    process.terminate()
    process.communicate()
    before = Path("out/checkpoint.h5").read_bytes()
    failed = etdweno(
        *("run", CASE, *LONG, *OFTEN, "--restart", "out/checkpoint.h5"),
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
    )
    assert "cannot write out/" in failed.stderr
    assert Path("out/checkpoint.h5").read_bytes() == before
    assert not list(Path("out").rglob("*.part"))
    assert_resumes_to(whole_run)


def test_the_end_time_may_be_extended():
    solve(CASE, "whole", *SHORT, *sets("output.times=[3]"))
    solve(CASE, "out", *SHORT, *sets("time.end=3"))
    solve(CASE, "out", *SHORT, "--restart", "out/checkpoint.h5")
    assert np.array_equal(np.load("out/final.npy"), np.load("whole/final.npy"))


def refusal(*words):
    return etdweno("run", CASE, *SHORT, *words, "--restart", "out/checkpoint.h5", status=2).stderr


def test_other_problems_and_newer_formats_are_refused_by_name():
    solve(CASE, "out", *SHORT)
    assert "another problem: equation.g differs" in refusal(*sets("parameters.m=3"))
    assert "another problem: grid.cells differs" in refusal(*sets("grid.cells=25"))
    assert "another problem: boundary.x_upper differs" in refusal(*sets("boundary.x_upper=outflow"))
    assert "not between the start time 1 and the end time 2" in refusal(*sets("time.end=2"))
    with h5py.File("out/checkpoint.h5", "r+") as file:
        file["format_version"][0] = 4
    assert "format version 4 is newer" in refusal()


def test_damage_is_refused_or_harmless():
    solve(CASE, "out", *SHORT, *sets("time.end=3"))
    good = Path("out/checkpoint.h5").read_bytes()
    solve(CASE, "whole", *SHORT, "--restart", "out/checkpoint.h5")
    refused = 0
    for n, place in enumerate(random.Random(1).sample(range(len(good)), 40)):
        Path("out/checkpoint.h5").write_bytes(good[:place] + bytes([good[place] ^ 0x10]) + good[place + 1 :])
        words = [COMMAND, "run", CASE, *SHORT, "-o", f"try{n}", "--restart", "out/checkpoint.h5"]
        result = subprocess.run(words, capture_output=True, text=True, check=False)
        if result.returncode == 0:  # the byte was unused
            assert np.array_equal(np.load(f"try{n}/final.npy"), np.load("whole/final.npy"))
        else:
            assert (result.returncode, "damaged" in result.stderr) == (2, True), result.stderr
            refused += 1
    assert refused > 20
    Path("out/checkpoint.h5").write_bytes(good[: len(good) // 2])
    assert "damaged" in refusal()


def test_a_version_1_checkpoint_still_opens():
    fixtures = ROOT / "tests/fixtures"
    shutil.copy(fixtures / "checkpoint-v1.h5", ".")
    case = fixtures / "checkpoint-v1.toml"
    with h5py.File("checkpoint-v1.h5") as file:
        assert file["format_version"][0] == 1
        stored = file["u"][:]
    assert solve(case, "same", "--restart", "checkpoint-v1.h5")["time"] == 2
    assert np.array_equal(np.load("same/final.npy").ravel(), stored)
    later = solve(case, "later", "--restart", "checkpoint-v1.h5", *sets("time.end=3"))
    assert later["errors"]["l1"] < 2e-3 * later["mass"]
    assert later["mass"] == pytest.approx(later["mass_initial"], rel=1e-13)
