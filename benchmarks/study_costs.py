"""What error estimates, derivatives, fits and ensembles cost, on one thread: study_costs.py."""

import subprocess
import sys
import time
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import etdweno
import numba
import numpy as np
import scipy.integrate
import scipy.linalg
import scipy.optimize
from python_costs import best_in_turns

DEFAULTS = {"time.cfl": "auto", "time.integrator": "auto", "space.scale": "auto", "output.count": 1}
SOIL = {
    "K_top": (15, 1, 200),
    "n_top": (1.45, 1.2, 3),
    "K_deep": (60, 5, 1000),
    "n_deep": (2.1, 1.2, 3),
    "uptake": (0.4, 0, 1),
}
SENSORS = ["at_10", "at_30", "at_60"]
FIVE = {
    "parameters": dict.fromkeys("abcde", 1.1),
    "initial": {"u": "d * max(1 - (x^2 + y^2) / e, 0)"},
    "time": {"end": 1},
}
PLANES = {
    "explicit steps on 200^2 cells": FIVE | {"equation": {"g": "a * u^(b + c)"}},
    "implicit steps in a medium of 200^2 cells": FIVE
    | {"equation": {"storage": "u + c * u^2", "diffusivity": "a * (1 + b * u)"}},
}


def plane(name: str, cells: int) -> dict[str, Any]:
    return PLANES[name] | {"grid": {"lower": -3, "upper": 3, "cells": [cells] * 2}, "output": {"count": 1}}


def peak_bytes(call: str) -> int:
    """By which the call raises the peak of a process of its own."""
    return int(subprocess.run([sys.executable, __file__, call], capture_output=True, check=True).stdout)


def cost_of_estimates() -> None:
    lines = [("barenblatt-1d", 400), ("barenblatt-1d", 3200), ("layered-soil", 200), ("battery-particle", 40)]
    for name, cells in [*lines, ("barenblatt-2d", 200), ("halfar-dome", 100), ("barenblatt-3d", 64)]:
        settings = DEFAULTS | {"grid.cells": cells}
        plain, whole = best_in_turns(
            *(partial(etdweno.solve, name, settings | {"output.estimate_error": on}) for on in (False, True))
        )
        print(f"with an estimate, {name} on {cells} cells: {whole / plain:.2f}")


def cost_of_derivatives() -> None:
    cases: dict[str, Any] = {"two-layer-soil": "two-layer-soil"} | {name: plane(name, 200) for name in PLANES}
    for name, case in cases.items():
        names = list(SOIL if case == name else "abcde")
        plain, whole = best_in_turns(partial(etdweno.solve, case), partial(etdweno.solve, case, derivatives=names))
        print(f"with five derivatives, {name}: {whole / plain:.2f}")
    for name in PLANES:
        none, five = (peak_bytes(f"derivatives,{name},{names}") for names in ("", "abcde"))
        print(f"doubles per cell for each, {name}: {(five - none) / 8 / 5 / 400**2:.0f}")


def cost_of_a_fit() -> None:
    days = np.arange(1, 61)

    def model(values: Any) -> Any:
        run = etdweno.solve(
            "two-layer-soil", {"output.times": days} | {f"parameters.{k}": v for k, v in zip(SOIL, values)}
        )
        return np.array([run[name][np.searchsorted(run["t"], days)] for name in SENSORS])

    guess, low, high = np.array(list(SOIL.values())).T

    def by_differences(data: Any, step: float) -> Any:
        return scipy.optimize.least_squares(
            lambda p: (model(p * guess) - data).ravel(),
            guess / guess,
            bounds=(low / guess, high / guess),
            diff_step=step,
            ftol=0.01 / data.size,
            gtol=None,
        )

    seconds = np.zeros(3)
    for seed in range(4):
        data = model([]) + 0.003 * np.random.default_rng(seed).normal(size=(3, 60))
        ours = partial(etdweno.fit, "two-layer-soil", SOIL, {"t": days, **dict(zip(SENSORS, data))})
        for n, task in enumerate([ours, partial(by_differences, data, 1e-2), partial(by_differences, data, 1e-3)]):
            start = time.perf_counter()
            task()
            seconds[n] += time.perf_counter() - start
    print(f"the soil's fit over SciPy's with the better of two differences: {seconds[0] / seconds[1:].min():.2f}")


def particle_rates(c: Any, _: float, below: Any, above: Any, inflow: Any) -> Any:
    rates = inflow.copy()
    for i in range(c.size - 1):
        rates[i] += above[i] * (c[i + 1] - c[i])
        rates[i + 1] += below[i + 1] * (c[i] - c[i + 1])
    return rates


def cost_of_an_ensemble() -> None:
    currents = np.random.default_rng(0).uniform(0.5, 2, 1000)
    many = etdweno.ensemble("battery-particle", {"current": currents})
    faces = np.linspace(0, 1e-5, 41)
    volumes, conductances = np.diff(faces**3) / 3, 3.9e-14 * faces**2 / faces[1] * (faces < faces[-1])
    below, above = conductances[:-1] / volumes, conductances[1:] / volumes
    inflow = np.append(np.zeros(39), -(faces[-1] ** 2) / volumes[-1] / 96485)
    matrix = np.zeros((41, 41))
    matrix[:40] = np.column_stack([np.diag(above[:-1], 1) + np.diag(below[1:], -1) - np.diag(below + above), inflow])
    exact = 25000 + currents[:, None, None] * np.array([scipy.linalg.expm(t * matrix)[:40, 40] for t in many.t])
    rates = numba.njit(particle_rates, fastmath=True)

    def by_lsoda(together: int, tolerance: float) -> Any:
        """Several members make one banded system, which spares calls from Python."""
        lower, upper = np.tile(below, together), np.tile(above, together)
        bands = np.array([np.roll(upper, 1), -lower - upper, np.roll(lower, -1)])
        parts = [
            scipy.integrate.odeint(
                rates,
                np.full(40 * together, 25000.0),
                many.t,
                (lower, upper, np.outer(own, inflow).ravel()),
                lambda *_: bands,
                ml=1,
                mu=1,
                rtol=tolerance,
                atol=0,
            ).reshape(-1, together, 40)
            for own in currents.reshape(-1, together)
        ]
        return np.concatenate(parts, axis=1).transpose(1, 0, 2)

    goal = np.abs(many.u - exact).max()
    tolerance = next(own for own in np.logspace(-3, -12, 28) if np.abs(by_lsoda(50, own) - exact).max() <= goal)
    ours, loop, *lsoda = best_in_turns(
        partial(etdweno.ensemble, "battery-particle", {"current": currents}),
        lambda: [etdweno.solve("battery-particle", {"parameters.current": current}) for current in currents],
        *(partial(by_lsoda, together, tolerance) for together in (1, 10, 50, 250)),
    )
    print(f"1000 members over a loop: {ours / loop:.2f}")
    print(f"over LSODA, alone and stacked: {ours / lsoda[0]:.2f}, {ours / min(lsoda[1:]):.2f}")
    print(f"at an error of {goal:.1e}, for which LSODA needs rtol = {tolerance:.0e}")
    for count in (100, 1000, 10000):
        (seconds,) = best_in_turns(
            partial(etdweno.ensemble, "battery-particle", {"current": np.resize(currents, count)})
        )
        size = peak_bytes(f"ensemble,{count},")
        print(f"each of {count} members: {1e6 * seconds / count:.0f} us, {size / count / 1e3:.1f} kB")


def resident_peak() -> int:
    """In bytes. That of getrusage would start at the parent's."""
    return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])


def print_peak(kind: str, what: str, names: str) -> None:
    etdweno.solve("battery-particle")
    before = resident_peak()
    if kind == "ensemble":
        etdweno.ensemble("battery-particle", {"current": np.linspace(0.5, 2, int(what))})
    else:
        etdweno.solve(plane(what, 400), {"time.end": 0.01}, derivatives=list(names))
    print(resident_peak() - before)


if __name__ == "__main__":
    warnings.simplefilter("ignore", etdweno.SolveWarning)
    if len(sys.argv) > 1:
        print_peak(*sys.argv[1].split(","))
    else:
        cost_of_an_ensemble()
        cost_of_estimates()
        cost_of_derivatives()
        cost_of_a_fit()
