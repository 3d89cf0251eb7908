"""A whole run."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from . import _core, _thread
from ._case import Case, Encoded, encode
from ._errors import SolveError, SolveWarning
from ._progress import Meter, Progress
from ._result import Result, result_of
from ._worker import solve_and_gather


def solve(
    case: Case,
    overrides: Mapping[str, Any] | None = None,
    *,
    progress: Progress = None,
    derivatives: Iterable[str] = (),
) -> Result:
    """Solves a case to its end, just as the command does, and returns the results in memory.

    Args:
        case: A path, the name of a bundled case, TOML text, or a dict shaped like the TOML. Arrays may stand for
            files, and for coefficients that depend on position alone.
        overrides: Settings to change, such as `{"time.end": 2}`.
        progress: Whether to show it; by default in a terminal or a notebook. Or a function, which gets the time
            reached ten times a second.
        derivatives: The names of parameters, for `Result.derivative`.

    Raises:
        InputError: The case is wrong.
        SolveError: The run failed. Its `result` has the output up to the last good state, as has a KeyboardInterrupt's.

    Each reason to doubt the result is a SolveWarning.
    """
    if names := [derivatives] if isinstance(derivatives, str) else list(derivatives):
        overrides = {**(overrides or {}), "output.derivatives": names}
    return solve_encoded(encode(case, overrides), progress)


def solve_encoded(case: Encoded, progress: Progress) -> Result:
    """Its warnings point at its caller's caller."""
    run = case.open()
    signals = _core.Signals()
    try:
        setting = _thread.call(run.describe)
        with Meter(progress, setting["start"], setting["end"], "t = {:.5g}") as meter:
            gathered, interruption = _thread.call_watched(
                lambda: solve_and_gather(run, signals), lambda: meter.show(signals.time()), signals.stop
            )
    finally:
        _thread.close(run)
    result = result_of(*gathered)
    if interruption is not None:
        vars(interruption)["result"] = result
        raise interruption
    for warning in result.summary["warnings"]:
        warnings.warn(warning, SolveWarning, stacklevel=3)
    if not result.ok:
        error = SolveError(result.summary["message"])
        error.result = result
        raise error
    return result
