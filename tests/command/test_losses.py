"""Nothing is lost: long cases, signals, closed pipes, full disks, rival runs and slips in a case."""

import json
import os
import re
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from conftest import COMMAND, ROOT, etdweno, peak_memory, sets, solve, write_case

CASE = "barenblatt-2d"
SHORT = sets("grid.cells=48", "output.formats=npy", "output.count=20")
ENDLESS = sets("grid.cells=48", "output.formats=npy", "time.cfl=1e-6")


def start(*words, **options):
    return subprocess.Popen([COMMAND, "run", CASE, *words], stderr=subprocess.PIPE, text=True, **options)


def wait_for(file, process):
    while not Path(file).exists():
        assert process.poll() is None
        time.sleep(0.001)


def assert_as_if_never_stopped(folder):
    solve(CASE, "whole", *SHORT)
    for file in ["final.npy", *(f"snapshots/u_{n:04}.npy" for n in range(21))]:
        assert Path(folder, file).read_bytes() == Path("whole", file).read_bytes()


def test_a_released_checkpoint_of_a_case_with_450_output_times_opens():
    fixtures = ROOT / "tests/fixtures"
    shutil.copy(fixtures / "many-times-v1.h5", ".")
    case = fixtures / "many-times-v1.toml"
    summary = solve(case, "out", "--restart", "many-times-v1.h5", *sets("time.end=2"))
    assert summary["mass"] == pytest.approx(2, rel=1e-12)


def test_the_longest_lists_and_titles_restart():
    times = ",\n".join(repr(k / 3e6) for k in range(1, 5000))
    title = 'title = """' + ("x = 1.5" * 100 + "\n") * 20 + '"""'
    case = write_case([4], "u = 1", extra=title, equation="source = 1", end=f"1\nbreaks = [{times}]")
    solve(case, "out", *sets("output.formats=npy"))
    assert solve(case, "out", "--restart", "out", *sets("output.formats=npy", "time.end=2"))["max"] == pytest.approx(3)


def test_a_hangup_is_still_ignored_under_nohup():
    process = start("-o", "out", *ENDLESS, preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN))
    wait_for("out/snapshots/u_0000.npy", process)
    process.send_signal(signal.SIGHUP)
    with pytest.raises(subprocess.TimeoutExpired):
        process.wait(0.5)
    process.terminate()
    assert "continue with --restart" in process.communicate()[1]


def test_a_closed_pipe_costs_no_results():
    reader, writer = os.pipe()
    os.close(reader)
    words = [COMMAND, "run", CASE, "-o", "out", "--json", *SHORT]
    assert subprocess.run(words, stdout=writer, stderr=writer, check=False).returncode == 1
    os.close(writer)
    assert Path("out/checkpoint.h5").exists()
    assert_as_if_never_stopped("out")


@pytest.mark.parametrize("words", [("run", CASE, "--json", *SHORT), ("list",), ("check", CASE), ("--help",)])
def test_output_that_cannot_be_written_is_a_failure(words):
    with open("/dev/full", "w") as full:
        result = subprocess.run([COMMAND, *words], stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert result.returncode == 1
    assert "cannot write to standard output" in result.stderr


def test_a_failed_snapshot_leaves_a_checkpoint():
    Path("out/snapshots").mkdir(parents=True)
    Path("out/snapshots/u_0007.npy.part").symlink_to("/dev/full")
    message = etdweno("run", CASE, "-o", "out", *SHORT, status=1).stderr
    assert "No space left on device; mend that, and continue with --restart out/checkpoint.h5" in message
    solve(CASE, "out", *SHORT, "--restart", "out")
    assert_as_if_never_stopped("out")


def on_a_small_disk(size, *words):
    """Runs until the disk is full, copies the results to out/, and returns the message."""
    Path("small").mkdir()
    private = ["unshare", "--user", "--map-root-user", "--mount", "sh", "-c"]
    mount = f"mount -t tmpfs -o size={size} none small"
    if not shutil.which("unshare") or subprocess.run([*private, mount], check=False).returncode != 0:
        pytest.skip("this system lets no user mount a small disk")
    script = f'{mount} && "$@"; status=$?; cp -r small/out out; exit $status'
    return etdweno("run", *words, "-o", "small/out", status=1, prefix=[*private, script, "sh"]).stderr


def test_a_full_disk_still_has_room_for_a_checkpoint():
    message = on_a_small_disk("300k", CASE, *SHORT)
    assert "No space left on device; mend that, and continue with --restart" in message
    solve(CASE, "out", *SHORT, "--restart", "out")
    assert_as_if_never_stopped("out")


def test_a_disk_of_a_megabyte_has_room_for_a_checkpoint():
    message = on_a_small_disk("1m", "pumped-well", *sets("output.count=1000"))
    assert "continue with --restart" in message
    assert solve("pumped-well", "out", *sets("output.count=1000"), "--restart", "out")["status"] == "solved"


def test_each_rename_is_followed_by_a_sync_of_its_folder():
    trace = ["strace", "-y", "-o", "calls", "-e", "trace=/rename,fsync"]
    if subprocess.run([*trace, "true"], check=False).returncode != 0:
        pytest.skip("this system lets no process be traced")
    etdweno("run", CASE, "-o", "out", *SHORT, prefix=trace, env={**os.environ, "ASAN_OPTIONS": "detect_leaks=0"})
    calls = Path("calls").read_text().splitlines()
    renames = [n for n, call in enumerate(calls) if call.startswith("rename")]
    assert len(renames) > 20
    for n in renames:
        folder = Path(re.findall(r'"([^"]*)"', calls[n])[-1]).parent.resolve()
        assert re.match(rf"fsync\(\d+<{re.escape(str(folder))}>\)", calls[n + 1])


@pytest.mark.parametrize("words", [("-o", "out", "--overwrite"), ("--restart", "out")])
def test_a_folder_takes_one_run_at_a_time(words):
    first = start("-o", "out", *ENDLESS, *sets("output.checkpoint_seconds=0"))
    try:
        wait_for("out/checkpoint.h5", first)
        assert "another run is writing in out" in etdweno("run", CASE, *ENDLESS, *words, status=2).stderr
    finally:
        first.kill()
        first.communicate()
    solve(CASE, "out", "--overwrite", *SHORT)
    assert not Path("out/.lock").exists()


def test_runs_that_start_together_get_folders_of_their_own():
    one_thread = {**os.environ, "OMP_NUM_THREADS": "1"}
    runs = [start("--json", *SHORT, stdout=subprocess.PIPE, env=one_thread) for _ in range(6)]
    assert len({json.loads(run.communicate()[0])["output"] for run in runs}) == 6


@pytest.mark.parametrize(
    ("equation", "words", "warning"),
    [
        ('g = "K * u"', sets("parameters.k=5"), "--set parameters.k has no effect.*the case has K"),
        ('flux = "U * u"', [], "case.toml:4: equation.flux: there is no parameter U"),
        ("g = 0.1", [], "g does not depend on u"),
    ],
)
def test_slips_are_warned_of_in_every_output(equation, words, warning):
    case = write_case([20], 'u = "x"', extra="[parameters]\nK = 1", equation=equation, end=0.01)
    result = etdweno("run", case, "-o", "out", "--json", "--quiet", *words)
    (only,) = json.loads(result.stdout)["warnings"]
    checked = etdweno("check", case, *words).stderr
    converged = etdweno("converge", case, "--cells", "10,20", *words).stderr
    for text in (only, result.stderr, checked, converged, Path("out/report.html").read_text().split("<h2>")[0]):
        assert re.search(warning, text)


def test_a_sound_case_has_no_warnings_and_small_repairs():
    summary = solve(CASE, "out", *SHORT, *sets("parameters.m=3"))
    assert summary["warnings"] == []
    assert 0 < summary["mass_budget"]["repaired"] < 1e-4 * summary["mass"]


def test_signals_within_a_second_count_as_one():
    process = start("-o", "out", *ENDLESS)
    wait_for("out/snapshots/u_0000.npy", process)
    for _ in range(20):
        process.terminate()
        time.sleep(0.0002)
    assert "continue with --restart" in process.communicate()[1]
    assert Path("out/checkpoint.h5").exists()


def test_a_snapshot_that_failed_is_written_after_the_restart():
    wall = 'boundary.x_lower = { type = "dirichlet", value = 1 }\noutput.formats = ["csv", "npy"]'
    case = write_case((40, 40), "u = 0", wall, "capacity = 2\ndiffusivity = 1", end=0.1)
    solve(case, "whole")
    small_files = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (40960, 40960))}
    etdweno("run", case, "-o", "out", status=1, **small_files)
    etdweno("run", case, "--restart", "out/checkpoint.h5")
    whole = sorted(Path("whole/snapshots").iterdir())
    assert sorted(file.name for file in Path("out/snapshots").iterdir()) == [file.name for file in whole]
    for file in whole:
        assert Path("out/snapshots", file.name).read_bytes() == file.read_bytes()


def test_a_long_history_is_not_copied():
    probes = "".join(f"probes.p{n} = {1 + n / 200}\n" for n in range(200))
    case = write_case((10,), 'u = "x"', probes, 'g = "0.001 * u"', end="4.9\nstep = 1e-4")
    words = "run", case, "-q", *sets("output.formats=npy")
    idle = peak_memory(*words, *sets("time.end=0.001"))
    assert peak_memory(*words, "-o", "out") - idle < 1.2 * 8 * 202 * 49000
    with open("out/history.csv") as file:
        assert sum(1 for _ in file) == 49002
