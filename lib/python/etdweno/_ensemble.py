"""Many runs of one case that differ in some parameters, stepped together."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _core, _thread
from ._arrays import Floats, as_array
from ._case import Case, encode
from ._errors import InputError, SolveWarning
from ._progress import Meter, Progress
from ._setting import OnGrid, Setting

MOST_WARNINGS = 5


class Ensemble(OnGrid):
    """The results of all members at the same times. They are NaN after a member's failure.

    `many["v"]` gives one field's snapshots, or a column of the history.
    """

    __module__ = "etdweno"

    t: Floats
    """The start, the output times and the end; by default eleven times."""
    u: Floats
    """u[member, time, z, y, x], less the absent directions. With several fields their axis follows that of time."""
    history: dict[str, Floats]
    """t, mass, and each probe, integral, front and flow, by member and time."""
    ok: Any
    """For each member, whether it was solved."""
    parameters: dict[str, Floats]
    why_single: str
    """If the case allows no batches, the reason."""

    def __init__(self, setting: Setting, parameters: dict[str, Floats], found: dict[str, Any]) -> None:
        self._setting, self.parameters, self._members = setting, parameters, found["members"]
        self._groups, self.why_single = found["groups"], found["why_single"]
        self.t = as_array(found["times"])
        self.u = as_array(found["values"]).reshape(len(self), len(self.t), *setting.shape)
        rows = as_array(found["rows"]).reshape(len(self), len(self.t), -1)
        self.history = {name: rows[:, :, n] for n, name in enumerate(self._groups)}
        self.ok = np.array([member[0] == "solved" for member in self._members])

    def __len__(self) -> int:
        return len(self._members)

    def __getitem__(self, name: str) -> Floats:
        if name in self.fields:
            return self.u[:, :, self.fields.index(name)] if self._setting.several else self.u
        if name not in self.history:
            raise KeyError(f"there is no {name!r}; choose from {', '.join([*self.fields, *self.history])}")
        return self.history[name]

    def summary(self, member: int) -> dict[str, Any]:
        """One member's status and last results, under the keys of a run's summary, and whether it was `batched`."""
        status, message, doubts, steps, batched, condition_met = self._members[member]
        entries = {"status": status, "warnings": doubts, "steps": steps, "batched": batched}
        entries |= {"message": message} if message else {}
        entries |= {"until": {"met": True}} if condition_met else {}
        entries["parameters"] = {name: float(values[member]) for name, values in self.parameters.items()}
        for column, (group, name, field) in self._groups.items():
            own = entries.setdefault("by_field", {}).setdefault(field, {}) if field else entries
            (own.setdefault(group, {}) if group else own)[name] = float(self.history[column][member, -1])
        last = self.u[member, -1].ravel()
        return entries | {"min": float(np.fmin.reduce(last)), "max": float(np.fmax.reduce(last))}

    def __repr__(self) -> str:
        batched = sum(member[4] for member in self._members)
        lines = [f"Ensemble: {self._setting.title}", f"  {self.ok.sum()} of {len(self)} solved, {batched} in batches"]
        return "\n".join(lines + [f"  {self.why_single}"] * bool(self.why_single))


def _values_of(parameters: Mapping[str, Any]) -> dict[str, Floats]:
    if not isinstance(parameters, Mapping) or not parameters:
        raise InputError('give each parameter\'s values, as in {"K": [1, 2, 5]}')
    given = {}
    for name, values in parameters.items():
        try:
            own = given[str(name).removeprefix("parameters.")] = np.array(values, dtype=float, ndmin=1)
        except (TypeError, ValueError):
            raise InputError(f"{name}: an ensemble needs numbers; a sweep takes any setting") from None
        if own.ndim != 1 or own.size == 0 or not np.isfinite(own).all():
            raise InputError(f"{name}: an ensemble needs a flat list of finite numbers")
    count = max(map(len, given.values()))
    for name, own in given.items():
        if len(own) not in (1, count):
            raise InputError(f"{name} has {len(own)} values, and another parameter has {count}")
    return {name: np.resize(own, count) for name, own in given.items()}


def _warn(many: Ensemble) -> None:
    """Members with the same warning share one, and only the first few are given."""
    members: dict[str, list[int]] = {}
    for number, (status, message, doubts, *_) in enumerate(many._members):
        for text in doubts + [f"{status}: {message}"] * (status != "solved"):
            members.setdefault(text, []).append(number)
    for text, numbers in list(members.items())[:MOST_WARNINGS]:
        others = f" and {len(numbers) - 1} more" if len(numbers) > 1 else ""
        warnings.warn(f"member {numbers[0]}{others}: {text}", SolveWarning, stacklevel=3)
    if len(members) > MOST_WARNINGS:
        message = f"there are {len(members) - MOST_WARNINGS} more warnings; see `ok` and `summary(member)`"
        warnings.warn(message, SolveWarning, stacklevel=3)


def ensemble(
    case: Case, parameters: Mapping[str, Any], overrides: Mapping[str, Any] | None = None, *, progress: Progress = None
) -> Ensemble:
    """Solves a case for many values of its parameters, in this process.

    Args:
        case: As for `solve`, and so is `overrides`.
        parameters: Arrays by name. Member i takes entry i of each, and a single number serves all.
        progress: As for `solve`; a function gets the number of members done.

    A member that fails or is refused gives a SolveWarning, and is not `ok`. If all are refused, that is an InputError.
    After Ctrl-C, the KeyboardInterrupt's `result` has those that were done.
    """
    values = _values_of(parameters)
    count = len(next(iter(values.values())))
    run, signals = encode(case, overrides).open(), _core.Signals()
    try:
        setting = Setting(**_thread.call(run.describe))
        with Meter(progress, 0, count, f"{{:.0f}} of {count} members") as meter:
            found, interruption = _thread.call_watched(
                lambda: run.ensemble({name: own.tolist() for name, own in values.items()}, signals),
                lambda: meter.show(signals.time()),
                signals.stop,
            )
    finally:
        _thread.close(run)
    many = Ensemble(setting, values, found)
    if interruption is not None:
        vars(interruption)["result"] = many
        raise interruption
    if all(member[0] == "refused" for member in many._members):
        raise InputError(many._members[0][1])
    _warn(many)
    return many
