"""sweep."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import etdweno
import numpy as np
import pytest


def test_every_combination_is_solved_in_order(decay):
    results = etdweno.sweep(decay, {"parameters.k": np.array([1, 3]), "initial": [np.ones(4), 2 * np.ones(4)]})
    assert [result.overrides["parameters.k"] for result in results] == [1, 1, 3, 3]
    np.testing.assert_allclose(
        [result.u[-1, 0] for result in results], np.exp([-1, -1, -3, -3]) * [1, 2, 1, 2], rtol=1e-4
    )
    assert etdweno.sweep(decay, []) == []


def test_a_failed_member_does_not_lose_the_rest(decay):
    with pytest.warns(etdweno.SolveWarning, match="member [01]"):
        results = etdweno.sweep(decay, {"equation.source": ["9 * u^2", "oops", "-u"]})
    assert [result.summary["status"] for result in results] == ["failed", "refused", "solved"]
    assert "unknown name 'oops'" in repr(results[1])
    with pytest.raises(etdweno.InputError, match="did you mean 'end'"):
        etdweno.sweep(decay, {"time.edn": [1, 2]})


def workers():
    return [
        int(child) for task in Path("/proc/self/task").iterdir() for child in (task / "children").read_text().split()
    ]


def test_a_member_whose_process_dies_does_not_lose_the_rest(decay):
    def kill_the_second(done):
        for worker in workers() if done == 1 else []:
            os.kill(worker, signal.SIGKILL)

    with pytest.warns(etdweno.SolveWarning, match="status -9"):
        results = etdweno.sweep(decay, {"time.step": [0.1, 1e-9, 0.1]}, jobs=1, progress=kill_the_second)
    assert [result.ok for result in results] == [True, False, True]


def test_ctrl_c_keeps_what_is_done_and_leaves_no_process(decay):
    with pytest.raises(KeyboardInterrupt) as interruption:
        etdweno.sweep(
            decay, {"time.step": [0.1, 1e-9, 0.1]}, jobs=1, progress=lambda _: signal.raise_signal(signal.SIGINT)
        )
    assert [result.summary["status"] for result in interruption.value.results] == ["solved", "not run", "not run"]
    assert workers() == []


@pytest.mark.parametrize("start", ["study()", "threading.Timer(0.1, study).start()"])
def test_a_script_needs_no_main_guard_and_may_leave_the_sweep_to_a_thread(decay, start):
    Path("script.py").write_text(
        "import threading, etdweno\n"
        f"def study(): print([result.ok for result in etdweno.sweep({decay}, {{'parameters.k': [1, 2]}})])\n{start}"
    )
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, timeout=60, check=True)
    assert done.stdout == "[True, True]\n", done.stderr
