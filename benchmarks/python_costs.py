"""What the Python package costs beside the command, a loop and SciPy: python_costs.py COMMAND."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial

import etdweno
import numpy as np
import scipy.fft
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg

ROUNDS = 5


def best_in_turns(*tasks: Callable[[], object]) -> list[float]:
    seconds = np.empty((ROUNDS, len(tasks)))
    for round_, number in np.ndindex(*seconds.shape):
        start = time.perf_counter()
        tasks[number]()
        seconds[round_, number] = time.perf_counter() - start
    return [float(best) for best in seconds.min(axis=0)]


def beside_the_command(command: str) -> None:
    settings = {"grid.cells": 200, "output.formats": "npy"}
    words = [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]
    stepping: list[float] = []
    with tempfile.TemporaryDirectory() as folder:
        run = [command, "run", "barenblatt-2d", "-q", "--overwrite", "-o", folder, *words]
        ours, theirs = best_in_turns(
            lambda: stepping.append(etdweno.solve("barenblatt-2d", settings).summary["seconds"]),
            lambda: subprocess.run(run, check=True),
        )
    print(
        f"Example 9 on 200^2: {ours / theirs:.3f} of the command's time, and {ours / min(stepping):.3f} of its stepping"
    )


def beside_a_loop() -> None:
    for cells in (100, 400):
        case = {
            "equation": {"g": "abs(u)^(m - 1) * u"},
            "grid": {"lower": -6, "upper": 6, "cells": cells},
            "initial": {"u": "max(1 - x^2, 0)"},
            "time": {"end": 5},
        }
        members = [{"parameters.m": m} for m in np.linspace(2, 5, 200)]
        loop, sweep = best_in_turns(partial(solve_each, case, members), partial(etdweno.sweep, case, members))
        print(f"200 cases on {cells} cells, {1000 * loop / 200:.0f} ms each: sweep / loop = {sweep / loop:.2f}")


def solve_each(case: dict[str, object], members: list[dict[str, float]]) -> list[etdweno.Result]:
    return [etdweno.solve(case, member) for member in members]


def beside_scipy() -> None:
    cells = 256
    start = np.random.default_rng(1).uniform(size=cells * cells)
    unit = scipy.sparse.eye(cells)
    for name, drift in (("diffusion", 0.0), ("with a drift", 0.5)):
        column = np.zeros(cells)
        column[[-1, 0, 1]] = 1 - drift, -2, 1 + drift
        line = scipy.sparse.csr_array(scipy.linalg.circulant(column))
        matrix = scipy.sparse.csr_array(scipy.sparse.kron(line, unit) + scipy.sparse.kron(unit, line))
        rates = np.add.outer(scipy.fft.fft(column), scipy.fft.fft(column))
        for t in (1, 100):
            exact = scipy.fft.ifft2(np.exp(t * rates) * scipy.fft.fft2(start.reshape(cells, cells))).real.ravel()
            tasks = (
                partial(etdweno.phi, matrix, t, [start]),
                partial(scipy.sparse.linalg.expm_multiply, t * matrix, start),
            )
            ours, theirs = best_in_turns(*tasks)
            errors = " and ".join(f"{np.abs(task() - exact).max():.0e}" for task in tasks)
            print(f"exp(t A) v, {name}, |t A| = {8 * t}: phi / expm_multiply = {ours / theirs:.2f}; errors {errors}")


if __name__ == "__main__":
    beside_the_command(sys.argv[1])
    beside_a_loop()
    beside_scipy()
