"""A process of a sweep. It reads pickled cases from standard input, and writes their results to standard output.

It runs as a script and imports next to nothing, since NumPy alone takes as long to load as fifty small cases to solve.
"""

import _thread
import contextlib
import os
import pickle
import sys
import time
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import _core

Gathered = tuple[str, str, dict[str, Any], Any, dict[str, Any], list[Any], dict[str, Any]]


def solve_and_gather(run: "_core.Run", signals: "_core.Signals") -> Gathered:
    """Solves the run, and returns the arguments of `_result.result_of`."""
    summary = run.solve(signals)
    fluxes = [run.take_fluxes(direction) for direction in range(3)]
    return summary, run.fault_of_exact(), run.describe(), run.take_snapshots(), run.history(), fluxes, run.take_extras()


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        return (bytearray, (value.tobytes(),)) if isinstance(value, memoryview) else NotImplemented


def _end_with(sweep: int) -> None:
    while os.getppid() == sweep:
        time.sleep(0.2)
    os._exit(1)


def _serve(search_path: list[str], folders: list[str], sweep: int) -> None:
    _thread.start_new_thread(_end_with, (sweep,))
    sys.path[:] = search_path
    package = sys.modules["etdweno"] = ModuleType("etdweno")  # skips __init__.py, which loads NumPy
    package.__path__ = folders
    from etdweno import _core
    from etdweno._errors import InputError

    def answer(case: tuple[Any, ...]) -> Gathered | tuple[str, str]:
        try:
            return solve_and_gather(_core.Run(*case), _core.Signals())
        except Exception as error:
            return "refused" if isinstance(error, InputError) else "failed", str(error)

    with os.fdopen(os.dup(1), "wb") as answers:
        os.dup2(2, 1)  # so that nothing printed can spoil an answer
        _core.start()
        while True:
            _Pickler(answers, pickle.HIGHEST_PROTOCOL).dump(answer(pickle.load(sys.stdin.buffer)))
            answers.flush()


if __name__ == "__main__":
    with contextlib.suppress(EOFError, BrokenPipeError):
        _serve(*pickle.load(sys.stdin.buffer))
