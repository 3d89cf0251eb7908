"""Races the default settings against one single-purpose code: plain_codes.py PROGRAMS FOLDER PROBLEM.

PROGRAMS holds the programs of yardstick/programs, and FOLDER takes the inputs that are made here. It prints a row of
the table in docs/performance.md. Our times include setting up. The two take turns, and the best time of each counts.
"""

import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import etdweno
import numpy as np
import scipy.integrate
from peer import Array

CASES = Path(__file__).parent / "cases"
ROUNDS = 5
ENOUGH_SECONDS = 20

Run = Callable[[], tuple[float, Array]]  # gives its seconds and its result
Error = Callable[[Array], float]


def ours(case: str | Path, settings: dict[str, Any] | None = None) -> Run:
    def run() -> tuple[float, Array]:
        start = time.perf_counter()
        solver = etdweno.Solver(case, settings or {})
        solver.run()
        return time.perf_counter() - start, np.nan_to_num(solver.u, nan=0.0)

    return run


def program(name: str, *arguments: object) -> Run:
    def run() -> tuple[float, Array]:
        command = [f"{sys.argv[1]}/plain_{name}", *map(str, (work("final.raw"), *arguments))]
        return float(subprocess.check_output(command)), np.fromfile(work("final.raw"))

    return run


def work(name: str) -> Path:
    return Path(sys.argv[2]).absolute() / name


def raw_file(name: str, values: Array) -> Path:
    values.tofile(work(name))
    return work(name)


def race(title: str, opponent: str, runs: tuple[Run, Run], errors: tuple[Error, Error]) -> str:
    seconds, results = np.full(2, np.inf), [np.empty(0)] * 2
    start = time.perf_counter()
    for _ in range(ROUNDS):
        for side, run in enumerate(runs):
            taken, results[side] = run()
            seconds[side] = min(seconds[side], taken)
        if time.perf_counter() > start + ENOUGH_SECONDS:
            break
    our_error, its_error = (f"{error(result):.1e}" for error, result in zip(errors, results))
    return f"{title} | {seconds[0]:.2g} | {our_error} | {opponent} | {its_error} | {seconds[0] / seconds[1]:.1f}"


def gap_to(right: Array) -> Error:
    return lambda values: float(np.abs(values.ravel() - right.ravel()).mean())


def soil(title: str, case: str | Path, cells: int, layers: list[list[float]], its_cells: int, *rain: Path) -> str:
    """The error is in the water content. Each layer has its dry and wet ones, alpha and n; the upper is 50 cells."""
    dry, wet, alpha, n = np.repeat(layers, [50, cells - 50], axis=0).T

    def coarsened(water: Array) -> Array:
        return np.asarray(water.reshape(cells, -1).mean(axis=1))

    gap = gap_to(coarsened(program("richards", 16 * cells, 1e-9, *rain)()[1]))
    return race(
        title,
        f"BDF2 and tables, {its_cells} cells",
        (ours(case), program("richards", its_cells, 1e-6, *rain)),
        (lambda h: gap(dry + (wet - dry) * (1 + (-alpha * h) ** n) ** (1 / n - 1)), lambda w: gap(coarsened(w))),
    )


def layered_soil() -> str:
    return soil("`layered-soil`", "layered-soil", 200, [[0.08, 0.43, 0.04, 1.6], [0.045, 0.43, 0.15, 3]], 400)


def year_of_rain() -> str:
    rain = raw_file("rain.raw", np.loadtxt(CASES / "rain.csv", delimiter=",", skiprows=1)[:-1, 1])
    layers = [[0.078, 0.43, 0.036, 1.56], [0.065, 0.41, 0.075, 1.89]]
    return soil("a year of daily rain", CASES / "year-of-rain.toml", 150, layers, 150, rain)


def gray_scott() -> str:
    """The reference has thrice the cells along each side, so every third centre is one of ours."""
    gap = gap_to(program("reaction", 768, 2400)()[1].reshape(2, 768, 768)[:, 1::3, 1::3])
    return race("`gray-scott`", "fused RKC, 900 steps", (ours("gray-scott"), program("reaction", 256, 900)), (gap, gap))


def halfar_dome() -> str:
    gap = gap_to(etdweno.Solver("halfar-dome", {"time.start": "t0 + 25000"}).u)
    return race("`halfar-dome`", "Euler steps", (ours("halfar-dome"), program("ice", 120, 0.125)), (gap, gap))


def valley_glacier() -> str:
    def plain_code(finer: int) -> Run:
        settings = {"initial.H": "bed", "grid.cells": [140 * finer, 56 * finer]}
        bed = np.nan_to_num(etdweno.Solver("valley-glacier", settings).u, nan=-1.0)
        return program("ice", 140 * finer, 0.2, raw_file(f"bed-{finer}.raw", bed))

    gap = gap_to(plain_code(3)()[1].reshape(56, 3, 140, 3).mean(axis=(1, 3)))
    return race("`valley-glacier`", "Euler steps", (ours("valley-glacier"), plain_code(1)), (gap, gap))


def brusselator() -> str:
    cells = 1000
    walls = np.array([1.0, 3.0])
    start = np.column_stack([1 + np.sin(2 * np.pi * (np.arange(cells) + 0.5) / cells), np.full(cells, 3.0)])

    def rate(flat: Array, _time: float) -> Array:
        y = flat.reshape(cells, 2)
        padded = np.vstack([2 * walls - y[0], y, 2 * walls - y[-1]])
        change = 0.02 * cells**2 * (padded[2:] - 2 * y + padded[:-2])
        u, v = y.T
        gain = u * (u * v - 3)
        change[:, 0] += 1 - u + gain
        change[:, 1] -= gain
        return np.asarray(change.ravel())

    def lsoda(tolerance: float) -> tuple[float, Array]:
        begin = time.perf_counter()
        y = scipy.integrate.odeint(
            rate, start.ravel(), [0, 10], ml=2, mu=2, rtol=tolerance, atol=tolerance, mxstep=10**5
        )
        return time.perf_counter() - begin, y[-1].reshape(cells, 2).T

    gap = gap_to(lsoda(1e-12)[1])
    run = ours(CASES / "brusselator.toml", {"space.order": 2})
    goal = gap(run()[1])
    loosest = next(tolerance for tolerance in np.logspace(-4, -11, 15) if gap(lsoda(tolerance)[1]) <= goal)
    return race("Brusselator, order 2", f"SciPy's LSODA, {loosest:.0e}", (run, lambda: lsoda(loosest)), (gap, gap))


def log_normal(seed: int, shape: tuple[int, ...], length: float, deviation: float) -> Array:
    """Its logarithm is white noise, smoothed by a Gaussian of `length` cells."""
    waves = np.meshgrid(*map(np.fft.fftfreq, shape), indexing="ij", sparse=True)
    noise = np.fft.fftn(np.random.default_rng(seed).normal(size=shape))
    smooth = np.fft.ifftn(noise * np.exp(-2 * (np.pi * length) ** 2 * sum(k * k for k in waves))).real
    return np.asarray(np.exp(deviation * smooth / smooth.std()))


def case_with_fields(name: str, fields: dict[str, Array]) -> Path:
    for file, values in fields.items():
        np.save(work(file), values)
    return Path(shutil.copy(CASES / name, work(name)))


def cube() -> str:
    title = "a cube of rock, 100^3, order 2"
    if not (Path(sys.argv[1]) / "plain_darcy").exists():
        return f"{title} | | | hypre: not run | |"
    rock = log_normal(1, (100, 100, 100), 2, 2)
    file = raw_file("rock.raw", rock)
    gap = gap_to(program("darcy", 100, 1e-13, file)()[1])
    run = ours(case_with_fields("cube.toml", {"rock.npy": rock}), {"space.order": 2})
    goal = gap(run()[1])
    loosest = next(limit for limit in np.logspace(-6, -10, 9) if gap(program("darcy", 100, limit, file)()[1]) <= goal)
    return race(title, f"hypre's PFMG, {loosest:.0e}", (run, program("darcy", 100, loosest, file)), (gap, gap))


def aquifer() -> str:
    title = "a wet aquifer, 300^2"
    if shutil.which("mf6") is None or find_spec("flopy") is None:
        return f"{title} | | | MODFLOW 6: not run | |"
    from modflow_peer import modflow

    conductivity = 15 * log_normal(2, (300, 300), 5, 1)
    x, y = np.meshgrid(*[(np.arange(300) + 0.5) * 10] * 2)
    ridges = [((x - 700) / 350, (y - 900) / 600), ((x - 1900) / 500, (y - 2000) / 400)]
    bed = 9.3 * np.sum([np.exp(-(a**2) - b**2) for a, b in ridges], axis=0)
    wells = np.zeros_like(bed)
    for j, i in [(200, 80), (140, 140), (60, 150), (120, 200), (260, 150), (200, 270)]:
        up, right = divmod(int(conductivity[j : j + 15, i : i + 15].argmax()), 15)
        wells[j + up, i + right] = 20
    fields = {"aquifer_K.npy": conductivity, "aquifer_bed.npy": bed, "aquifer_wells.npy": wells}
    case = case_with_fields("aquifer.toml", fields)
    gap = gap_to(ours(case, {"time.tolerance": 1e-6})()[1])
    return race(
        title,
        "MODFLOW 6, 40 steps",
        (ours(case), lambda: modflow(conductivity, bed, wells, work("modflow"))),
        (gap, gap),
    )


if __name__ == "__main__":
    races = (layered_soil, year_of_rain, gray_scott, halfar_dome, valley_glacier, brusselator, cube, aquifer)
    print({one.__name__.replace("_", "-"): one for one in races}[sys.argv[3]]())
