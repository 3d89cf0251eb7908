"""py-pde as an opponent; see peer.py. The input is the start of Gray-Scott's problem. Compiling is not timed."""

import time
from collections.abc import Iterator

import numpy as np
import pde
from peer import Array, Run, compete

SIDE, END, CELLS = 2.5, 2000.0, 256
RATES = {"u": "8e-5 * laplace(u) - u * v**2 + 0.024 * (1 - u)", "v": "4e-5 * laplace(v) + u * v**2 - 0.084 * v"}


def resampled(fields: Array, cells: int) -> Array:
    """At the centres of another grid, through Fourier's series, so that every grid poses the same problem."""
    given = fields.shape[-1]
    waves = np.arange(1 - min(given, cells) // 2, min(given, cells) // 2)
    old, new = (np.exp(2j * np.pi * np.outer((np.arange(n) + 0.5) / n, waves)) for n in (given, cells))
    line = (new @ old.conj().T).real / given
    return np.asarray(line @ fields @ line.T)


def gray_scott_runs(start: Array) -> Iterator[tuple[str, Run]]:
    """Its error is the grid's, so Euler's method wins: Adams-Bashforth and Runge-Kutta take five times as long."""
    for cells in (CELLS, 384, 512):
        grid = pde.CartesianGrid([[0, SIDE]] * 2, cells, periodic=True)
        fields = resampled(start.reshape(2, CELLS, CELLS), cells)
        state = pde.FieldCollection([pde.ScalarField(grid, one) for one in fields])
        stable = (SIDE / cells) ** 2 / (4 * 8e-5)
        step = END / 100 / np.ceil(END / 100 / (0.9 * stable))
        advance = pde.EulerSolver(pde.PDE(RATES), backend="numba").make_stepper(state, step)
        advance(state.copy(), 0, step)

        def run(deadline: float, state: pde.FieldCollection = state, advance: object = advance) -> Array | None:
            for part in range(100):
                advance(state, part * END / 100, (part + 1) * END / 100)  # type: ignore[operator]
                if time.perf_counter() > deadline:
                    return None
            return resampled(state.data, CELLS).ravel()

        yield f"{cells}^2, Euler", run


if __name__ == "__main__":
    compete({"gray-scott": gray_scott_runs})
