"""Measurements, as a fit compares them with the columns of a run's history."""

import difflib
import io
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ._arrays import Floats
from ._setting import Setting
from ._usage import InputError, import_extra

TIME_COLUMNS = ("t", "time", "date", "datetime")


@dataclass
class Observations:
    names: list[str]
    times: Floats
    """Of each row, in the order given. Infinite for the steady state."""
    values: Floats
    """By row and name; NaN is a gap."""
    sigmas: Floats
    """Their errors; ones if none were given."""


def _read_csv(path: Path, pandas: Any) -> Any:
    text = path.read_text(encoding="utf-8-sig")
    header, *rows = [kept for line in text.splitlines() if (kept := line.partition("#")[0]).strip()] or [""]
    separator = next((mark for mark in ";,\t" if mark in header), r"\s+")
    decimal = "," if separator != "," and any("," in row for row in rows) else "."
    with warnings.catch_warnings():
        # With index_col=False, pandas only warns of rows that are longer than the header, and cuts them.
        warnings.simplefilter("error", pandas.errors.ParserWarning)
        try:
            return pandas.read_csv(
                io.StringIO("\n".join([header, *rows])),
                sep=separator,
                decimal=decimal,
                index_col=False,
                skipinitialspace=True,
            )
        except pandas.errors.ParserWarning:
            raise ValueError("the rows have more cells than the first line has names") from None


def _frame_of(observed: Any) -> Any:
    pandas = import_extra("pandas", "fit")
    try:
        if isinstance(observed, str | os.PathLike):
            return _read_csv(Path(observed), pandas)
        if isinstance(observed, Mapping):
            return pandas.DataFrame({name: np.atleast_1d(values) for name, values in observed.items()})
        return pandas.DataFrame(observed)
    except UnicodeError:
        raise InputError(f"the observations cannot be read: save {observed} as UTF-8") from None
    except (OSError, ValueError) as error:
        raise InputError(f"the observations cannot be read: {error}") from None


def _times_of(stamps: Any, setting: Setting) -> Floats:
    if stamps.dtype.kind in "iuf":
        return np.asarray(stamps, dtype=float)
    if not setting.start_date:
        raise InputError("the observations' times are not numbers; for dates, give time.start as a date")
    pandas = import_extra("pandas", "fit")
    try:
        dates = pandas.DatetimeIndex(pandas.to_datetime(stamps, format="ISO8601", utc=True)).tz_localize(None)
    except (ValueError, TypeError):
        raise InputError("the observations' dates must be written as in 2021-03-31, or 2021-03-31 14:00") from None
    return np.array([setting.time_of(date) for date in dates.to_numpy()])


def _split_off_times(frame: Any, setting: Setting, columns: Sequence[str]) -> tuple[Any, Floats]:
    names = [name for name in frame if name.lower() in TIME_COLUMNS and (name == "t" or name not in columns)]
    if len(names) > 1:
        raise InputError(f"the observations have more than one column of times: {', '.join(names)}")
    if names:
        return frame.drop(columns=names), _times_of(frame[names[0]], setting)
    # Whole numbers with no name count the rows, as they do after a filter.
    if frame.index.dtype.kind not in "iu" or str(frame.index.name).lower() in TIME_COLUMNS:
        return frame, _times_of(frame.index, setting)
    if np.isinf(setting.end):
        return frame, np.full(len(frame), np.inf)
    raise InputError(f"the observations need a column t or date, or an index that is named so; they have {list(frame)}")


def _numbers_of(frame: Any, name: str) -> Floats:
    numbers = import_extra("pandas", "fit").to_numeric(frame[name], errors="coerce").astype(float).to_numpy()
    faulty = np.isinf(numbers) | (np.isnan(numbers) & frame[name].notna().to_numpy())
    if faulty.any():
        row = int(faulty.argmax())
        raise InputError(
            f"the observation of {name} in row {row + 1} is not a finite number: '{frame[name].iloc[row]}'"
        )
    return np.asarray(numbers)


def _sigmas_of(sigma: Any, names: list[str], values: Floats, index: Any) -> Floats:
    by_name = sigma if hasattr(sigma, "keys") else dict.fromkeys(names, 1.0 if sigma is None else sigma)
    sigmas = np.empty_like(values)
    for column, name in enumerate(names):
        if name not in by_name:
            raise InputError(f"sigma has no entry for {name}")
        try:
            own: Any = by_name[name]
            is_reordered = hasattr(own, "reindex") and own.index.is_unique and index.isin(own.index).all()
            sigmas[:, column] = own.reindex(index) if is_reordered else own
        except (ValueError, TypeError):
            raise InputError(f"sigma for {name} must be a number, or one for each of its {len(values)} rows") from None
    if not (np.isnan(values) | ((sigmas > 0) & np.isfinite(sigmas))).all():
        raise InputError("sigma must be positive and finite wherever there is an observation")
    return sigmas


def read_observations(observed: Any, sigma: Any, setting: Setting, columns: Sequence[str]) -> Observations:
    """`columns` are those of the case's history."""
    frame = _frame_of(observed).rename(columns=lambda name: str(name).strip().strip('"'))
    if frame.columns.has_duplicates:
        raise InputError(f"the observations have the column {frame.columns[frame.columns.duplicated()][0]} twice")
    frame, times = _split_off_times(frame, setting, columns)
    names = [name for name in frame if not (name.startswith("Unnamed: ") or name == "")]
    for name in names:
        if name not in columns:
            known = difflib.get_close_matches(name, columns[1:], 1) or columns[1:]
            raise InputError(f"the case has no probe, integral, front or flow {name!r}; it has {', '.join(known)}")
        if name.startswith("flow_") and np.isinf(times).any():
            raise InputError(f"{name} is a total since the start, which a steady state lacks; fit a probe of the flux")
    values = np.array([_numbers_of(frame, name) for name in names]).reshape(len(names), len(frame)).T
    sigmas = _sigmas_of(sigma, names, values, frame.index)
    rows = ~np.isnan(values).all(axis=1)
    if not rows.any():
        raise InputError("there are no observations")
    # A time that is written with fewer digits than the run's end still means that end.
    times = np.where(np.isclose(times, setting.end, rtol=1e-12, atol=0), setting.end, times)
    outside = rows & ~((times >= setting.start) & (times <= setting.end))
    if outside.any():
        raise InputError(
            f"{outside.sum()} of the observations lie outside the run, from t = {setting.start:g} to {setting.end:g}: "
            f"the first is in row {outside.argmax() + 1}, at t = {times[outside][0]:g}"
        )
    return Observations(names, times[rows], values[rows], sigmas[rows])
