"""Runs the built command in a scratch folder."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

COMMAND = os.environ["ETDWENO"]
ROOT = Path(__file__).resolve().parents[2]
os.environ.update(
    OMPI_ALLOW_RUN_AS_ROOT="1",
    OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1",
    OMPI_MCA_rmaps_base_oversubscribe="1",
    OMPI_MCA_mpi_yield_when_idle="1",  # the pretend GPU needs a core too
    OMPI_MCA_hwloc_base_binding_policy="none",  # the ranks stay on the cores that the tests were given
    OMPI_MCA_pml="ob1",
    OMPI_MCA_btl="self,vader",
    OMPI_MCA_btl_vader_single_copy_mechanism="none",
    OMPI_MCA_oob_tcp_if_include="lo",
    PMIX_MCA_gds="hash",  # no files, so that MPI starts under a limit on their size
)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def ranks(count):
    return {"prefix": [os.environ["MPIEXEC"], "-n", str(count)]}


def sets(*assignments):
    return [word for assignment in assignments for word in ("--set", assignment)]


def etdweno(*words, status=0, prefix=(), **options):
    result = subprocess.run(
        [*prefix, COMMAND, *map(str, words)], capture_output=True, text=True, timeout=200, check=False, **options
    )
    assert result.returncode == status, result.stderr
    return result


def solve(case, folder, *words, **options):
    return json.loads(etdweno("run", case, "--output", folder, "--json", *words, **options).stdout)


def peak_memory(*words):
    """In bytes. The command runs under a small parent, because a child's peak starts at its parent's."""
    parent = "import os, subprocess as s, sys; print(*os.wait4(s.Popen(sys.argv[1:]).pid, 0)[1:])"
    report = etdweno(*words, prefix=[sys.executable, "-c", parent]).stdout
    assert report.startswith("0 ")
    return int(re.search(r"ru_maxrss=(\d+)", report)[1]) * 1024


def write_case(cells, initial, extra="", equation="", end=0, name="case.toml"):
    """A case on a box with unequal sides."""
    dimension = len(cells)
    Path(name).write_text(
        f"{extra}\n[equation]\n{equation}\n[initial]\n{initial}\n[time]\nend = {end}\n"
        f"[grid]\nlower = {[1, -2, 0][:dimension]}\nupper = {[2, 1, 0.5][:dimension]}\ncells = {list(cells)}\n"
    )
    return name


# Short runs of the faults that need a feature of their own, for the tests of ranks.
SHORT_FAULTS = {
    "stuck/latent-heat-as-a-step": ("grid.cells=40", "time.end=8"),
    "stuck/perched-under-a-limit": ("grid.cells=30", "time.end=0.1"),
    "stuck/ponded-clay": ("grid.cells=20", "time.end=0.05"),
    "wrong/drop-spreads": ("grid.cells=30", "time.end=0.01"),
    "wrong/electrode": ("grid.cells=20", "time.end=0.5"),
    "wrong/extinction-regrows": ("grid.cells=20", "time.end=0.01"),
    "wrong/segregation-overfills": ("grid.cells=20", "time.end=20000"),
    "wrong/smeared-front": ("grid.cells=60", "time.end=0.3"),
    "wrong/wall-layer": ("grid.cells=20", "time.end=0.2"),
}
