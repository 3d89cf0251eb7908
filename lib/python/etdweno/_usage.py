"""Errors that the caller can mend: wrong input, and a missing extra.

They are apart from _errors.py because `Result` raises them, while a `SolveError` holds a `Result`.
"""

import importlib
from types import ModuleType


class InputError(ValueError):
    """The case or an argument is wrong. The message names the cause."""

    __module__ = "etdweno"


def import_extra(module: str, extra: str) -> ModuleType:
    """Imports an optional dependency, or says how to get it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        name = module.partition(".")[0]
        raise ImportError(f"this needs {name}: pip install {name}, or etdweno's extra [{extra}]") from error
