"""What a case says of its grid and its names."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._arrays import Floats, as_array
from ._usage import InputError


@dataclass
class Setting:
    title: str = ""
    fields: list[str] = field(default_factory=list)
    several: bool = False
    centres: list[Floats] = field(default_factory=list)
    faces: list[Floats] = field(default_factory=list)
    start: float = 0
    end: float = 0
    captions: dict[str, tuple[str, str, bool, list[float] | None]] = field(default_factory=dict)
    """Each quantity's name and unit, whether its scale is logarithmic, and its range."""
    slices: list[float] = field(default_factory=list)
    start_date: str = ""
    unit_seconds: float = 0

    def __post_init__(self) -> None:
        self.centres = [as_array(along) for along in self.centres]
        self.faces = [as_array(along) for along in self.faces]

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.fields),) * self.several + tuple(len(along) for along in reversed(self.centres))

    def shape_of_faces(self, direction: int) -> tuple[int, ...]:
        """That of the faces across a direction, of which x is 0."""
        shape = list(self.shape)
        shape[-1 - direction] += 1
        return tuple(shape)

    def has_cells_of(self, other: "Setting") -> bool:
        """Whether both have the same fields on the same cells, from the same time on."""
        same_start = (self.start, self.start_date) == (other.start, other.start_date)
        return same_start and self.lies_as(other)

    def lies_as(self, other: "Setting") -> bool:
        return (self.fields, self.shape) == (other.fields, other.shape) and all(
            (own == theirs).all() for own, theirs in zip(self.faces, other.faces)
        )

    def dates_of(self, times: Any) -> Any:
        """These times t as NumPy's datetime64."""
        if not self.start_date:
            raise AttributeError("the case has no dates; give time.start as a date")
        milliseconds = np.round(1e3 * self.unit_seconds * np.asarray(times)).astype("timedelta64[ms]")
        return np.datetime64(self.start_date, "ms") + milliseconds

    def time_of(self, time: Any) -> float:
        """The t of a number or a date."""
        if not self.start_date or not (hasattr(time, "isoformat") or isinstance(time, str | np.datetime64)):
            return float(time)
        seconds = (np.datetime64(time, "us") - np.datetime64(self.start_date)) / np.timedelta64(1, "s")
        return float(seconds / self.unit_seconds)

    def label(self, quantity: str) -> str:
        name, unit = self.captions.get(quantity, (quantity, ""))[:2]
        return f"{name} ({unit})" if unit else name

    def number_of(self, name: str | None) -> int:
        if name is not None and name not in self.fields:
            raise InputError(f"there is no field {name!r}; the fields are {', '.join(self.fields)}")
        return 0 if name is None else self.fields.index(name)


class OnGrid:
    """The coordinates of the cells' centres."""

    _setting: Setting

    def _along(self, axis: str) -> Floats:
        if "xyz".index(axis) >= len(self._setting.centres):
            raise AttributeError(f"the grid has no direction {axis}")
        return self._setting.centres["xyz".index(axis)]

    @property
    def x(self) -> Floats:
        """The cells' centres along x."""
        return self._along("x")

    @property
    def y(self) -> Floats:
        """The same along y, on a grid of two or three dimensions."""
        return self._along("y")

    @property
    def z(self) -> Floats:
        """The same along z, on a grid of three."""
        return self._along("z")

    @property
    def fields(self) -> list[str]:
        """The name of the unknown, or those of the fields."""
        return self._setting.fields
