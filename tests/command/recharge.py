"""A case whose source is a field that changes in time."""

from pathlib import Path

import h5py
import numpy as np


def write_recharge(slices, cells=(6, 4)):
    """A source that changes from day to day. Each cell keeps what falls on it."""
    values = np.random.default_rng(1).random((slices, *cells[::-1]), "f4")
    with h5py.File("recharge.h5", "w") as file:
        file["R"] = values
        axes = np.arange(slices) * 24.0, np.arange(cells[1]) + 0.5, np.arange(cells[0]) + 0.5
        for dimension, name, places in zip(file["R"].dims, ("time", "y", "x"), axes, strict=True):
            file[name] = places
            file[name].make_scale(name)
            dimension.attach_scale(file[name])
        file["time"].attrs["units"] = "hours since 2020-01-01"
    Path("case.toml").write_text(f"""data.R.field = "recharge.h5"
equation.source = "R"
grid = {{ lower = 0, upper = {list(cells)}, cells = {list(cells)} }}
initial.u = 0
time = {{ start = 2020-01-01, end = {slices - 1}, unit = "days" }}
output = {{ formats = ["npy"], count = 2 }}
""")
    return values.astype(float)
