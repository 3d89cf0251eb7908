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


def infiltrate(start: Array, longest: float, deadline: float) -> Array | None:
    """The mixed form of Celia et al. (1990), with steps that shorten where its sweeps are slow."""
    mesh = fipy.Grid1D(nx=start.size, dx=DEPTH / start.size)
    depth = np.asarray(mesh.cellCenters[0])
    head, held, given = (fipy.CellVariable(mesh=mesh, value=0.0) for _ in range(3))
    faces = fipy.FaceVariable(mesh=mesh, value=0.0)
    equation = fipy.ImplicitSourceTerm(held) == fipy.DiffusionTerm(faces) + given
    solver = fipy.LinearLUSolver()
    now, step, last = 0.0, longest / 16, start
    while now < DAYS * (1 - 1e-12):
        step, guess, old = min(step, DAYS - now), last, soil_laws(depth, last)[0]
        for sweep in range(20):
            if time.perf_counter() > deadline:
                return None
            water, capacity, conductivity = soil_laws(depth, guess)
            falling = np.concatenate([[RAIN], (conductivity[1:] + conductivity[:-1]) / 2, conductivity[-1:]])
            faces.value, held.value = falling, capacity / step
            given.value = (capacity * guess - water + old) / step - np.diff(falling) * start.size / DEPTH
            equation.solve(var=head, solver=solver)
            foretold, guess = water + capacity * (head.value - guess), np.clip(head.value, 2 * guess, guess / 2)
            if np.abs(soil_laws(depth, guess)[0] - foretold).max() < 1e-5:
                now, last, step = now + step, guess, min(longest, step * (1.5 if sweep < 6 else 0.8))
                break
        else:
            step /= 3
    return soil_laws(depth, last)[0]


def soil_runs(start: Array) -> Iterator[tuple[str, Run]]:
    for split, steps in itertools.product((1, 2, 4), (50, 3200)):

        def run(deadline: float, split: int = split, steps: int = steps) -> Array | None:
            water = infiltrate(np.repeat(start, split), DAYS / steps, deadline)
            return None if water is None else np.asarray(water.reshape(-1, split).mean(axis=1))

        yield f"{start.size * split} cells, steps of up to 1/{steps} of the run", run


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
