"""What the package raises. The compiled part looks up its exceptions here, by name."""

from typing import TYPE_CHECKING

from ._usage import InputError

if TYPE_CHECKING:
    from ._result import Result

__all__ = ["InputError", "SolveError", "SolveWarning"]


class SolveError(RuntimeError):
    """A run failed. If it came from `solve`, `result` has the output up to the last good state."""

    __module__ = "etdweno"
    result: "Result | None" = None


class SolveWarning(UserWarning):
    """A reason to doubt a result."""

    __module__ = "etdweno"
