"""One case on a series of grids."""

import json
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from . import _core, _plot, _thread
from ._arrays import Floats
from ._case import Case, encode
from ._errors import InputError, SolveWarning
from ._progress import Meter, Progress


class Convergence:
    """What `converge` found. `study["time"]` gives a result on each grid: a probe, integral, front, flow or `time`."""

    __module__ = "etdweno"

    summary: dict[str, Any]
    """As in the command's convergence.json."""
    cells: Any
    """Along x, on each grid."""

    def __init__(self, summary: str, table: str) -> None:
        self.summary, self._table = json.loads(summary), table
        self.cells = np.array(self.summary["cells"])

    def _of_levels(self, key: str, norm: str, field: str | None) -> Floats:
        levels = self.summary["levels"]
        if "by_field" in levels[0]:
            fields = list(levels[0]["by_field"])
            if field is not None and field not in fields:
                raise InputError(f"there is no field {field!r}; the fields are {', '.join(fields)}")
            levels = [level["by_field"][field or fields[0]] for level in levels]
        if norm not in levels[0][key]:
            raise InputError(f"there is no norm {norm!r}; choose from l1, l2, linf")
        return np.array([level[key][norm] for level in levels], dtype=float)

    def errors(self, norm: str = "l1", field: str | None = None) -> Floats:
        """On each grid against the exact solution, or else on all but the finest against that one."""
        return self._of_levels("errors", norm, field)

    def orders(self, norm: str = "l1", field: str | None = None) -> Floats:
        """Of those errors, each from the grid before."""
        return self._of_levels("orders", norm, field)

    def _result(self, name: str) -> Any:
        if name not in self.summary["results"]:
            raise KeyError(f"there is no {name!r}; the results are {', '.join(self.summary['results']) or 'none'}")
        return self.summary["results"][name]

    def __getitem__(self, name: str) -> Floats:
        return np.array(self._result(name)["values"], dtype=float)

    def limit(self, name: str) -> float:
        """A result on an infinitely fine grid, from the last three. NaN if those show no convergence."""
        return float(np.array(self._result(name)["limit"], dtype=float))

    def plot(self, field: str | None = None, *, ax: Any = None) -> Any:
        """Draws the errors against the cells, and returns matplotlib's Axes."""
        curves = {norm: (self.errors(norm, field), self.orders(norm, field)[-1]) for norm in ("l1", "l2", "linf")}
        return _plot.convergence(self.summary["case"], self.cells, curves, ax)

    def __repr__(self) -> str:
        return self._table.rstrip()


def converge(
    case: Case,
    cells: Iterable[int],
    overrides: Mapping[str, Any] | None = None,
    *,
    keep_steps: bool = False,
    progress: Progress = None,
) -> Convergence:
    """Solves a case on each of several grids, as the command `converge` does.

    Args:
        case: As for `solve`, and so are `overrides` and `progress`.
        cells: Two or more counts along x. The other directions keep their ratio to it.
        keep_steps: Leaves `time.step` and `time.tolerance` the same on all grids, instead of refining them too.
    """
    counts = np.asarray(list(cells) if isinstance(cells, Iterable) else [cells])
    if counts.dtype.kind not in "iu" or counts.ndim != 1 or len(set(counts)) < 2 or not (0 < counts).all():
        raise InputError("cells needs two or more different positive whole numbers, as in [20, 40, 80]")
    run = encode(case, overrides).open()
    signals = _core.Signals()
    along_x = np.minimum(counts, 2**31 - 1).tolist()
    try:
        setting = _thread.call(run.describe)
        with Meter(progress, setting["start"], np.inf, "t = {:.5g}") as meter:
            study = Convergence(
                *_thread.call_or_interrupt(
                    lambda: run.converge(along_x, not keep_steps, signals),
                    lambda: meter.show(signals.time()),
                    signals.stop,
                )
            )
    finally:
        _thread.close(run)
    for warning in study.summary["warnings"]:
        warnings.warn(warning, SolveWarning, stacklevel=2)
    return study
