"""converge, ensemble and fit."""

import os
import re
from pathlib import Path

import etdweno
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares

GAS = {
    "parameters": {"m": 3, "D": 0.7},
    "equation": {"g": "D * u^m", "bounds": [0, "inf"]},
    "grid": {"lower": -8, "upper": 8, "cells": 200},
    "initial": {"u": "max(1 - x^2 / 12, 0)^0.5"},
    "time": {"end": 3},
    "output": {"times": [1, 2, 3]},
}
optimised = pytest.mark.skipif(
    "ETDWENO" not in os.environ, reason="a wheel that is built for its packaging is too slow"
)


@pytest.fixture
def fading(decay):
    """p = A exp(-k t)."""
    return decay | {"parameters": {"k": 1, "A": 1}, "initial": {"u": "A"}, "probes": {"p": 0.5}}


@pytest.fixture
def measured():
    t = np.linspace(0.05, 1, 20)
    return {"t": t, "p": 3 * np.exp(-2 * t) + 0.02 * np.random.default_rng(0).normal(size=20)}


def test_derivatives_of_the_history_and_the_snapshots(fading):
    result = etdweno.solve(fading, {"parameters.k": 2}, derivatives=["k", "A"])
    t = result["t"]
    np.testing.assert_allclose(result.derivative("p", "k"), -t * np.exp(-2 * t), atol=1e-5)
    np.testing.assert_allclose(result.derivative("flow_source", "A"), np.exp(-2 * t) - 1, atol=1e-5)
    np.testing.assert_allclose(result.derivative("u", "A"), np.exp(-2 * result.t)[:, None] + np.zeros(4), atol=1e-5)
    event = etdweno.solve(fading, {"time.until": "p < 0.5"}, derivatives="k")
    assert event.derivative("t", "k")[-1] == pytest.approx(-np.log(2), rel=1e-3)
    np.testing.assert_allclose(event.derivative("u", "k")[-1], 0, atol=1e-6)
    with pytest.raises(etdweno.InputError, match="derivatives=\\['A'\\]"):
        event.derivative("p", "A")


@optimised
@pytest.mark.parametrize("start", [[2, 1], [5, 0.2], [1.5, 3]])
def test_scipys_own_differences_work_on_the_defaults(start):
    def model(p):
        return etdweno.solve(GAS, {"parameters.m": p[0], "parameters.D": p[1]})

    s = 1 + 0.7 * np.array([[1], [2], [3]])
    data = s**-0.25 * np.sqrt(np.maximum(1 - model(start).x ** 2 / 12 / s**0.5, 0))
    data += 0.01 * np.random.default_rng(0).normal(size=data.shape)
    found = least_squares(lambda p: (model(p).u[1:] - data).ravel(), start, bounds=([1.01, 0.01], [10, 10])).x
    np.testing.assert_allclose(found, [3.035, 0.71], atol=0.008)


def test_converge_gives_orders_and_limits():
    study = etdweno.converge("heat-1d", [20, 40], {"probes.p": 1, "space.order": 2})
    assert study.orders()[-1] == pytest.approx(2, abs=0.1)
    assert (list(study.cells), len(study["p"]), np.isnan(study.limit("p"))) == ([20, 40], 2, True)
    assert len(study.plot().lines) == 3
    with pytest.raises(etdweno.InputError, match="two or more"):
        etdweno.converge("heat-1d", [20])


def test_an_ensemble_has_each_members_answer(fading):
    k = np.linspace(0.5, 3, 12)
    many = etdweno.ensemble(fading, {"k": k, "A": 2})
    assert many.ok.all()
    assert many.u.shape == (12, 11, 4)
    np.testing.assert_allclose(many.history["p"], 2 * np.exp(-np.outer(k, many.t)), rtol=1e-4)
    assert many.summary(0)["batched"]
    assert many.summary(0)["flows"]["source"] == pytest.approx(2 * np.exp(-0.5) - 2, rel=1e-4)


def test_an_ensemble_names_what_is_wrong(fading):
    with pytest.warns(etdweno.SolveWarning, match="member 1: refused"):
        assert list(etdweno.ensemble(fading, {"A": [1, -1]}, {"initial.u": "sqrt(A)"}).ok) == [True, False]
    for parameters, cause in (
        ({"q": [1]}, "no parameter 'q'"),
        ({"k": [1, 2], "A": [1, 2, 3]}, "k has 2"),
        ({"k": [np.nan]}, "finite"),
    ):
        with pytest.raises(etdweno.InputError, match=cause):
            etdweno.ensemble(fading, parameters)


@pytest.mark.parametrize("sigma", [0.02, None])
def test_a_fit_gives_the_values_and_errors_of_the_closed_form(fading, measured, sigma):
    measured["p"][4] = np.nan
    found = etdweno.fit(fading, {"k": 0.3, "A": (1, 0, 10)}, measured, sigma=sigma)
    t, p = (np.delete(measured[name], 4) for name in "tp")
    right = least_squares(lambda q: q[1] * np.exp(-q[0] * t) - p, [1, 1])
    covariance = np.linalg.inv(right.jac.T @ right.jac) * (2 * right.cost / 17 if sigma is None else sigma**2)
    errors = np.sqrt(np.diag(covariance))
    np.testing.assert_allclose(list(found.values.values()), right.x, atol=0.05 * errors.min())
    np.testing.assert_allclose(list(found.errors.values()), errors, rtol=0.03)
    assert found.correlation[0, 1] == pytest.approx(covariance[0, 1] / errors.prod(), abs=0.01)
    assert found.result["p"][-1] == pytest.approx(right.x[1] * np.exp(-right.x[0]), rel=2e-3)
    assert len(found.plot().containers[0][0].get_xdata()) == 19


def test_observations_may_be_a_dated_frame_or_a_file(fading, measured):
    fading["time"] = {"start": "2021-03-01", "unit": "days", "end": 1}
    frame = pd.DataFrame(
        {"p": measured["p"]}, pd.Timestamp("2021-03-01") + pd.to_timedelta(measured["t"], "D").round("s")
    )
    frame.rename_axis("date").to_csv("measured.csv", sep=";")
    values = [etdweno.fit(fading, {"k": 1, "A": 1}, given).values for given in (measured, frame[::-1], "measured.csv")]
    assert values[1:] == [pytest.approx(values[0], rel=1e-4)] * 2


@pytest.mark.parametrize(
    "text",
    [
        "t\tp\tmass\n0.25\t\t{0}\n0.5\t{1}\t{1}\n1\t{2}\t\n",
        "t,p\n0.25,{0},\n0.5,{1},\n1,{2},\n",
        "t;p\r\n0,25;0,606531\r\n0,5;0,367879\r\n1;0,135335\r\n",
        '\ufeff# a note\n"t", "p"\n"0.25", "{0}"\n\n"0.5", "{1}"\n',
        "t   p\n0.25  {0}\n 0.5  {1}  # dry\n",
    ],
)
def test_a_file_of_observations_may_have_any_common_dialect(fading, text):
    Path("measured.csv").write_bytes(text.format(*np.exp(-2 * np.array([0.25, 0.5, 1]))).encode())
    assert etdweno.fit(fading, {"k": 1}, "measured.csv").values["k"] == pytest.approx(2, rel=2e-3)


def test_observations_are_not_misread(fading, measured):
    Path("measured.csv").write_text("t,p\n0.25,0,6\n0.5,0,37\n")
    with pytest.raises(etdweno.InputError, match="more cells"):
        etdweno.fit(fading, {"k": 1}, "measured.csv")
    frame = pd.DataFrame(measured)
    with pytest.raises(etdweno.InputError, match="need a column t"):
        etdweno.fit(fading, {"k": 1}, frame[["p"]].iloc[[1, 0, 1]])
    sigma = {"p": 0.02 + frame["t"]}
    values = [etdweno.fit(fading, {"k": 1, "A": 1}, given, sigma=sigma).values for given in (frame, frame[::-1])]
    assert values[1] == pytest.approx(values[0], rel=1e-6)


def test_a_fit_that_failures_hold_back_says_so(fading, measured):
    fading["time"]["until"] = "p < 1"
    fading["parameters"]["A"] = 3
    with pytest.warns(etdweno.SolveWarning, match="held back by trials that fail: time.until"):
        etdweno.fit(fading, {"k": 0.5}, measured)


def test_a_trial_that_fails_is_stepped_back_from(fading, measured):
    fading["initial"]["u"] = "sqrt(A - 100)"
    assert etdweno.fit(fading, {"k": 2, "A": 500}, measured).values["A"] == pytest.approx(109, abs=0.3)


def test_a_fit_names_its_doubts(fading, measured):
    fading["parameters"] |= {"c": 1, "unused": 1}
    fading["equation"]["source"] = "-k * c * u"
    with pytest.warns(etdweno.SolveWarning) as caught:
        found = etdweno.fit(fading, {"k": 1, "c": 1, "A": 1}, measured, sigma=0.002)
    assert [re.search("tell k, c apart|times sigma", str(each.message))[0] for each in caught] == [
        "tell k, c apart",
        "times sigma",
    ]
    assert found.errors["k"] == np.inf > found.errors["A"]
    with pytest.warns(etdweno.SolveWarning, match="A ended on its bound"):
        etdweno.fit(fading, {"k": 1, "A": (1, 0, 2)}, measured)


@pytest.mark.parametrize(
    ("parameters", "changes", "cause"),
    [
        ({"q": 1}, {}, "parameters.q: no formula of the case uses"),
        ({"k": (5, 0, 1)}, {}, "k: the guess 5"),
        ({"k": 1}, {"pp": 1.0}, "no probe, integral, front or flow 'pp'"),
        ({"k": 1}, {"t": np.linspace(0, 2, 20)}, "10 of the observations lie outside the run"),
        ({"k": 1}, {"p": ["dry"] * 20}, "p in row 1 is not a finite number"),
    ],
)
def test_a_fit_refuses_by_name(fading, measured, parameters, changes, cause):
    with pytest.raises(etdweno.InputError, match=cause):
        etdweno.fit(fading, parameters, pd.DataFrame(measured).assign(**changes))


@optimised
def test_the_errors_of_a_soils_parameters_cover_the_truth():
    """ETDWENO_SEEDS=100 takes some minutes, and holds the share within two errors to its narrow range."""
    truth = {"K_top": 25, "n_top": 1.6, "K_deep": 100, "n_deep": 1.9, "uptake": 0.6}
    guesses = {
        "K_top": (20, 1, 200),
        "n_top": (1.5, 1.2, 3),
        "K_deep": (80, 5, 500),
        "n_deep": (2, 1.2, 3),
        "uptake": 0.5,
    }
    days, draws = np.arange(1, 61), int(os.environ.get("ETDWENO_SEEDS", "3"))
    run = etdweno.solve("two-layer-soil", {"output.times": days})
    clean = pd.DataFrame(run.history).set_index("t").loc[days, ["at_10", "at_30", "at_60"]]
    scores = []
    for seed in range(draws):
        noisy = clean + 0.003 * np.random.default_rng(seed).normal(size=clean.shape)
        found = etdweno.fit("two-layer-soil", guesses, noisy, sigma=0.003)
        scores += [(found.values[name] - value) / found.errors[name] for name, value in truth.items()]
    within = np.mean(np.abs(scores) < 2)
    print(f"{within:.3f} of {len(scores)} values lie within two errors")
    assert 0.9 <= within <= 0.99 if draws >= 100 else 0.5 < np.std(scores) < 2


def test_plots_show_the_exact_solution_several_times_and_signs():
    line = etdweno.solve("heat-1d", {"grid.cells": 20, "output.count": 4})
    ax = line.plot(time=line.t[[1, 3]])
    x, exact = ax.collections[0].get_segments()[1].T
    assert len(ax.lines) == 2
    np.testing.assert_allclose(np.interp(line.x, x, exact), line.u[3], atol=2e-3)
    plane = {"equation": {"g": "u"}, "grid": {"lower": 0, "upper": 1, "cells": [8, 8]}, "time": {"end": 0.01}}
    signed = etdweno.solve(plane | {"initial": {"u": "x - 0.3"}}).plot(time=[0, 0.01])
    assert [(each.collections[0].get_cmap().name, sum(each.collections[0].get_clim())) for each in signed] == [
        ("RdBu_r", 0)
    ] * 2
    assert etdweno.solve(plane | {"initial": {"u": "x"}}).plot().collections[0].get_cmap().name == "viridis"
