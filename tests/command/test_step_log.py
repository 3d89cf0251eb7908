"""The log of steps, against the counters of the summary."""

import csv
from collections import Counter
from pathlib import Path

import pytest
from conftest import etdweno, sets, solve


def read_log():
    with Path("out/steps.csv").open() as file:
        return list(csv.DictReader(file))


def assert_steps_join_up_to(end, rows):
    time = float(rows[0]["t"])
    for row in rows:
        assert float(row["t"]) == pytest.approx(time, rel=1e-13)
        time += float(row["dt"]) if row["outcome"] == "accepted" else 0
    assert time == pytest.approx(end, rel=1e-13)


@pytest.mark.parametrize(
    ("case", "scheme"),
    [
        ("marshak", "finite differences"),
        ("ponded-soil", "finite volumes"),
        ("marshak-two-temperatures", "finite volumes"),
    ],
)
def test_it_has_a_row_for_each_attempt_that_the_summary_counts(case, scheme):
    summary = solve(case, "out", "--log-steps")
    rows = read_log()
    assert summary["scheme"] == scheme
    assert scheme in etdweno("check", case).stdout
    assert Counter(row["outcome"] for row in rows) == {"accepted": summary["steps"], **summary["rejected_by"]}
    assert sum(int(row["newton_iterations"]) for row in rows) == summary["newton_iterations"]
    assert all(float(row["error_ratio"]) <= 1 for row in rows if row["outcome"] == "accepted")
    assert_steps_join_up_to(summary["time"], rows)


def test_a_restart_keeps_the_earlier_rows():
    solve("stefan", "out", "--log-steps", *sets("time.end=0.5", "output.formats=['hdf5']"))
    earlier = read_log()
    solve("stefan", "out", "--log-steps", "--restart", "out/checkpoint.h5", *sets("time.end=1"))
    assert read_log()[: len(earlier)] == earlier
    assert_steps_join_up_to(1, read_log())


def test_another_file_of_that_name_is_not_replaced():
    Path("out").mkdir()
    Path("out/steps.csv").write_text("day,steps\n1,9000\n")
    result = etdweno("run", "stefan", "-o", "out", "--overwrite", "--log-steps", status=2)
    assert "not a log of steps" in result.stderr
    assert Path("out/steps.csv").read_text() == "day,steps\n1,9000\n"
