"""From a path, a name or a dict to what the case reader takes: TOML, settings, and arrays in place of files."""

import contextlib
import datetime
import json
import numbers
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from . import _core, _thread
from ._arrays import Floats, to_floats
from ._files import Labelled, from_data_array
from ._usage import InputError

Case = str | os.PathLike[str] | Mapping[str, Any]
Key = tuple[str, ...]
InMemory = Floats | Labelled | bytearray  # what stands for a file; the last is CSV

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
    arrays: dict[str, InMemory]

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


def _texts_in(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping):
        yield from _texts_in([item for key, item in value.items() if not re.match("title|pictures", str(key))])
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _texts_in(item)


def _text_of(case: Case) -> str:
    """All the formulas of a case, among other text."""
    if isinstance(case, Mapping) or "\n" in os.fsdecode(case):
        return "\n".join(_texts_in(case))
    with contextlib.suppress(OSError, ValueError), open(case, errors="replace") as file:
        return file.read(1 << 20)
    with contextlib.suppress(InputError):
        return case_text(os.fsdecode(case))
    return ""


def _is_two_plain_columns(table: Any) -> bool:
    numeric = table.shape[1:] == (2,) and all(kind.kind in "biuf" for kind in table.dtypes)
    return numeric and table.index.dtype.kind != "M"


def _as_csv(table: Any, has_columns: bool) -> bytearray:
    """A pandas Series or DataFrame. The index is left out of a frame that has two columns, unless it holds dates."""
    if hasattr(table.index, "to_timestamp"):
        table = table.to_timestamp()
    frame = table.to_frame("value" if table.name is None else table.name) if table.ndim == 1 else table
    dated = frame.index.dtype.kind == "M" or frame.index.inferred_type in ("date", "datetime")
    with_index = dated or frame.shape[1] == 1 or (frame.index.name is not None and (has_columns or frame.shape[1] > 2))
    # A header of numbers would pass for a row.
    frame = frame.rename(columns=lambda name: f"column {name}" if re.fullmatch(r"[-+.\d]+", str(name)) else name)
    floats = frame.astype({name: float for name, kind in frame.dtypes.items() if kind.kind in "bf"})
    return bytearray(floats.to_csv(index=with_index, index_label=frame.index.name or "index", na_rep="NA").encode())


class _Encoder:
    def __init__(self, case: Case, overrides: Mapping[str, Any]) -> None:
        self.arrays: dict[str, InMemory] = {}
        self.data: list[tuple[Key, str]] = []
        self._case, self._overrides = case, overrides
        self._with_columns = {tuple(key.split(".")[:-1]) for key in overrides if key.endswith(".columns")}

    def file_for(self, key: Key, value: Any) -> str:
        what = ".".join(key)
        name = f"the array for {what}"
        if key[-1] == "table" and hasattr(value, "to_pandas") and value.ndim == 1:
            value = value.to_pandas()
        has_columns = key[:-1] in self._with_columns
        if key[-1] == "table" and hasattr(value, "to_csv") and (has_columns or not _is_two_plain_columns(value)):
            self.arrays[name] = _as_csv(value, has_columns)
        elif key[-1] != "table" and hasattr(value, "sortby"):
            self.arrays[name] = from_data_array(value, what)
        else:
            self.arrays[name] = to_floats(value, what)
        return _quoted(name)

    def wells_file(self, key: Key, frame: Any) -> str:
        what = ".".join(key)
        if not hasattr(frame, "columns") or not hasattr(frame, "to_csv"):
            raise InputError(f"{what} must be a DataFrame with the columns x, y and rate, or the name of a CSV file")
        named = "name" not in map(str.lower, map(str, frame.columns)) and frame.index.inferred_type == "string"
        name = f"the table for {what}"
        self.arrays[name] = bytearray(frame.to_csv(index=named, index_label="name").encode())
        return _quoted(name)

    def is_called(self, name: str) -> bool:
        """Whether a formula gives this datum an argument, as only a table takes."""
        text = "\n".join([_text_of(self._case), *_texts_in(self._overrides)])
        text = re.sub(r"#.*|\b(title|name|unit)\s*=.*", "", text)
        return re.search(rf"(?<![\w.]){re.escape(name)}\s*\(", text) is not None

    def entry(self, key: Key, value: Any) -> tuple[Key, str]:
        """The key and the TOML text of one setting.

        An array is passed as a file in memory. Where it stands for a formula, it becomes a field under [data].
        """
        if not _is_array(value):
            return key, self.toml(key, value)
        if key[0] == "initial" or key[-1] == "initial":
            return (*key[: key.index("initial") + 1], "file"), self.file_for(key, value)
        if (key[2:] if key[0] == "fields" else key) in (("wells",), ("wells", "table")):
            key = key if key[-1] == "table" else (*key, "table")
            return key, self.wells_file(key, value)
        if key[0] == "data" and len(key) == 2:
            dated = hasattr(value, "to_csv") and value.index.dtype.kind == "M"
            may_be_table = hasattr(value, "to_csv") or (hasattr(value, "to_pandas") and value.ndim == 1)
            key = (*key, "table" if dated or (may_be_table and self.is_called(key[1])) else "field")
            return key, self.file_for(key, value)
        if key[0] in ("parameters", "exact") or (
            key[0] in ("equation", "fields", "grid") and (key[-1] in TERMS_OF_POSITION or key[-2] == "source")
        ):
            name = "_".join((*key, "array"))
            self.data.append((("data", name, "field"), self.file_for(key, value)))
            return key, _quoted(name)
        if key[0] in ("data", "fields") and key[-1] in FILE_KEYS:
            return key, self.file_for(key, value)
        return key, self.toml(key, value)

    def leaves(self, key: Key, table: Mapping[Any, Any]) -> Iterator[tuple[Key, str]]:
        if "columns" in table:
            self._with_columns.add(key)
        for name, value in table.items():
            own = (*key, *str(name).split("."))
            if isinstance(value, Mapping) and any(item is not None for item in value.values()):
                yield from self.leaves(own, value)
            elif value is not None:
                yield self.entry(own, value)

    def toml(self, key: Key, value: Any) -> str:
        if hasattr(value, "__array__"):
            value = np.asarray(value)
            value = (value.astype("datetime64[us]") if value.dtype.kind == "M" else value).tolist()
        if isinstance(value, datetime.date):
            return value.isoformat()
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
    encoder = _Encoder(case, overrides or {})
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
    return _with_overrides(encoder, source, isinstance(case, Mapping) or b"\n" in source, overrides or {})


def encode_changes(case: Case, overrides: Mapping[str, Any]) -> Encoded:
    """The overrides alone, for `Encoded.followed_by`."""
    return _with_overrides(_Encoder(case, overrides), b"", False, overrides)


def _with_overrides(encoder: _Encoder, source: bytes, is_text: bool, overrides: Mapping[str, Any]) -> Encoded:
    settings = [encoder.entry(tuple(key.split(".")), value) for key, value in overrides.items()]
    assignments = [f"{'.'.join(key)}={text}" for key, text in settings + encoder.data]
    return Encoded(source, is_text, assignments, encoder.arrays)
