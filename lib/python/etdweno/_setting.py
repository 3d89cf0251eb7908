"""What a case says of its grid and its names."""

from dataclasses import dataclass, field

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

    def __post_init__(self) -> None:
        self.centres = [as_array(along) for along in self.centres]
        self.faces = [as_array(along) for along in self.faces]

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.fields),) * self.several + tuple(len(along) for along in reversed(self.centres))

    def has_cells_of(self, other: "Setting") -> bool:
        """Whether both have the same fields on the same cells, from the same time on."""
        return (self.fields, self.start, self.shape) == (other.fields, other.start, other.shape) and all(
            (own == theirs).all() for own, theirs in zip(self.faces, other.faces)
        )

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
