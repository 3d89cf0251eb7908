"""From a path, a name or a dict to what the case reader takes: TOML, settings, and arrays in place of files."""

import json
import numbers
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from . import _core, _thread
from ._arrays import Floats, to_floats
from ._usage import InputError

Case = str | os.PathLike[str] | Mapping[str, Any]
Key = tuple[str, ...]

FILE_KEYS = ("file", "field", "table")
TERMS_OF_POSITION = ("diffusivity", "source", "storage", "capacity", "potential", "inside", "exact")


def case_names() -> list[str]:
    """The names of the bundled cases."""
    return _core.case_names()


def case_text(name: str) -> str:
    """A bundled case as TOML, to copy and change."""
    return _core.case_text(name)


class Encoded(NamedTuple):
    """A case as the arguments of `_core.Run`. It can be pickled, and so sent to a process of a sweep."""

    source: bytes
    is_text: bool
    overrides: list[str]
    arrays: dict[str, Floats]

    def open(self) -> _core.Run:
        return _thread.open_run(lambda: _core.Run(*self))

    def kept(self) -> "Encoded":
        """A copy that means the same after the caller has changed its arrays, or its folder."""
        is_file = not self.is_text and os.path.isfile(self.source)
        source = os.path.abspath(self.source) if is_file else self.source
        return self._replace(source=source, arrays={name: array.copy() for name, array in self.arrays.items()})

    def followed_by(self, changes: Iterable["Encoded"]) -> "Encoded":
        """This case, with the overrides of each of the others after its own."""
        overrides, arrays = list(self.overrides), dict(self.arrays)
        for change in changes:
            overrides += change.overrides
            arrays.update(change.arrays)
        return self._replace(overrides=overrides, arrays=arrays)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007F")


def _dotted(key: Key) -> str:
    return ".".join(map(_quoted, key))


def _is_array(value: Any) -> bool:
    return hasattr(value, "__array__") and np.ndim(value) > 0


class _Encoder:
    def __init__(self) -> None:
        self.arrays: dict[str, Floats] = {}
        self.data: list[tuple[Key, str]] = []

    def file_for(self, key: Key, value: Any) -> str:
        name = f"the array for {'.'.join(key)}"
        self.arrays[name] = to_floats(value, ".".join(key))
        return _quoted(name)

    def entry(self, key: Key, value: Any) -> tuple[Key, str]:
        """The key and the TOML text of one setting.

        An array is passed as a file in memory. Where it stands for a formula, it becomes a field under [data].
        """
        if not _is_array(value):
            return key, self.toml(key, value)
        if key[0] == "initial" or key[-1] == "initial":
            return (*key[: key.index("initial") + 1], "file"), self.file_for(key, value)
        if key[0] == "data" and len(key) == 2:
            return (*key, "field"), self.file_for(key, value)
        if key[0] in ("parameters", "exact") or (
            key[0] in ("equation", "fields", "grid") and key[-1] in TERMS_OF_POSITION
        ):
            name = "_".join((*key, "array"))
            self.data.append((("data", name, "field"), self.file_for(key, value)))
            return key, _quoted(name)
        if key[0] in ("data", "fields") and key[-1] in FILE_KEYS:
            return key, self.file_for(key, value)
        return key, self.toml(key, np.asarray(value).tolist())

    def leaves(self, key: Key, table: Mapping[Any, Any]) -> Iterator[tuple[Key, str]]:
        for name, value in table.items():
            own = (*key, *str(name).split("."))
            if isinstance(value, Mapping) and any(item is not None for item in value.values()):
                yield from self.leaves(own, value)
            elif value is not None:
                yield self.entry(own, value)

    def toml(self, key: Key, value: Any) -> str:
        if isinstance(value, np.generic | np.ndarray):
            value = value.tolist()
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, numbers.Real):
            return str(value) if isinstance(value, int) and abs(value) < 2**53 else repr(float(value))
        if isinstance(value, str | os.PathLike):
            return _quoted(os.fsdecode(value))
        if isinstance(value, Mapping):
            return (
                "{" + ", ".join(f"{_dotted(own[len(key) :])} = {text}" for own, text in self.leaves(key, value)) + "}"
            )
        if isinstance(value, list | tuple | range):
            return "[" + ", ".join(self.toml(key, item) for item in value) + "]"
        if callable(value):
            raise InputError(
                f"{'.'.join(key)}: a Python function cannot run inside the solver. Write its formula as text, such as "
                '"u**2 * np.exp(-x)"; or give its values, as an array over the grid or as a table under data'
            )
        raise InputError(
            f"{'.'.join(key)}: this must be a number, text, a list, a dict or an array, not {type(value).__name__}"
        )


def encode(case: Case, overrides: Mapping[str, Any] | None) -> Encoded:
    encoder = _Encoder()
    if isinstance(case, Mapping):
        source = "".join(f"{_dotted(key)} = {text}\n" for key, text in encoder.leaves((), case)).encode(
            errors="replace"
        )
    elif isinstance(case, str) and "\n" in case:
        source = case.encode(errors="replace")
    elif isinstance(case, str | os.PathLike):
        source = os.fsencode(case)
    else:
        raise InputError(
            f"a case is a path, the name of a bundled case, TOML text or a dict, not {type(case).__name__}"
        )
    settings = [encoder.entry(tuple(key.split(".")), value) for key, value in (overrides or {}).items()]
    assignments = [f"{'.'.join(key)}={text}" for key, text in settings + encoder.data]
    return Encoded(source, isinstance(case, Mapping) or b"\n" in source, assignments, encoder.arrays)
