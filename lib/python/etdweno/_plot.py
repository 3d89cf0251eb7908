"""Pictures, through matplotlib."""

from typing import Any

import numpy as np

from ._arrays import Floats
from ._observations import Observations
from ._setting import Setting
from ._usage import InputError, import_extra

MOST_CURVES = 6
MOST_FRAMES = 101
DECADES_ABOVE_ZERO = 6
LEAST_VISIBLE_PART = 0.15  # of the scale, below which a frame gets its own
LEAST_SIGNED_PART = 0.1  # of the range, on each side of zero, for a diverging scale; an undershoot is less


def _axes(ax: Any) -> Any:
    return import_extra("matplotlib.pyplot", "plot").subplots(layout="constrained")[1] if ax is None else ax


def _spread(count: int, most: int) -> list[int]:
    return sorted({round(place) for place in np.linspace(0, count - 1, min(count, most))})


def _plain(text: str) -> str:
    """Between two dollar signs matplotlib sees a formula, and fails if there is none."""
    try:
        if text.count("$") > 1:
            import_extra("matplotlib.mathtext", "plot").MathTextParser("path").parse(text)
    except ValueError:
        return text.replace("$", r"\$")
    return text


def _with_value(setting: Setting, quantity: str, value: float) -> str:
    name, unit = setting.captions[quantity][:2]
    return f"{name} = {value:.4g} {unit}".rstrip()


def _scale(setting: Setting, name: str, values: Floats) -> tuple[bool, float, float]:
    _, _, logarithmic, chosen = setting.captions[name]
    low, high = chosen or (float(np.nanmin(values)), float(np.nanmax(values)))
    logarithmic = logarithmic and high > 0
    return logarithmic, high * 10**-DECADES_ABOVE_ZERO if logarithmic and low <= 0 else low, high


def _set_scale(ax: Any, setting: Setting, name: str, values: Floats) -> None:
    logarithmic, low, high = _scale(setting, name, values)
    room = 0 if logarithmic or setting.captions[name][3] else 0.05 * (high - low)
    ax.set(yscale="log" if logarithmic else "linear", ylim=(low - room, high + room) if high > low else None)


def _label_curves(ax: Any, setting: Setting, across: str, name: str) -> None:
    _, _, logarithmic, chosen = setting.captions[across]
    ax.set(xlabel=_plain(setting.label(across)), ylabel=_plain(setting.label(name)), title=_plain(setting.title))
    ax.set(**({"xscale": "log"} if logarithmic else {}), **({"xlim": chosen} if chosen else {}))


def _plane(setting: Setting, values: Floats) -> tuple[Floats, str]:
    """In 3D, the slice across z that the case has chosen, or else the one that varies most."""
    if values.ndim == 2:
        return values, ""
    z = setting.centres[2]
    if setting.slices:
        layer = int(np.abs(z - setting.slices[2]).argmin())
    else:
        layer = int(np.nansum((values - np.nanmean(values)) ** 2, axis=(1, 2)).argmax())
    return values[layer], ", " + _with_value(setting, "z", z[layer])


def _map(ax: Any, setting: Setting, name: str, plane: Floats, scaled_to: Floats, style: dict[str, Any]) -> Any:
    colours = import_extra("matplotlib.colors", "plot")
    logarithmic, low, high = _scale(setting, name, scaled_to)
    if not {"norm", "vmin", "vmax"} & set(style):
        if not logarithmic and not setting.captions[name][3] and min(-low, high) > LEAST_SIGNED_PART * (high - low):
            low, high, style = min(low, -high), max(high, -low), {"cmap": "RdBu_r", **style}
        style = {"norm": (colours.LogNorm if logarithmic else colours.Normalize)(low, high, clip=True), **style}
    x, y = setting.faces[:2]
    mesh = ax.pcolormesh(x, y, np.maximum(plane, low) if logarithmic else plane, **style)
    ax.figure.colorbar(mesh, ax=ax, label=_plain(setting.label(name)))
    true_to_scale = 1 / 3 <= np.ptp(y) / np.ptp(x) <= 3
    ax.set(
        xlabel=_plain(setting.label("x")),
        ylabel=_plain(setting.label("y")),
        aspect="equal" if true_to_scale else "auto",
    )
    return mesh


def history(setting: Setting, name: str, columns: dict[str, Floats], ax: Any, style: dict[str, Any]) -> Any:
    ax = _axes(ax)
    ax.plot(columns["t"], columns[name], **style)
    _label_curves(ax, setting, "t", name)
    if name in setting.captions and any(setting.captions[name][2:]):
        _set_scale(ax, setting, name, columns[name])
    return ax


def curves(
    setting: Setting,
    name: str,
    times: Floats,
    snapshots: Floats,
    exact: Floats | None,
    chosen: list[int],
    ax: Any,
    style: dict[str, Any],
) -> Any:
    ax = _axes(ax)
    shown = chosen or _spread(len(times), MOST_CURVES)
    for n in shown:
        ax.plot(setting.centres[0], snapshots[n], **{"label": _with_value(setting, "t", times[n]), **style})
    if exact is not None:
        x = np.linspace(setting.centres[0][0], setting.centres[0][-1], exact.shape[1])
        lines = [np.column_stack([x, exact[n]]) for n in shown]
        collections = import_extra("matplotlib.collections", "plot")
        ax.add_collection(
            collections.LineCollection(lines, colors="black", linewidths=0.8, linestyles="--", label="exact")
        )
    _label_curves(ax, setting, "x", name)
    if any(setting.captions[name][2:]):
        _set_scale(ax, setting, name, snapshots[shown])
    ax.legend()
    return ax


def maps(
    setting: Setting, name: str, times: Floats, snapshots: Floats, chosen: list[int], ax: Any, style: dict[str, Any]
) -> Any:
    """Side by side, on one scale."""
    if ax is None and len(chosen) > 1:
        pyplot = import_extra("matplotlib.pyplot", "plot")
        ax = pyplot.subplots(1, len(chosen), layout="constrained", figsize=(4.5 * len(chosen), 4))[1]
    ax = _axes(ax)
    if np.size(ax) != len(chosen):
        raise InputError(f"{len(chosen)} maps need as many Axes")
    planes = [_plane(setting, snapshots[n]) for n in chosen]
    for own, n, (plane, place) in zip(np.ravel(ax), chosen, planes):
        _map(own, setting, name, plane, np.array([each for each, _ in planes]), style)
        own.set_title(f"{_plain(setting.title)}\n{_with_value(setting, 't', times[n])}{place}")
    return ax


def convergence(title: str, cells: Floats, by_norm: dict[str, tuple[Floats, float]], ax: Any) -> Any:
    ax = _axes(ax)
    for norm, (errors, order) in by_norm.items():
        ax.loglog(
            cells[: len(errors)], errors, "o-", label=norm + (f", order {order:.2f}" if np.isfinite(order) else "")
        )
    ax.set(xlabel="cells along x", ylabel="error", title=_plain(title))
    ax.legend()
    return ax


def fitted(setting: Setting, observed: Observations, has_sigma: bool, columns: dict[str, Floats], ax: Any) -> Any:
    ax = _axes(ax)
    times = np.minimum(observed.times, columns["t"][-1])
    for n, name in enumerate(observed.names):
        (line,) = ax.plot(columns["t"], columns[name], label=_plain(setting.label(name)))
        seen = ~np.isnan(observed.values[:, n])
        bars = observed.sigmas[seen, n] if has_sigma else None
        ax.errorbar(times[seen], observed.values[seen, n], bars, fmt=".", color=line.get_color(), elinewidth=0.6)
    _label_curves(ax, setting, "t", observed.names[0])
    if len(observed.names) > 1:
        ax.set(ylabel="")
    ax.legend()
    return ax


def animation(setting: Setting, name: str, times: Floats, snapshots: Floats, interval: float) -> Any:
    ax = _axes(None)
    import_extra("matplotlib.pyplot", "plot").close(ax.figure)  # or a notebook would show a still as well
    on_a_line = len(setting.centres) == 1
    if on_a_line:
        (artist,) = ax.plot(setting.centres[0], snapshots[0])
        _label_curves(ax, setting, "x", name)
    else:
        artist = _map(ax, setting, name, _plane(setting, snapshots[0])[0], snapshots, {})
    whole = np.array([np.nanmin(snapshots), np.nanmax(snapshots)])

    def draw(n: int) -> None:
        values, place = (snapshots[n], "") if on_a_line else _plane(setting, snapshots[n])
        blank = 0 < np.nanmax(values) - np.nanmin(values) < LEAST_VISIBLE_PART * np.ptp(whole)
        scaled_to = values if blank and not setting.captions[name][2] else whole
        if on_a_line:
            artist.set_ydata(values)
            _set_scale(ax, setting, name, scaled_to)
        else:
            logarithmic, low, high = _scale(setting, name, scaled_to)
            if artist.get_cmap().name == "RdBu_r":
                low, high = min(low, -high), max(high, -low)
            artist.set(array=np.maximum(values, low) if logarithmic else values, clim=(low, high))
        ax.set_title(f"{_plain(setting.title)}\n{_with_value(setting, 't', times[n])}{place}")

    movie = import_extra("matplotlib.animation", "plot").FuncAnimation(
        ax.figure, draw, _spread(len(times), MOST_FRAMES), interval=interval
    )
    movie._repr_html_ = movie.to_jshtml
    return movie
