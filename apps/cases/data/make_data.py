"""Makes the data of the cases `catchment`, `soil-weather` and `well-field`. All are invented. It needs rasterio."""

import datetime
from pathlib import Path

import numpy as np
import rasterio

HERE = Path(__file__).parent
COLUMNS, ROWS, CELL = 60, 40, 25.0
WEST, NORTH = 500_000.0, 5_401_000.0


def write_terrain() -> None:
    """A winding valley that falls to the west, with no data beyond its watershed."""
    x, y = np.meshgrid((np.arange(COLUMNS) + 0.5) / COLUMNS, 1 - (np.arange(ROWS) + 0.5) / ROWS)
    across = y - 0.5 - 0.12 * np.sin(7 * x)
    height = 210 + 30 * x + 90 * across**2 + 2 * np.cos(17 * x) * np.abs(across)
    height[(x / 0.98) ** 4 + (across / 0.42) ** 2 > 1] = -9999
    with rasterio.open(
        HERE / "catchment.tif",
        "w",
        width=COLUMNS,
        height=ROWS,
        count=1,
        dtype="float32",
        crs="EPSG:32632",
        transform=rasterio.Affine(CELL, 0, WEST, 0, -CELL, NORTH),
        nodata=-9999,
        compress="deflate",
        predictor=3,
    ) as file:
        file.write(height.astype("float32"), 1)


def write_rain() -> None:
    """Three months in which it rains on a third of the days, and the gauge fails on one."""
    random = np.random.RandomState(3)
    rows = ["date,Rain (mm),Temperature (C)"]
    for day in range(92):
        rain = -9999 if day == 40 else round(random.exponential(12) * (random.rand() < 1 / 3), 1)
        rows.append(f"{datetime.date(2020, 10, 1) + datetime.timedelta(day)},{rain},{11 - day / 10:.1f}")
    (HERE / "catchment-rain.csv").write_text("\n".join(rows) + "\n")


def write_weather() -> None:
    """A year with a dry summer, in which the demand follows the sun."""
    random = np.random.RandomState(11)
    rows = ["date,Rain (mm),Potential evaporation (mm)"]
    for day in range(366):
        summer = (1 - np.cos(2 * np.pi * (day - 10) / 365)) / 2
        rain = random.exponential(7) * (random.rand() < 0.45 - 0.3 * summer)
        demand = (0.4 + 4.4 * summer) * (0.5 if rain > 0 else 1)
        rows.append(f"{datetime.date(2021, 1, 1) + datetime.timedelta(day)},{rain:.1f},{demand:.1f}")
    (HERE / "soil-weather.csv").write_text("\n".join(rows) + "\n")


def write_wells() -> None:
    """Two staggered rows of wells, of which those in the south pump most."""
    rows = ["name,x,y,rate,radius"]
    for n in range(6):
        rows.append(f"W{n + 1},{620 + 90 * (n % 2)},{130 + 55 * n},{-140 + 22 * n},0.15")
    (HERE / "well-field.csv").write_text("\n".join(rows) + "\n")


if __name__ == "__main__":
    write_terrain()
    write_rain()
    write_weather()
    write_wells()
