import json
import os
import pty
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from conftest import COMMAND, ROOT, etdweno, peak_memory, sets, solve, write_case


def test_summary_has_the_promised_keys():
    summary = solve("heat-1d", "out")
    assert summary == json.loads(Path("out/summary.json").read_text())
    promised = "time steps rejected_steps rhs_evaluations operator_applications mass_initial mass min max errors"
    assert set(f"{promised} seconds integrator backend threads ranks mass_budget".split()) <= set(summary)
    x = -np.pi + (np.arange(100) + 0.5) * np.pi / 50
    error = np.abs(np.load("out/final.npy") - np.exp(-1) * np.sin(x))
    expected = {"l1": error.sum() * np.pi / 50, "l2": np.sqrt((error**2).sum() * np.pi / 50), "linf": error.max()}
    assert summary["errors"] == pytest.approx(expected, rel=1e-4, abs=0)


def test_list_show_check_and_info():
    names = [line.split()[0] for line in etdweno("list").stdout.splitlines()]
    assert names == sorted(path.stem for path in (ROOT / "apps/cases").glob("*.toml"))
    assert etdweno("show", "stefan").stdout == (ROOT / "apps/cases/stefan.toml").read_text()
    assert "mass -4\n" in etdweno("check", "stefan").stdout
    assert {"backend", "kokkos", "threads"} <= set(etdweno("info").stdout.split())
    assert not os.listdir()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["run", "stefn"], "did you mean 'stefan'"),
        (["run", "missing.toml"], "cannot read missing.toml"),
        (["rnu", "stefan"], "did you mean 'run'"),
        (["run", "stefan", "--jsn"], "--jsn"),
        (["run", "stefan", *sets("space.order=5")], "--set: space.order: the order must be"),
        (["run", "heat-2d", *sets("grid.cells=900000")], r"needs about [\d.e+]+ GB"),
        (["run", "stefan", "--output", "/dev/null/out"], "cannot make the folder"),
        (["converge", "stefan", "--cells", "20"], "two or more"),
    ],
)
def test_bad_input_gives_status_2_and_writes_nothing(words, cause):
    result = etdweno(*words, status=2)
    assert re.search(cause, result.stderr)
    assert not result.stdout
    assert not os.listdir()


def test_a_case_file_has_a_size_limit():
    Path("huge.toml").write_text("#\n" * 200_000)
    assert "the limit is 262144" in etdweno("check", "huge.toml", status=2).stderr


def test_a_failed_run_gives_status_1_and_saves_the_last_good_state():
    case = write_case([4], "u = 1", equation='source = "u^2"', end=2)
    summary = solve(case, "out", status=1)
    assert summary["status"] == "failed"
    assert "blow up" in summary["message"]
    assert summary["time"] == pytest.approx(1, abs=1e-3)
    assert np.all(np.load("out/final.npy") == summary["max"])
    assert Path("out/checkpoint.h5").exists()


def test_earlier_results_are_not_overwritten_unasked():
    solve("heat-1d", "out", *sets("output.count=12"))
    Path("out/notes.txt").write_text("mine")
    assert "--overwrite" in etdweno("run", "marshak", "--output", "out", status=2).stderr
    assert np.load("out/final.npy").size == 100
    solve("heat-1d", "out", "--overwrite", *sets("output.count=2"))
    assert len(list(Path("out/snapshots").glob("*.npy"))) == 3
    assert Path("out/notes.txt").read_text() == "mine"
    for folder in ("heat-1d-results", "heat-1d-results-2"):
        assert f"results  {folder}:" in etdweno("run", "heat-1d").stderr


def test_converge_against_the_exact_solution_or_the_finest_grid():
    def levels(case, cells, *words):
        return json.loads(etdweno("converge", case, "--cells", cells, "--json", *words).stdout)["levels"]

    exact = levels("heat-2d", "20,40", "--output", "exact")
    assert [level["errors"]["l1"] for level in exact] == pytest.approx([1.14e-5, 1.81e-7], rel=0.01)
    assert exact[1]["orders"]["l1"] == pytest.approx(5.98, abs=0.02)
    assert Path("exact/convergence.png").read_bytes().startswith(b"\x89PNG")

    text = etdweno("show", "heat-2d").stdout
    Path("blind.toml").write_text(text[: text.index("[exact]")])
    blind = levels("blind.toml", "20,40,100")
    assert [level["errors"]["l1"] for level in blind] == pytest.approx([1.14e-5, 1.81e-7], rel=0.01)


def test_a_terminal_gets_one_progress_line_and_a_pipe_gets_none():
    words = ["run", "barenblatt-2d", *sets("time.cfl=0.05", "output.formats=npy")]
    reader, terminal = pty.openpty()
    subprocess.run([COMMAND, *words], stderr=terminal, check=True, timeout=200)
    assert re.search(r"\r\x1b\[K *\d+% .* left", os.read(reader, 1 << 16).decode())
    assert "\r" not in etdweno("run", "heat-1d").stderr
    assert not etdweno("run", "heat-1d", "--quiet").stderr


def test_memory_is_bounded_however_stiff_and_however_many_snapshots():
    def peak(*assignments):
        return peak_memory("run", "barenblatt-2d", "-q", *sets("output.formats=npy", *assignments))

    idle = peak("grid.cells=4", "time.end=1")
    stiff = ["grid.cells=600", "parameters.m=1", "initial.u=x*y>3", "exact.u=0", "space.weights=linear"]
    stiff += ["time.integrator=etd1", "time.step=0.2", "time.end=1.2", "time.krylov_tolerance=1e-9"]
    assert 40 * 8 * 600**2 < peak(*stiff, "parameters.k=0") - idle < 60 * 8 * 600**2
    short = ["time.end=1.01", "time.integrator=rkc"]
    assert peak(*short, "output.count=100") < peak(*short, "output.count=2") + 3e6


def test_the_selftest_reports_every_integrator_and_the_kernels():
    report = etdweno("selftest").stdout
    rows = [line.split() for line in report.splitlines() if " stencil " in line or " crs " in line or " auto " in line]
    assert len(rows) == 15
    assert all(0 < float(error) < 3e-3 for row in rows for error in row[2:])
    for part in ("backend", "triad", "right-hand side", "crs product", "\npassed in"):
        assert part in report


def test_a_limit_of_the_shell_is_named():
    result = etdweno("run", "heat-2d", "--set", "grid.cells=4000", status=2, prefix=["prlimit", "--as=3000000000"])
    assert "ulimit allows 3 GB" in result.stderr


def test_a_run_until_steady_says_when_and_can_be_continued():
    case = ROOT / "tests/slow_cases/steady-drift.toml"
    solve(case, "out", *sets("time.end=0.01"))
    summary = solve(case, "out", *sets("time.end=steady", "output.times=[0.1]"), "--restart", "out/checkpoint.h5")
    assert 0.1 < summary["steady_from"] < 10 < summary["time"]
    assert summary["errors"]["linf"] < 1e-6
    assert Path("out/report.html").exists()
    assert "to the steady state" in etdweno("check", case, *sets("time.end=inf")).stdout


def test_a_run_that_never_settles_fails_with_the_cause():
    case = ROOT / "tests/slow_cases/daily-wave-in-soil.toml"
    assert "no steady state" in etdweno("run", case, *sets("time.end=steady"), status=1).stderr
