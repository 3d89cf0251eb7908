"""FiPy as an opponent; see peer.py. The input is the start of the soil, or the permeability of the rock."""

import itertools
import time
from collections.abc import Iterator

import fipy
import numpy as np
import pyamg
from peer import Array, Run, compete

DEPTH, RAIN, DAYS = 200.0, 0.5, 30.0


def soil_laws(depth: Array, head: Array) -> tuple[Array, Array, Array]:
    """The water content, the capacity and the conductivity of the case layered-soil."""
    loam = depth < 50
    dry, alpha, n = np.where(loam, 0.08, 0.045), np.where(loam, 0.04, 0.15), np.where(loam, 1.6, 3.0)
    m, suction = 1 - 1 / n, np.maximum(-head, 1e-12)
    w = (alpha * suction) ** n
    wet = (1 + w) ** -m
    conductivity = np.where(loam, 50, 1000) * np.sqrt(wet) * (1 - (w / (1 + w)) ** m) ** 2
    return dry + (0.43 - dry) * wet, (0.43 - dry) * m * n * wet * w / (1 + w) / suction, conductivity


class Column:
    """The mixed form of Celia et al. (1990), with Newton's method, and a harmonic mean where the soils meet."""

    def __init__(self, cells: int) -> None:
        self.width = DEPTH / cells
        mesh = fipy.Grid1D(nx=cells, dx=self.width)
        self.depth = np.asarray(mesh.cellCenters[0])
        self.contact = np.count_nonzero(self.depth < 50) - 1
        self.change, self.held, self.given = (fipy.CellVariable(mesh=mesh, value=0.0) for _ in range(3))
        self.spread = fipy.FaceVariable(mesh=mesh, value=0.0)
        self.drift = fipy.FaceVariable(mesh=mesh, rank=1, value=0.0)
        carried = fipy.CentralDifferenceConvectionTerm(self.drift)
        self.equation = fipy.ImplicitSourceTerm(self.held) + carried == fipy.DiffusionTerm(self.spread) + self.given
        self.solver = fipy.LinearLUSolver()

    def water(self, head: Array) -> Array:
        return soil_laws(self.depth, head)[0]

    def iterate(self, head: Array, known: Array, gamma: float) -> tuple[Array, float]:
        """A better head for water = known + gamma * rate, and how far its water is from what was foretold."""
        water, capacity, conductivity = soil_laws(self.depth, head)
        slope = (soil_laws(self.depth, head * (1 - 1e-7))[2] - conductivity) / (-1e-7 * head)
        faces, above, below, n = (conductivity[1:] + conductivity[:-1]) / 2, slope[:-1] / 2, slope[1:] / 2, self.contact
        faces[n] = conductivity[n] * conductivity[n + 1] / faces[n]
        above[n] *= (faces[n] / conductivity[n]) ** 2
        below[n] *= (faces[n] / conductivity[n + 1]) ** 2
        drive = 1 - np.diff(head) / self.width
        flux = np.concatenate([[RAIN], faces * drive, conductivity[-1:]])
        held = capacity / gamma
        held[-1] += slope[-1] / self.width
        self.held.value, self.change.value = held, 0.0
        self.given.value = (known - water) / gamma - np.diff(flux) / self.width
        self.spread.value = np.pad(faces + (above - below) * drive * self.width / 2, 1)
        self.drift.value = np.pad((above + below) * drive, 1)[np.newaxis]
        self.equation.solve(var=self.change, solver=self.solver)
        better = np.clip(head + self.change.value, 2 * head, head / 2)
        return better, float(np.abs(self.water(better) - water - capacity * self.change.value).max())


def infiltrate(start: Array, longest: float, tolerance: float, deadline: float) -> Array | None:
    """By BDF2, with steps that shorten where Newton's method is slow."""
    column = Column(start.size)
    now, step, last_step, head = 0.0, longest / 16, np.inf, start
    water = before = column.water(start)
    while now < DAYS * (1 - 1e-12):
        step, guess = min(step, DAYS - now), head
        ratio = step / last_step
        known = water + ratio**2 / (1 + 2 * ratio) * (water - before)
        for count in range(20):
            if time.perf_counter() > deadline:
                return None
            guess, gap = column.iterate(guess, known, step * (1 + ratio) / (1 + 2 * ratio))
            if gap < tolerance:
                head, before, water = guess, water, column.water(guess)
                now, last_step, step = now + step, step, min(longest, step * (1.5 if count < 6 else 0.8))
                break
        else:
            step /= 3
    return water


def soil_runs(start: Array) -> Iterator[tuple[str, Run]]:
    """Around the best of a wider search: coarser grids miss our error, and Picard's method takes twice as long."""
    for split, steps, tolerance in itertools.product((4, 6), (100, 25), (1e-4, 3e-5)):

        def run(deadline: float, split: int = split, steps: int = steps, tolerance: float = tolerance) -> Array | None:
            water = infiltrate(np.repeat(start, split), DAYS / steps, tolerance, deadline)
            return None if water is None else np.asarray(water.reshape(-1, split).mean(axis=1))

        yield f"{start.size * split} cells, steps of 1/{steps} of the run, Newton to {tolerance:.0e}", run


class AmgSolver(fipy.LinearLUSolver):  # type: ignore[misc]
    """PyAMG's classical multigrid with conjugate gradients."""

    def _solve_(self, L: object, x: Array, b: Array) -> Array:
        matrix = getattr(L, "matrix", L).tocsr()  # type: ignore[attr-defined]
        return np.asarray(pyamg.ruge_stuben_solver(-matrix).solve(-b, tol=self.tolerance, accel="cg", maxiter=300))


def rock_runs(permeability: Array) -> Iterator[tuple[str, Run]]:
    side = round(permeability.size**0.5)

    def seep(solver: object) -> Array:
        mesh = fipy.Grid2D(nx=side, ny=side, dx=1 / side, dy=1 / side)
        pressure = fipy.CellVariable(mesh=mesh, value=0.0)
        pressure.constrain(1.0, mesh.facesLeft)
        pressure.constrain(0.0, mesh.facesRight)
        rock = fipy.CellVariable(mesh=mesh, value=permeability)
        fipy.DiffusionTerm(rock.harmonicFaceValue).solve(var=pressure, solver=solver)
        return np.asarray(pressure.value)

    yield "sparse LU", lambda _: seep(fipy.LinearLUSolver())
    for tolerance in (1e-6, 1e-7, 1e-8, 1e-9, 1e-10):

        def run(_: float, tolerance: float = tolerance) -> Array:
            return seep(AmgSolver(tolerance=tolerance))

        yield f"PyAMG to {tolerance:.0e}", run


if __name__ == "__main__":
    compete({"soil": soil_runs, "rock": rock_runs})
