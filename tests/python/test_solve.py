"""solve and Solver."""

import json
import os
import pickle
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import etdweno
import h5py
import numpy as np
import pytest
import xarray

ROOT = Path(__file__).resolve().parents[2]
ENDLESS = {"time.step": 1e-9}


def python(script):
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120, check=False)


@pytest.mark.parametrize(
    "page", ["README.md", "docs/python.md", "docs/studies.md", *["docs/fitting.md"] * ("ETDWENO" in os.environ)]
)
def test_the_examples_run(page):
    blocks = re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), flags=re.M | re.S)
    assert blocks
    ended = python("\n".join(blocks))
    assert (ended.returncode, ended.stderr) == (0, "")


@pytest.mark.skipif("ETDWENO" not in os.environ, reason="it needs the command of the same build")
@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("barenblatt-2d", {}),
        ("stefan", {"probes.p": 0.1, "time.until": "t > 0.01"}),
        ("layered-soil", {"time.end": 2}),
        ("gray-scott", {"grid.cells": 48, "time.end": 50}),
    ],
)
def test_it_gives_the_commands_results_bit_for_bit(name, overrides):
    settings = overrides | {"output.formats": "hdf5"}
    words = [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]
    subprocess.run([os.environ["ETDWENO"], "run", name, "-q", "-o", "out", *words], check=True)
    result = etdweno.solve(name, settings)
    with h5py.File("out/solution.h5") as file:
        assert np.array_equal(result.t, file["t"])
        assert np.array_equal(result.x, file["x"])
        for field in result.fields:
            assert np.array_equal(result[field], file[field if len(result.fields) > 1 else "u"])
    assert np.array_equal(np.loadtxt("out/history.csv", delimiter=",", skiprows=1).T, list(result.history.values()))
    summary = json.loads(Path("out/summary.json").read_text())
    assert result.summary | {"seconds": 0, "output": "out"} == summary | {"seconds": 0}
    again = etdweno.Solver(name, {"initial.file": "out/solution.h5"}) if name == "barenblatt-2d" else None
    assert again is None or np.array_equal(again.u, result.u[-1])


def test_a_case_may_be_a_dict_text_or_a_path(decay):
    text = "equation.source = '-u'\ngrid = { lower = 0, upper = 1, cells = 4 }\ninitial.u = 1\ntime.end = 1"
    Path("case.toml").write_text(text)
    for case in (decay, text, "case.toml", Path("case.toml")):
        result = etdweno.solve(case, {"output.times": np.array([0.25, 0.5])})
        assert result.t.tolist() == [0, 0.25, 0.5, 1]
        np.testing.assert_allclose(result.u, np.exp(-result.t)[:, None] * np.ones(4), rtol=1e-5)
    assert etdweno.Solver(etdweno.case_text(etdweno.case_names()[0])).t >= 0


def test_arrays_stand_for_files_and_coefficients():
    random = np.random.default_rng(1)
    start, rate, gain = random.uniform(1, 2, (3, 5, 7))
    case = {
        "parameters": {"k": np.asfortranarray(rate)},
        "data": {"s": xarray.DataArray(gain.T, dims=("x", "y")), "ramp": {"table": np.array([[0, 1], [2, 1]])}},
        "equation": {"source": "s * ramp(t) - k * u"},
        "grid": {"lower": 0, "upper": np.array([7, 5]), "cells": (np.int64(7), 5), "inside": start < 1.9},
        "initial": start,
        "time": {"end": np.float32(1), "tolerance": 1e-7},
    }
    exact = np.where(start < 1.9, gain / rate + (start - gain / rate) * np.exp(-rate), np.nan)
    np.testing.assert_allclose(etdweno.solve(case).u[-1], exact, rtol=1e-4)
    assert np.array_equal(etdweno.Solver(case, {"initial.u": gain, "grid.inside": 1}).u, gain)


def test_layers_from_an_array_conduct_in_series():
    conductivity = np.repeat([1.0, 4.0], 5)
    walls = {"x_lower": {"type": "dirichlet", "value": 0}, "x_upper": {"type": "dirichlet", "value": 1}}
    grid = {"lower": 0, "upper": 1, "cells": 10}
    case = {"equation.diffusivity": conductivity, "grid": grid, "boundary": walls, "initial.u": 0, "time.end": "steady"}
    result = etdweno.solve(case)
    np.testing.assert_allclose(result.u[-1], np.interp(result.x, [0, 0.5, 1], [0, 0.8, 1]), atol=1e-6)


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"equation.source": lambda u: -u}, "equation.source: a Python function"),
        ({"equation.sorce": 1}, "did you mean 'source'"),
        ({"initial": np.ones((2, 3))}, "the array for initial: the shape is"),
        ({"initial": np.ones(4, complex)}, "real numbers"),
        ({"initial": np.ma.masked_less(np.arange(4.0), 1)}, "not finite"),
        ({"initial.file": "nothing.h5"}, "nothing.h5"),
        ({"time.end": {1, 2}}, "not set"),
        ({"grid.cells": [10**9], "time.integrator": "esdirk"}, "of memory"),
    ],
)
def test_bad_input_is_named(decay, overrides, cause):
    with pytest.raises(etdweno.InputError, match=cause):
        etdweno.solve(decay, overrides)


def test_a_failure_keeps_its_result_and_a_doubt_is_a_warning(decay):
    with pytest.raises(etdweno.SolveError) as failure, pytest.warns(etdweno.SolveWarning, match="no parameter U"):
        etdweno.solve(decay | {"equation": {"source": "2 * U^2"}})
    result = pickle.loads(pickle.dumps(failure.value)).result
    assert not result.ok
    assert result.t[-1] == pytest.approx(0.5, rel=1e-3)


def test_ctrl_c_stops_a_run_and_python_ends_cleanly(decay):
    ended = python(f"""if True:
        import etdweno, os, signal, threading
        kept = etdweno.Solver({decay}, {ENDLESS})
        try:
            etdweno.solve({decay}, {ENDLESS}, progress=lambda t: t > 0 and os.kill(os.getpid(), signal.SIGINT))
        except KeyboardInterrupt as interruption:
            print(interruption.result.summary["status"], 0 < interruption.result.t[-1] < 1)
        print(etdweno.solve({decay}).ok)
        if os.fork() == 0:
            try:
                etdweno.solve({decay})
            except etdweno.SolveError as error:
                print("forked" in str(error), flush=True)
            os._exit(0)
        os.wait()
        threading.Thread(target=kept.run, daemon=True).start()""")
    assert (ended.returncode, ended.stdout.split()[:4]) == (0, ["interrupted", "True", "True", "True"])


def test_progress_shows_when_asked_for(decay):
    ended = python(f"""if True:
        import etdweno, signal
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        signal.alarm(3)
        etdweno.Solver({decay}, {ENDLESS}, progress=True).run()""")
    assert re.search(r"0%  t = .* s left", ended.stderr)


def test_any_thread_may_solve(decay):
    with ThreadPoolExecutor(4) as pool:
        ends = list(pool.map(lambda k: etdweno.solve(decay, {"parameters.k": k}).u[-1, 0], range(8)))
    np.testing.assert_allclose(ends, np.exp(-np.arange(8)), rtol=1e-3)


def test_a_solver_goes_bit_by_bit_and_restarts_bit_for_bit(decay):
    overrides = {"probes.p": 0.5, "time.until": "p < 0.5"}
    solver = etdweno.Solver(decay, overrides)
    solver.advance_to(0.25)
    assert (solver.t, solver.finished, solver.summary["status"]) == (0.25, False, "running")
    assert solver.value_at(0.4) == pytest.approx(np.exp(-0.25), rel=1e-5)
    other = etdweno.Solver(decay, overrides)
    other.restore(pickle.loads(pickle.dumps(solver.state())))
    solver.run()
    other.run()
    assert solver.t == pytest.approx(np.log(2), rel=1e-5)
    assert np.array_equal(solver.u, other.u)
    np.testing.assert_allclose(solver.history["p"], np.exp(-solver.history["t"]), rtol=1e-5)
    with pytest.raises(etdweno.InputError, match="cannot advance"):
        solver.advance_to(0.1)


ROD = {
    "parameters": {"K": 1, "C": 1},
    "equation": {"diffusivity": "K", "capacity": "C"},
    "grid": {"lower": 0, "upper": 1, "cells": 64},
    "initial": {"u": 0},
    "probes": {"end": [0.1]},
    "time": {"end": 1},
}
RISING_WALL = {"type": "dirichlet", "value": "3 * (t > 0.05)"}


def test_values_and_settings_change_while_a_solver_runs():
    solver = etdweno.Solver(ROD)
    wave = np.cos(np.pi * solver.x)
    solver.advance_to(0.1)
    solver.u = 2 + wave
    solver.advance_to(0.2)
    solver.set({"parameters.K": 3})
    solver.advance_to(0.25)
    solver.set({"parameters.C": 2})
    solver.advance_to(0.35)
    # The mode decays at pi^2 K / C.
    np.testing.assert_allclose(solver.u, 2 + np.exp(-(np.pi**2) * (0.1 + 0.15 + 0.15)) * wave, atol=2e-4)
    assert solver.summary["flows"] == {"external": pytest.approx(4, abs=1e-12), "x_lower": 0, "x_upper": 0}
    assert solver.summary["mass_budget"]["initial"] == 0
    assert abs(solver.summary["mass_budget"]["remainder"]) < 1e-13
    assert solver.history["t"][0] == 0


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda solver: setattr(solver, "u", np.ones(63)), r"shape \(64,\), not \(63,\)"),
        (lambda solver: setattr(solver, "u", np.full(64, np.inf)), "not finite"),
        (lambda solver: solver.set({"grid.upper": 2}), "cannot change the grid"),
        (lambda solver: solver.set({"parameters.K": -1}), "negative"),
        (lambda solver: solver.set({"equation.bounds": [0, 1], "boundary.x_lower": RISING_WALL}), "leaves the bounds"),
        (lambda solver: solver.set({"time.end": 0.01}), "not between"),
    ],
)
def test_a_bad_change_leaves_the_solver_as_it_was(change, cause):
    solver, untouched = (etdweno.Solver(ROD, {"initial.u": "x"}) for _ in range(2))
    for each in (solver, untouched):
        each.advance_to(0.1)
    with pytest.raises(etdweno.InputError, match=cause):
        change(solver)
    for each in (solver, untouched):
        each.run()
    np.testing.assert_array_equal(solver.u, untouched.u)


def test_a_setting_may_turn_the_even_box_into_a_medium_and_back():
    box = {"parameters": {"K": 1}, "equation": {"diffusivity": "K"}, "initial": {"u": "cos(pi * x)"}}
    solver = etdweno.Solver(ROD | box)
    doubled = np.full(64, 2.0)
    solver.set({"parameters.K": doubled})
    doubled *= 100  # the solver has its own copy
    solver.set({"time.max_step": 1})
    solver.advance_to(0.05)
    solver.set({"parameters.K": 1})
    solver.advance_to(0.1)
    np.testing.assert_allclose(solver.u, np.exp(-0.15 * np.pi**2) * np.cos(np.pi * solver.x), atol=2e-4)
    assert solver.summary["flows"]["external"] == pytest.approx(0, abs=1e-14)
