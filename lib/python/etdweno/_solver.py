"""A run that the caller advances in stages, and its saved state."""

import json
import warnings
import weakref
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _thread
from ._arrays import Floats, as_array, to_floats
from ._case import Case, Encoded, encode, encode_changes
from ._errors import InputError, SolveWarning
from ._progress import Meter, Progress
from ._setting import OnGrid, Setting


class _StateEntries(NamedTuple):
    values: Floats
    numbers: dict[str, float]
    moving_cells: list[int]


class State(_StateEntries):
    """All that a Solver of the same case needs to go on bit for bit. It may be pickled."""

    # These are no entries of the tuple, which callers unpack. A state of an earlier release lacks them.
    _setting: Setting | None = None
    _identity: Mapping[str, str] | None = None
    _history: Mapping[str, Floats] | None = None


State.__module__ = "etdweno"


class Solver(OnGrid):
    """Advances a case to times of your choice. It takes the arguments of `solve`."""

    __module__ = "etdweno"

    def __init__(self, case: Case, overrides: Mapping[str, Any] | None = None, *, progress: Progress = None) -> None:
        self._case = encode(case, overrides).kept()
        self._formulas = case
        self._changes: dict[str, Encoded] = {}
        self._earlier: Mapping[str, Floats] = {}
        self._run = self._case.open()
        self._close = weakref.finalize(self, _thread.close, self._run)
        self._setting = Setting(**_thread.call(self._run.describe))
        self._progress = progress
        self._warned: set[str] = set()
        self._warn()

    def _warn(self) -> None:
        for warning in _thread.call(self._run.warnings):
            if warning not in self._warned:
                self._warned.add(warning)
                warnings.warn(warning, SolveWarning, stacklevel=3)

    def advance_to(self, time: Any) -> None:
        """Advances to exactly this time or date, unless the run finishes before.

        After a SolveError or Ctrl-C the solver holds its last good state.
        """
        time = self._setting.time_of(time)
        signals = _core.Signals()
        with Meter(self._progress, self.t, time, "t = {:.5g}") as meter:
            _, interruption = _thread.call_watched(
                lambda: self._run.advance_to(time, signals), lambda: meter.show(signals.time()), signals.stop
            )
        if interruption is not None:
            raise interruption
        self._warn()

    def run(self) -> None:
        """Advances to the end."""
        self.advance_to(self._setting.end)

    @property
    def t(self) -> float:
        """The time reached."""
        return _thread.call(self._run.time)

    @property
    def date(self) -> Any:
        """The same as a datetime64, if the case starts at a date."""
        return self._setting.dates_of(self.t)

    @property
    def u(self) -> Floats:
        """A copy of u[z, y, x], less the absent directions. With several fields their axis comes first.

        Assign an array of that shape to change the values. The change of mass is booked as the flow `external`.
        """
        values = as_array(_thread.call(self._run.values)).reshape(self._setting.shape)
        values.flags.writeable = False  # a change would not reach the solver
        return values

    @u.setter
    def u(self, values: ArrayLike) -> None:
        floats = to_floats(values, "u")
        if floats.shape != self._setting.shape:
            raise InputError(f"u must have the shape {self._setting.shape}, not {floats.shape}")
        _thread.call(lambda: self._run.set_values(floats))

    def fluxes(self) -> tuple[Floats, ...]:
        """For each of x, y and z, the fluxes per area upwards through the faces across it.

        Each is shaped like `u`, but has one more entry along its own direction.
        """

        def across(direction: int) -> Floats:
            values = as_array(_thread.call(lambda: self._run.fluxes(direction)))
            return values.reshape(self._setting.shape_of_faces(direction))

        return tuple(across(direction) for direction in range(len(self._setting.centres)))

    def set(self, overrides: Mapping[str, Any]) -> None:
        """Changes settings, such as {"parameters.K": 5}, from the present time on. The fields keep their values.

        The grid and the fields must stay the same. After an InputError the solver is as it was.
        """
        changes = {key: change for key, change in self._changes.items() if key not in overrides}
        changes.update({key: encode_changes(self._formulas, {key: value}).kept() for key, value in overrides.items()})
        run = self._case.followed_by(changes.values()).open()
        try:
            setting = Setting(**_thread.call(run.describe))
            if not setting.has_cells_of(self._setting):
                raise InputError("set cannot change the grid, the fields or the start time; make a new Solver")
            _thread.call(lambda: run.take_over(self._run))
        except BaseException:
            _thread.close(run)
            raise
        self._close()
        self._run, self._setting, self._changes = run, setting, changes
        self._close = weakref.finalize(self, _thread.close, run)
        self._warn()

    @property
    def finished(self) -> bool:
        """Whether the end time, the steady state or `time.until` has been reached."""
        return _thread.call(self._run.finished)

    @property
    def history(self) -> dict[str, Floats]:
        """t, mass, and each probe, integral and flow, step by step since the start."""
        own = {name: as_array(values) for name, values in _thread.call(self._run.history).items()}
        if not self._earlier:
            return own
        gaps = np.full(len(self._earlier["t"]), np.nan)
        return {name: np.concatenate([self._earlier.get(name, gaps)[:-1], values]) for name, values in own.items()}

    @property
    def summary(self) -> dict[str, Any]:
        """As a Result's, with the status `running` until it has finished."""
        summary: dict[str, Any] = json.loads(_thread.call(self._run.summary))
        del summary["output"], summary["snapshot_times"]
        return summary

    def value_at(self, point: float | Sequence[float], field: str | None = None) -> float:
        """The unknown, or the field of this name, at a point (x, y, z)."""
        at = [float(coordinate) for coordinate in np.ravel(point)]
        if len(at) != len(self._setting.centres):
            raise InputError(
                f"a point needs {len(self._setting.centres)} coordinates, one for each direction of the grid"
            )
        number = self._setting.number_of(field)
        return _thread.call(lambda: self._run.value_at([*at, 0.0, 0.0][:3], number))

    def state(self) -> State:
        """A copy of all that is needed to go on from here."""
        values, numbers, moving_cells = _thread.call(self._run.state)
        state = State(as_array(values), numbers, moving_cells)
        state._setting, state._identity, state._history = self._setting, _thread.call(self._run.identity), self.history
        return state

    def restore(self, state: State) -> None:
        """Goes on from a state of the same case, with its history. The end time may differ.

        A state of another grid or of other fields is an InputError, and one of other terms a SolveWarning.
        """
        theirs = getattr(state, "_setting", None)
        if theirs is not None and not theirs.lies_as(self._setting):
            raise InputError("the state belongs to another problem: its grid or its fields differ")
        values = to_floats(state.values, "the state")
        _thread.call(lambda: self._run.restore(values, state.numbers, state.moving_cells))
        self._earlier = getattr(state, "_history", None) or {}
        own = _thread.call(self._run.identity)
        identity = getattr(state, "_identity", None) or own
        if differing := [key for key in {**own, **identity} if own.get(key) != identity.get(key)]:
            warnings.warn(f"the state belongs to another problem: {differing[0]} differs", SolveWarning, stacklevel=2)
