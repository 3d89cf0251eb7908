"""Named flows, fluxes and wells."""

import etdweno
import numpy as np
import pandas as pd
import pytest

AQUIFER = {
    "equation": {"diffusivity": 100, "capacity": 0.1, "source": 1e-5},
    "grid": {"lower": 0, "upper": [1000, 500], "cells": [20, 10]},
    "initial": {"u": 0},
    "boundary": {"x_lower": {"type": "dirichlet", "value": 0, "name": "river"}},
    "time": {"end": 10},
}


def test_wells_come_from_a_frame_and_named_sources_from_arrays():
    wells = pd.DataFrame({"x": [500, 200], "y": [250, 100], "rate": [-40, "-2 * t"]}, index=["north", "south"])
    parts = {"rain": np.full((10, 20), 2e-5), "leak": "-1e-3 * u"}
    result = etdweno.solve(AQUIFER, {"wells.table": wells, "equation.source": parts})
    flows = result.summary["flows"]
    assert (flows["north"], flows["south"], flows["rain"]) == pytest.approx((-400, -100, 100), rel=1e-3)
    assert result["flow_north"] == pytest.approx(-40 * result["t"])
    assert sum(flows.values()) == pytest.approx(result.summary["mass"], abs=1e-9)
    with pytest.raises(etdweno.InputError, match="must be a DataFrame"):
        etdweno.solve(AQUIFER, {"wells.table": np.ones((2, 3))})


def test_a_map_that_is_called_wells_stays_a_map():
    for table in ("data", "parameters"):
        result = etdweno.solve(AQUIFER, {f"{table}.wells": np.full((10, 20), 1e-5), "equation.source": "wells"})
        assert result.summary["flows"]["source"] == pytest.approx(50)


def test_the_fluxes_are_those_of_the_steady_parabola():
    solver = etdweno.Solver(AQUIFER, {"time.end": "steady", "space.order": 2})
    solver.run()
    along_x, along_y = solver.fluxes()
    np.testing.assert_allclose(along_x, np.tile(1e-5 * np.linspace(-1000, 0, 21), (10, 1)), atol=1e-6)
    np.testing.assert_allclose(along_y, np.zeros((11, 20)), atol=1e-6)
    assert solver.summary["flow_rates"]["river"] == pytest.approx(-5, rel=1e-4)


def test_a_result_holds_the_fluxes_of_each_snapshot():
    assert etdweno.solve(AQUIFER).fluxes == ()
    result = etdweno.solve(AQUIFER, {"output": {"fluxes": True, "count": 4}})
    assert [along.shape for along in result.fluxes] == [(5, 10, 21), (5, 11, 20)]
    assert 500 * result.fluxes[0][-1, :, 0].mean() == pytest.approx(result.summary["flow_rates"]["river"])


def test_flows_go_on_when_the_wells_change():
    solver = etdweno.Solver(AQUIFER, {"wells.old": {"at": [500, 250], "rate": -3}})
    solver.advance_to(4)
    solver.set({"wells.old.rate": 0, "wells.new": {"at": [700, 100], "rate": -5}})
    solver.u = solver.u + 1
    solver.run()
    flows = solver.summary["flows"]
    assert (flows["old"], flows["new"], flows["external"]) == pytest.approx((-12, -30, 50000))
    assert sum(flows.values()) == pytest.approx(solver.summary["mass"], abs=1e-7)
