"""A bundled case of each family on the pretend GPU, against the host build that ETDWENO_HOST names."""

import json
import os
import re
import subprocess

import numpy as np
import pytest
from conftest import ROOT, etdweno, ranks, sets, solve

# Each of these differs from a case that is run only in its numbers, its data or its dimension.
VARIANTS = (
    r"barenblatt-.d-m\d|buckley-leverett-(ramp|ramp-gravity|riemann)|degenerate-1d|heat-1d|reaction-2d|two-layer-soil"
)
CASES = sorted(path for path in (ROOT / "apps/cases").glob("*.toml") if not re.fullmatch(VARIANTS, path.stem))
# Cut down, since every launch here is a trip to another process.
MEDIA = {
    "battery-particle": (),
    "biofilm": ("grid.cells=[24, 12]", "time.end=0.5"),
    "chemotaxis": ("grid.cells=16", "time.end=2"),
    "etd-in-layers": ("grid.cells=[24, 8]",),
    "five-spot": ("grid.cells=16", "time.end=0.05"),
    "gray-scott": ("grid.cells=48", "time.end=20"),
    "halfar-dome": ("grid.cells=24",),
    "layered-soil": ("grid.cells=40", "time.end=2"),
    "marshak-two-temperatures": ("grid.cells=20", "time.end=0.01"),
    "ponded-soil": ("grid.cells=40", "time.end=0.02"),
    "pumped-well": (),
    "random-permeability": ("grid.cells=64",),
    "dam": ("grid.cells=[16, 8]", "time.end=0.1"),
    "soil-weather": ("grid.cells=30", "time.end=2021-01-06"),
    "swarm": ("grid.cells=24", "time.end=10"),
    "well-field": ("grid.cells=[25, 15]", "time.end=1000"),
    "catchment": ("time.end=2020-10-04",),
    "valley-glacier": ("grid.cells=[35, 14]", "time.end=80"),
}
DEFAULTS = ("time.cfl=auto", "time.integrator=auto", "space.scale=auto")


def runs():
    """Each case as it is bundled, and on the defaults too if it departs from them."""
    for path in CASES:
        yield pytest.param(path.stem, (), id=f"{path.stem}-bundled")
        if re.search(r"\b(cfl|integrator|scale) *=", path.read_text()):
            yield pytest.param(path.stem, DEFAULTS, id=f"{path.stem}-defaults")


@pytest.mark.parametrize(("name", "settings"), list(runs()))
def test_it_gives_the_hosts_result_on_one_rank_and_two(name, settings):
    cells = 24 if "3d" in name else 56 if "2d" in name or name in ("boxes", "cones") else 100
    arguments = sets(*settings, f"grid.cells={cells}", "output.formats=npy", *MEDIA.get(name, ()))
    command = [os.environ["ETDWENO_HOST"], "run", name, "-o", "host", "--json", "-q", *arguments]
    host = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    expected = np.load("host/final.npy")
    for count, launch in ((1, {}), (2, ranks(2))):
        summary = solve(name, f"device{count}", *arguments, **launch)
        assert summary["backend"] == "pretend"
        assert summary["warnings"] == host["warnings"]
        # Sums come in another order, so a solve may stop a step earlier, or a step fall elsewhere.
        gaps = np.abs(np.load(f"device{count}/final.npy") - expected)
        assert np.array_equal(np.isnan(gaps), np.isnan(expected))
        assert np.nanmean(gaps) < 1e-4 * (np.nanmax(expected) - np.nanmin(expected))


def test_the_selftest_passes():
    assert "backend   pretend" in etdweno("selftest").stdout
