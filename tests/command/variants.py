"""The same case on a finer grid, in other units, or with a second direction in which nothing varies.

A `Run` reports each of them in the units of the case as it was written.
"""

import csv
import json
import re
from pathlib import Path

import numpy as np
import tomllib
from conftest import solve

# One unit of length, of time and of each field becomes this many.
OTHER_UNITS = (0.01, 86400.0, 1e-3)


def to_toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {to_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(to_toml, value)) + "]"
    return json.dumps(value) if isinstance(value, str) else repr(value)


def as_list(value):
    return value if isinstance(value, list) else [value]


def equations_of(case):
    """For each field: its name, the table of its terms, and that of its sides."""
    if "fields" in case:
        return [(name, table, table.get("boundary", {})) for name, table in case["fields"].items()]
    return [(case["equation"].get("unknown", "u"), case["equation"], case.get("boundary", {}))]


def change_units(case, length, time, unit):
    names = [name for name, _, _ in equations_of(case)]
    sizes = {"x": length, "y": length, "t": time} | dict.fromkeys(names, unit)
    if case["grid"].get("geometry", "cartesian") != "cartesian":
        sizes["r"] = length

    def in_old_units(match):
        word = match[0]
        size = unit / length if word.startswith("grad_") else sizes.get(word)
        return f"({word}/{size!r})" if size else word

    def convert(value, factor):
        if isinstance(value, list):
            return [convert(item, factor) for item in value]
        if isinstance(value, str):
            formula = re.sub(r"grad_\w+\(\w+\)|\b[A-Za-z_]\w*", in_old_units, value)
            return formula if factor == 1 else f"{factor!r}*({formula})"
        return value * factor

    def scale(table, **factors):
        for key in factors.keys() & table.keys():
            table[key] = convert(table[key], factors[key])

    def scale_all(name, factor):
        table = case.get(name, {})
        scale(table, **dict.fromkeys(table, factor))

    speed = length / time
    for _, terms, sides in equations_of(case):
        scale(terms, g=unit * length * speed, diffusivity=length * speed, flux=unit * speed, source=unit / time)
        scale(terms, storage=unit, capacity=1, potential=unit, bounds=unit, initial=unit)
        for part in (part for side in sides.values() for part in as_list(side) if isinstance(part, dict)):
            scale(part, value=unit * speed if part["type"] == "flux" else unit, where=1, limits=unit)
    for name, factor in dict(parameters=1, integrals=1, initial=unit, exact=unit, probes=length).items():
        scale_all(name, factor)
    scale(case["grid"], lower=length, upper=length, inside=1)
    scale(case.get("output", {}), times=time)
    sizes |= dict.fromkeys(case.get("probes", {}), unit)
    scale(case["time"], start=time, until=1, **({} if case["time"]["end"] == "steady" else {"end": time}))


def add_direction(case):
    """The new direction is as long as the first, and closed."""
    grid = case["grid"]
    grid["cells"] = [grid["cells"], 4]
    if "stretch" in grid:
        grid["stretch"] = [grid["stretch"], "s"]
    for _, terms, sides in equations_of(case):
        if "flux" in terms:
            terms["flux"] = [terms["flux"], 0]
        if "all" in sides:
            sides["x"] = sides.pop("all")
    for name, x in case.get("probes", {}).items():
        case["probes"][name] = [x, grid["lower"]]


def write_variant(case, variant):
    """`case` is the text of a case file. Returns the name of a file with its variant."""
    case = tomllib.loads(case)
    if variant == "finer":
        cells = case["grid"]["cells"]
        case["grid"]["cells"] = [4 * n for n in cells] if isinstance(cells, list) else 4 * cells
    if variant == "units":
        change_units(case, *OTHER_UNITS)
    if variant == "2d":
        add_direction(case)
    case.setdefault("output", {})["formats"] = ["npy", "csv"]
    Path("variant.toml").write_text("".join(f"{key} = {to_toml(value)}\n" for key, value in case.items()))
    return "variant.toml"


class Run:
    def __init__(self, case, variant, flat_below=-np.inf):
        self.variant = variant
        self.refinement = 4 if variant == "finer" else 1
        self.summary = solve(write_variant(case, variant), "out", "--overwrite")
        self.length, self.time_unit, self.unit = OTHER_UNITS if variant == "units" else (1, 1, 1)
        self.time = self.summary["time"] / self.time_unit
        self.warnings = self.summary["warnings"]
        shape = self.summary["cells"][::-1]
        columns = self.table("final.csv")
        self.x = columns["x"].reshape(shape) / self.length
        self.y = columns["y"].reshape(shape) / self.length if "y" in columns else None
        self.fields = [values.reshape(shape) / self.unit for values in list(columns.values())[len(shape) :]]
        geometry = tomllib.loads(case)["grid"].get("geometry", "cartesian")
        self.volume_unit = self.length ** (len(shape) + ["cartesian", "cylindrical", "spherical"].index(geometry))
        if variant == "2d":
            self.volume_unit = 4 * (self.y[1, 0] - self.y[0, 0])
            for rows in np.maximum(self.fields, flat_below):
                np.testing.assert_allclose(rows, rows[[0] * 4], atol=5e-3 * np.ptp(rows) + 1e-6 * abs(rows).max())
            self.x, self.fields = self.x[0], [rows[0] for rows in self.fields]
        self.u = self.fields[0]

    @staticmethod
    def table(name):
        with Path("out", name).open() as file:
            header, *rows = csv.reader(file)
        return dict(zip(header, np.array(rows, float).T, strict=True))

    def cell(self, number, field=0):
        """The value at the centre of that cell of the grid as it was written."""
        n = self.refinement
        return self.fields[field][number * n + (n - 1) // 2 : number * n + n // 2 + 1].mean()

    def at(self, x, field=0):
        return np.interp(x, self.x, self.fields[field])

    def mass(self, field=0, entry="final"):
        own = self.summary["by_field"][self.summary["fields"][field]] if "by_field" in self.summary else self.summary
        return own["mass_budget"][entry] / self.unit / self.volume_unit

    def integral(self, name):
        return self.summary["integrals"][name] / self.volume_unit
