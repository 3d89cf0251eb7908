"""What the package raises."""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._result import Result


class InputError(ValueError):
    """The case or an argument is wrong. The message names the cause."""

    __module__ = "etdweno"


class SolveError(RuntimeError):
    """A run failed. If it came from `solve`, `result` has all up to the last good state."""

    __module__ = "etdweno"
    result: "Result | None" = None


class SolveWarning(UserWarning):
    """A reason to doubt a result."""

    __module__ = "etdweno"


def import_extra(module: str, extra: str) -> ModuleType:
    """Imports an optional dependency, or says how to get it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        name = module.partition(".")[0]
        raise ImportError(f"this needs {name}: pip install {name}, or etdweno's extra [{extra}]") from error
