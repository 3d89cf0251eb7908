"""The results of a run, and their display."""

import html
import json
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from . import _plot
from ._arrays import Floats, as_array
from ._setting import OnGrid, Setting
from ._usage import InputError, import_extra


class Result(OnGrid):
    """The snapshots, the history and the summary of a run.

    `result["v"]` gives one field's snapshots, or a column of the history.
    """

    __module__ = "etdweno"

    t: Floats
    """The snapshots' times."""
    u: Floats
    """u[time, z, y, x], less the absent directions. With several fields their axis follows that of time."""
    history: dict[str, Floats]
    """t, mass, and each probe, integral and flow, step by step."""
    summary: dict[str, Any]
    """As in the command's summary.json."""
    overrides: dict[str, Any]
    """The settings that a sweep gave this member."""
    fluxes: tuple[Floats, ...] = ()
    """With `output.fluxes`: for each of x, y and z, the snapshots of `Solver.fluxes`."""
    _derivatives: Mapping[str, Mapping[str, Floats]] = MappingProxyType({})  # by parameter, and by field or column
    _exact: Mapping[str, Floats] = MappingProxyType({})  # on a line: by field, its snapshots at even distances

    def __init__(self, setting: Setting, u: Floats, history: dict[str, Floats], summary: dict[str, Any]) -> None:
        self._setting = setting
        self.t = np.array(summary.get("snapshot_times", []), dtype=float)
        self.u = u.reshape(len(self.t), *setting.shape)
        self.history, self.summary, self.overrides = history, summary, {}

    @property
    def ok(self) -> bool:
        """Whether the run was solved. If not, `summary["message"]` says why."""
        return bool(self.summary["status"] == "solved")

    @property
    def dates(self) -> Any:
        """The snapshots' times as datetime64, if the case starts at a date."""
        return self._setting.dates_of(self.t)

    def __getitem__(self, name: str) -> Floats:
        if name in self.fields:
            return self.u[:, self.fields.index(name)] if self._setting.several else self.u
        if name not in self.history:
            raise KeyError(f"there is no {name!r}; choose from {', '.join([*self.fields, *self.history])}")
        return self.history[name]

    def derivative(self, name: str, parameter: str) -> Floats:
        """That of `result[name]` in one of the parameters that `solve` was given as `derivatives`.

        If `time.until` ended the run, the last entry includes the shift of that time, which is the derivative of "t".
        """
        if parameter not in self._derivatives:
            raise InputError(f"there is no derivative in {parameter!r}; solve with derivatives=[{parameter!r}]")
        self[name]
        return self._derivatives[parameter][name]

    def _snapshots(self, field: str | None) -> tuple[str, Floats]:
        if not self.fields:
            raise InputError(f"this run has no snapshots: {self.summary['message']}")
        name = self.fields[self._setting.number_of(field)]
        return name, self[name]

    def plot(self, name: str | None = None, *, time: Any = None, ax: Any = None, **style: Any) -> Any:
        """Draws a field, or a column of the history, and returns matplotlib's Axes.

        Args:
            name: By default the unknown, or the first field.
            time: The snapshot nearest to this time or date is drawn, or to each of a list. By default the last, and in
                1D earlier ones too. A line has the exact solution dashed beside it, if the case gives one.
            ax: The Axes to draw on; by default new ones. Several maps take, and return, one for each.
            style: Passed on to matplotlib's `plot` or `pcolormesh`.
        """
        if name is not None and name in self.history:
            return _plot.history(self._setting, name, self.history, ax, style)
        name, snapshots = self._snapshots(name)
        times = [] if time is None else list(time) if np.ndim(time) > 0 else [time]
        chosen = [int(np.abs(self.t - self._setting.time_of(each)).argmin()) for each in times]
        if len(self._setting.centres) == 1:
            return _plot.curves(self._setting, name, self.t, snapshots, self._exact.get(name), chosen, ax, style)
        return _plot.maps(self._setting, name, self.t, snapshots, chosen or [-1], ax, style)

    def animate(self, name: str | None = None, *, interval: float = 150) -> Any:
        """A matplotlib animation of a field, which plays in a notebook. `interval` is in milliseconds."""
        name, snapshots = self._snapshots(name)
        return _plot.animation(self._setting, name, self.t, snapshots, interval)

    def to_xarray(self) -> Any:
        """An xarray.Dataset with each field over t, z, y and x, and the history over `step_time`."""
        xarray = import_extra("xarray", "xarray")
        self._snapshots(None)
        axes = "xyz"[: len(self._setting.centres)]
        variables: dict[str, Any] = {name: (("t", *reversed(axes)), self[name]) for name in self.fields}
        variables |= {
            name: ("step_time", values) for name, values in self.history.items() if name not in ("t", *self.fields)
        }
        coordinates: dict[str, Any] = {
            "t": self.t,
            "step_time": self.history["t"],
            **dict(zip(axes, self._setting.centres)),
        }
        if self._setting.start_date:
            coordinates["date"] = ("t", self.dates)
            coordinates["step_date"] = ("step_time", self._setting.dates_of(self.history["t"]))
        dataset = xarray.Dataset(
            variables, coordinates, {"title": self._setting.title, "status": self.summary["status"]}
        )
        for key, (name, unit, _, _) in self._setting.captions.items():
            if key in dataset.variables:
                dataset[key].attrs = {"long_name": name} | ({"units": unit} if unit else {})
        return dataset

    def _rows(self) -> list[tuple[str, str]]:
        summary = self.summary
        rows = [("status", ": ".join(summary[key] for key in ("status", "message") if key in summary))]
        rows += [("warning", warning) for warning in summary["warnings"]]
        rows += [(key, str(value)) for key, value in self.overrides.items() if np.isscalar(value)]
        if not self.fields:
            return rows
        rows.append(("time", f"{summary['time']:.7g}, after {summary['steps']} steps in {summary['seconds']:.3g} s"))
        if summary.get("until", {}).get("met"):
            rows.append(("until", summary["until"]["condition"]))
        rows.append(("grid", f"{' x '.join(map(str, summary['cells']))} cells, {len(self.t)} snapshots"))
        for name, own in summary.get("by_field", {self.fields[0]: summary}).items():
            rows.append((name, f"{own['min']:.6g} to {own['max']:.6g}, mass {own['mass']:.9g}"))
            if "errors" in own:
                rows.append(("error", "L1 {l1:.3e}, L2 {l2:.3e}, max {linf:.3e}".format(**own["errors"])))
        groups = ("probes", "integrals", "fronts")
        estimate = summary.get("error_estimate", {})
        if estimate:
            rows.append(("estimate", "L1 {l1:.1e}, L2 {l2:.1e}, max {linf:.1e}".format(**estimate)))
        bars = {name: f" +- {bar:.1e}" for group in groups for name, bar in estimate.get(group, {}).items() if bar}
        watched = [name for group in groups for name in summary.get(group, ())]
        return rows + [(name, f"{self.history[name][-1]:.7g}{bars.get(name, '')}") for name in watched]

    def __repr__(self) -> str:
        return "\n".join([f"Result: {self._setting.title}", *(f"  {key:8} {text}" for key, text in self._rows())])

    def _repr_html_(self) -> str:
        left = 'style="text-align: left"'
        rows = "".join(
            f"<tr><th {left}>{html.escape(key)}</th><td {left}>{html.escape(text)}</td></tr>"
            for key, text in self._rows()
        )
        return f"<b>{html.escape(self._setting.title)}</b><table>{rows}</table>"


def result_of(
    summary: str,
    fault_of_exact: str,
    setting: dict[str, Any],
    snapshots: Any,
    history: dict[str, Any],
    fluxes: list[Any],
    extras: dict[str, Any],
) -> Result:
    entries = json.loads(summary)
    del entries["output"]
    if fault_of_exact:
        entries["warnings"].append(fault_of_exact)
    columns = {name: as_array(values) for name, values in history.items()}
    result = Result(Setting(**setting), as_array(snapshots), columns, entries)
    result.fluxes = tuple(
        as_array(values).reshape(len(result.t), *result._setting.shape_of_faces(direction))
        for direction, values in enumerate(fluxes)
        if len(values) > 0
    )
    if len(extras["exact"]) > 0:
        exact = as_array(extras["exact"]).reshape(len(result.t), len(result.fields), -1)
        result._exact = {name: exact[:, n] for n, name in enumerate(result.fields) if np.isfinite(exact[:, n]).any()}
    if parameters := extras["parameters"]:
        of_rows = as_array(extras["of_history"]).reshape(-1, len(parameters), len(columns))
        of_fields = as_array(extras["of_snapshots"]).reshape(len(result.t), len(parameters), len(result.fields), -1)
        result._derivatives = {
            parameter: {name: of_rows[:, p, n] for n, name in enumerate(columns)}
            | {name: of_fields[:, p, n].reshape(result[name].shape) for n, name in enumerate(result.fields)}
            for p, parameter in enumerate(parameters)
        }
    return result
