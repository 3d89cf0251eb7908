"""States that release f1eadc7 pickled in the middle of a run still open, and lead to the right end."""

import pickle
from pathlib import Path

import etdweno
import numpy as np
import pytest

FIXTURES = Path(__file__).resolve().parents[1] / "fixtures/mid-run-f1eadc7"


# The limits leave room for another sequence of steps. Each state differs from its end by over 0.1.
@pytest.mark.parametrize(
    ("name", "time", "limit"), [("box", 1.5, 2e-3), ("medium", 0.4, 1e-3), ("two-fields", 2.5, 2e-4)]
)
@pytest.mark.filterwarnings("error::etdweno.SolveWarning")
def test_a_pickled_state_goes_on_to_the_uninterrupted_result(name, time, limit):
    case = FIXTURES / f"{name}.toml"
    state = pickle.loads((FIXTURES / f"{name}.pickle").read_bytes())
    assert isinstance(state, etdweno.State)
    solver = etdweno.Solver(case)
    solver.restore(state)
    assert solver.t == time
    np.testing.assert_array_equal(solver.u.ravel(), state.values)
    solver.run()
    whole = etdweno.solve(case)
    assert solver.t == whole.t[-1]
    np.testing.assert_allclose(solver.u, whole.u[-1], rtol=0, atol=limit)
    assert solver.summary["mass_budget"] == pytest.approx(whole.summary["mass_budget"], abs=limit)
