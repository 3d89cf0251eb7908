"""Measured data as other programs write them: the cases of tests/files, dates, and fields that change in time."""

import csv
import json
import resource
import shutil
from datetime import datetime, timedelta
from pathlib import Path

import h5py
import numpy as np
import pytest
from conftest import ROOT, etdweno, peak_memory, sets, solve
from recharge import write_recharge

FILES = ROOT / "tests/files"
RAIN = [0.25, 1.5, 0, 12.75, 3.5, 0.125]  # the first five days bring 18


def ramp(columns=6):
    return 1.0 + np.arange(columns) + 10 * np.arange(4)[:, None]


def run(name, *settings):
    summary = solve(FILES / name / "case.toml", "out", "--overwrite", *sets(*settings))
    return summary["mass_budget"]["final"], summary["warnings"], np.load("out/snapshots/u_0000.npy")


def refusal(case, *settings, **options):
    return etdweno("run", case, "-o", "out", *sets(*settings), status=2, **options).stderr


def four_gigabytes():
    resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))


@pytest.mark.parametrize("name", ["columns-t-and-T", "dates", "logger-file", "pandas-series", "units-in-the-header"])
def test_tables_give_their_rain(name):
    assert run(name)[:2] == (pytest.approx(18), [])


@pytest.mark.parametrize("name", ["geotiff", "grass-grid", "lat-lon-order", "netcdf", "netcdf-north-up"])
def test_maps_have_north_up(name):
    _, warnings, start = run(name)
    np.testing.assert_array_equal(start, ramp(4 if name == "lat-lon-order" else 6))
    assert not warnings


@pytest.mark.parametrize(("name", "words", "columns"), [("matlab", "MATLAB", 4), ("netcdf-elsewhere", "1000.5", 6)])
def test_doubtful_maps_are_taken_with_a_warning(name, words, columns):
    _, (warning,), start = run(name)
    np.testing.assert_array_equal(start, ramp(columns))
    assert words in warning


@pytest.mark.parametrize("name", ["empty-cell-as-gap", "netcdf-fill-value", "no-data-in-float"])
def test_gaps_are_left_out(name):
    mass, warnings, start = run(name)
    inside = np.nan_to_num(start) != 0
    assert inside.sum() == 23
    assert not warnings
    assert name == "empty-cell-as-gap" or not inside[3, 0]
    np.testing.assert_array_equal(start[inside], ramp()[inside])
    assert mass == pytest.approx(ramp()[inside].sum())


def test_a_raster_as_the_start_lies_where_it_says():
    x, y = np.meshgrid(np.arange(6) + 0.5, np.arange(4) + 0.5)
    expected = 1 + np.maximum(x - 1, 0) / 2 + 10 * np.maximum(y - 1, 0) / 2
    np.testing.assert_allclose(run("start-placed-wrong")[2], expected)


def test_dates_are_never_dropped():
    assert "dates" in refusal(FILES / "date-dropped/case.toml")
    assert "start must be a date" in refusal(FILES / "dates/case.toml", "time.start=0", "time.end=5")


def test_dates_written_as_numbers():
    assert "look like dates" in run("dates-as-numbers")[1][0]
    dated = run("dates-as-numbers", "time.start=2020-01-29", "time.end=2020-02-03", 'time.unit="days"')
    assert dated[:2] == (pytest.approx(20), [])


def test_the_mark_of_a_gap():
    assert "-9999" in run("missing-as-9999")[1][0]
    assert run("missing-as-9999", "data.r.missing=-9999")[:2] == (pytest.approx(18 + RAIN[1]), [])


def test_two_columns_of_one_name():
    (warning,) = run("two-columns-named-rain")[1]
    assert "Rain (in)" in warning
    assert "Rain (mm)" in warning
    for title, mass in ("Rain (mm)", 18), ("Rain (in)", 18 / 25.4):
        assert run("two-columns-named-rain", f'data.r.columns=["day", "{title}"]')[:2] == (pytest.approx(mass), [])


def test_ninety_wells():
    parameters = (FILES / "ninety-wells/case.toml").read_text().split("[parameters]")[1].replace("^", "**")
    x, y = np.meshgrid(*[np.arange(1.0, 100, 2)] * 2)
    wells = [eval(text, {"exp": np.exp, "x": x, "y": y}) for text in parameters.split('"')[1::2]]
    assert len(wells) == 90
    assert run("ninety-wells")[0] == pytest.approx(1e4 + 4 * np.sum(wells))


def test_a_repeated_table_is_not_asked_beyond_its_range():
    second_year = 360 + 175 * (3 + 3 - 2 * 175 / 185) / 2
    assert run("repeating-table")[:2] == (pytest.approx(730 + second_year, rel=1e-4), [])


def test_oversize_input_is_refused_by_key_and_size():
    np.lib.format.open_memmap("k.npy", "w+", "u1", (25000, 25000))
    with h5py.File("k.h5", "w") as file:
        file.create_dataset("k", (25000, 25000), "f4", chunks=True)
    for case, settings, key in [
        (FILES / "too-large/case.toml", [], "data.k"),
        ("heat-2d", ["data.k.field=k.npy"], "data.k"),
        ("heat-2d", ["data.k.field=k.h5"], "data.k"),
        ("heat-2d", ["initial.file=k.npy"], "initial.file"),
        (FILES / "stretch-huge.toml", [], "grid.cells"),
    ]:
        message = refusal(case, *settings, preexec_fn=four_gigabytes)
        assert key in message
        assert " GB" in message


def dated_rain(spelling, separator=",", first=datetime(2020, 1, 29)):
    shutil.copy(FILES / "dates/case.toml", ".")
    with open("rain.csv", "w", newline="") as file:
        rows = [((first + timedelta(day)).strftime(spelling), rain) for day, rain in enumerate(RAIN)]
        csv.writer(file, delimiter=separator).writerows([("date", "rain"), *rows])
    return sets(f"time.start={first:%Y-%m-%d}", f"time.end={first + timedelta(5):%Y-%m-%d}")


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d.%m.%Y", "%m/%d/%Y", "%-m/%-d/%y", "%d-%b-%y", "%d %B %Y"),
        *("%b %d, %Y", "%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S.000Z", "%m/%d/%Y %I:%M:%S %p", "%Y-%m-%d %H:%M:%S+00:00"),
    ],
)
def test_spellings_of_dates(spelling, separator):
    summary = solve("case.toml", "out", *dated_rain(spelling, separator))
    assert summary["mass_budget"]["final"] == pytest.approx(18)
    assert not summary["warnings"]


def test_a_day_and_a_month_that_could_be_swapped():
    times = dated_rain("%d/%m/%Y", first=datetime(2020, 3, 1))
    assert "date_order" in etdweno("run", "case.toml", *times, status=2).stderr
    summary = solve("case.toml", "out", *times, *sets("data.r.date_order=day-first"))
    assert summary["mass_budget"]["final"] == pytest.approx(18)


def test_results_carry_dates():
    times = sets("time.unit=hours", "output.times=[2020-01-30T06:00:00, 2020-02-03]", 'output.formats=["hdf5"]')
    summary = solve("case.toml", "out", *dated_rain("%Y-%m-%d"), *times)
    assert summary["mass_budget"]["final"] == pytest.approx(18 * 24)
    assert summary["date"] == "2020-02-03T00:00:00"
    with open("out/history.csv") as file:
        for row in csv.DictReader(file):
            hours = (datetime.fromisoformat(row["date"]) - datetime(2020, 1, 29)) / timedelta(hours=1)
            assert hours == pytest.approx(float(row["t"]), abs=1e-6)
    with h5py.File("out/solution.h5") as file:
        assert [dimension[0].name for dimension in file["u"].dims] == ["/t", "/x"]
        assert list(file["t"][-2:]) == [30, 120]
        assert file["t"].attrs["units"] in ("hours since 2020-01-29", b"hours since 2020-01-29")


@pytest.mark.parametrize("terms", [[], ["equation.capacity=1 + 0 * x"], ["time.integrator=esdirk"]])
@pytest.mark.parametrize("interpolation", ["linear", "previous"])
def test_a_field_changes_in_time(interpolation, terms):
    values = write_recharge(9)
    summary = solve("case.toml", "out", *sets(f"data.R.interpolation={interpolation}", *terms))
    fallen = values[:-1] if interpolation == "previous" else (values[:-1] + values[1:]) / 2
    np.testing.assert_allclose(np.load("out/snapshots/u_0002.npy"), fallen.sum(axis=0), rtol=1e-4)
    assert not summary["warnings"]
    with open("out/history.csv") as file:
        assert {round(float(row["t"]), 12) for row in csv.DictReader(file)} >= set(range(9))


def test_a_changing_field_is_part_of_a_checkpoint_s_problem():
    values = write_recharge(9)
    solve("case.toml", "out", *sets("time.end=3.5"))
    etdweno("run", "case.toml", "--restart", "out/checkpoint.h5")
    mass = json.loads(Path("out/summary.json").read_text())["mass_budget"]["final"]
    assert mass == pytest.approx((values[:-1] + values[1:]).sum() / 2)
    with h5py.File("recharge.h5", "r+") as file:
        file["R"][1, 0, 0] = 7
    assert "data.R" in etdweno("run", "case.toml", "--restart", "out/checkpoint.h5", status=2).stderr


def test_ten_years_of_daily_slices_need_the_memory_of_a_few():
    def peak(slices):
        write_recharge(slices, (64, 64))
        return peak_memory("run", "case.toml", "-q", "-o", "out", "--overwrite", *sets("data.R.interpolation=previous"))

    assert peak(3650) - peak(10) < 3650 * 64 * 64 * 8 / 20


def test_sound_input_of_unusual_kinds():
    box = ["grid.lower=0", "grid.upper=[6, 4]", "grid.cells=[6, 4]"]
    with_gap = ramp()
    with_gap[3, 0] = np.nan
    np.save("half.npy", with_gap.astype("f2"))
    rows = "\n".join(" ".join(map(str, row)) for row in np.nan_to_num(with_gap, nan=-np.inf)[::-1])
    Path("inf.asc").write_text(f"ncols 6\nnrows 4\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value -inf\n{rows}\n")
    with h5py.File("titled.h5", "w") as file:
        file.attrs["title"] = "Survey of 2020"
        file["k"] = with_gap
    for name in "half.npy", "inf.asc", "titled.h5":
        mass, warnings, _ = run("empty-cell-as-gap", *box, f"data.k.field={Path(name).resolve()}")
        assert mass == np.nansum(with_gap)
        assert not warnings

    both = np.stack([ramp(), 2 * ramp()])
    np.save("both.npy", np.asfortranarray(both))
    Path("two.toml").write_text("""fields.a = { source = 0, initial.file = "both.npy" }
fields.b = { source = 0, initial.file = "both.npy" }
time.end = 0
output.formats = ["npy"]""")
    solve("two.toml", "two", *sets(*box))
    np.testing.assert_array_equal(np.load("two/final.npy"), both)


def test_a_missing_filter_is_named():
    with h5py.File("lzf.h5", "w") as file:
        file.create_dataset("k", data=np.ones((40, 60)), compression="lzf")
    assert "lzf" in refusal("heat-2d", "data.k.field=lzf.h5")


def test_a_row_of_units_does_not_hide_the_coordinates():
    header, *rows = (FILES / "lat-lon-order/k.csv").read_text().splitlines()
    here = f"data.k.field={Path('k.csv').resolve()}"
    Path("k.csv").write_text("\n".join([header, "deg,deg,m", *rows]))
    np.testing.assert_array_equal(run("lat-lon-order", here)[2], ramp(4))
    Path("k.csv").write_text("\n".join([header, *(row.rpartition(",")[0] + "," for row in rows)]))
    assert "fewer cells than the header" in refusal(FILES / "lat-lon-order/case.toml", here)


def rain_table(header, row):
    rows = (row.format(day=day, date=f"2020-01-0{day + 1}", rain=rain) for day, rain in enumerate(RAIN))
    Path("rain.csv").write_text("\n".join([header, *rows]))
    return f"data.r.table={Path('rain.csv').resolve()}"


def test_a_time_in_the_second_column():
    mass, (warning,), _ = run("pandas-series", rain_table("rain,day", "{rain},{day}"))
    assert mass == pytest.approx(18)
    assert "day is taken as the argument" in warning


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("date,elapsed,rain", "{date},{day},{rain}"),
        ("t_days,rain,measured", "{day},{rain},{date}"),
        ("date time t rain", "{date} 00:00 {day} {rain}"),
    ],
)
def test_a_case_with_no_date_ignores_dates_beside_a_time(header, row):
    assert run("pandas-series", rain_table(header, row))[:2] == (pytest.approx(18), [])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,date,rain", "13:00,{date},{rain}"),
        ("date time rain", "{date} 1:00 PM {rain}"),
        ("date rain", "{date} 13:00 {rain}"),
    ],
)
def test_the_time_of_day_is_kept(header, row):
    times = "time.start=2020-01-01T13:00:00", "time.end=5", 'data.r.columns=["date", "rain"]'
    assert run("dates", rain_table(header, row), *times)[:2] == (pytest.approx(18), [])


@pytest.mark.parametrize(
    ("header", "row", "words"),
    [
        ("date,rain,T", "{date},{day},20", "name two"),
        ("date,hour,rain", "{date},12,{rain}", "name two"),
        ("date,rain", "20-01-1{day},{rain}", "four digits"),
    ],
)
def test_ambiguous_dated_tables_are_refused(header, row, words):
    assert words in refusal(FILES / "dates/case.toml", rain_table(header, row))


@pytest.mark.parametrize(("row", "words"), [("Total,18.125", "rain.csv:8: 'Total'"), ("2020-02-04,NA", "missing =")])
def test_a_faulty_row_among_dates_is_named(row, words):
    times = dated_rain("%Y-%m-%d")
    with open("rain.csv", "a") as file:
        file.write(row)
    assert words in etdweno("run", "case.toml", *times, status=2).stderr


@pytest.mark.parametrize(
    ("name", "labels"), [("layer", [b"a", b"b", b"c", b"d"]), ("row", [5, 2, 9, 1]), ("t", range(4))]
)
def test_scales_that_are_no_coordinates(name, labels):
    with h5py.File("k.h5", "w") as file:
        file["k"], file[name] = ramp(), list(labels)
        file[name].make_scale(name)
        file["k"].dims[0].attach_scale(file[name])
        file["k"].attrs["scale_factor"] = "1.0"
    np.testing.assert_array_equal(run("netcdf", f"data.k.field={Path('k.h5').resolve()}")[2], ramp())


@pytest.mark.parametrize("origin", ["2020-01-01 00", "2020-1-1 UTC", "2019-12-31 18:00:00 -6:00", "2020-01-01 0:0:0.0"])
def test_origins_of_a_time_axis(origin):
    values = write_recharge(3)
    with h5py.File("recharge.h5", "r+") as file:
        file["time"].attrs["units"] = f"hours since {origin}"
    assert solve("case.toml", "out")["mass"] == pytest.approx((values[:-1] + values[1:]).sum() / 2)


def test_steps_land_on_the_switches_of_a_changing_field():
    write_recharge(2)
    with h5py.File("recharge.h5", "r+") as file:
        file["R"][0], file["R"][1] = 0, 1
    summary = solve("case.toml", "out", *sets("equation.source=(R > 0.5) * (R < 0.52)"))
    assert (summary["max"], summary["warnings"]) == (pytest.approx(0.02), [])


@pytest.mark.parametrize(("separator", "point"), [(",", "."), (";", ",")])
def test_tables_as_r_writes_them(separator, point):
    """write.csv and write.csv2: quoted titles, the rows' names first, and NA."""
    rows = [('""', '"date"', '"rain"')]
    rows += [
        (f'"{day + 1}"', f"2020-01-0{day + 1}", str(rain or "NA").replace(".", point)) for day, rain in enumerate(RAIN)
    ]
    Path("rain.csv").write_text("".join(separator.join(row) + "\n" for row in rows))
    table = f"data.r.table={Path('rain.csv').resolve()}"
    assert run("dates", table, "data.r.missing=NA")[:2] == (pytest.approx(18 + RAIN[1]), [])
