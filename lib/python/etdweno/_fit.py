"""Parameters from measurements, by least squares on the solver's own derivatives."""

import functools
import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _core, _plot, _thread
from ._arrays import Floats, as_array
from ._case import Case, Encoded, encode, encode_changes
from ._errors import InputError, SolveError, SolveWarning
from ._observations import Observations, read_observations
from ._progress import Meter, Progress
from ._result import Result
from ._setting import Setting
from ._solve import solve_encoded
from ._usage import import_extra

# The derivatives are right to about this fraction. Parameters whose scaled derivatives are as nearly dependent cannot
# be told apart.
DEPENDENT = 1e-4
# The fit ends once a step lowers the sum of squares by less than this fraction of one observation's share. The values
# are then within about its root, in standard errors, of the best ones.
LEAST_GAIN = 1e-2
# A trial that takes this many times the steps of the best one so far has strayed to where the run crawls.
PATIENCE = 50
# Derivatives that foretold the last trial to this fraction of its change serve for the next one too.
FORETOLD = 0.1
# A search that meets a failure within this many trials of its end has ended at the edge of what can be solved.
LAST_TRIALS = 4
# If the scatter is less likely than this for the given sigma, the model or sigma is wrong.
UNLIKELY = 1e-4


class Fit:
    """What `fit` found."""

    __module__ = "etdweno"

    values: dict[str, float]
    errors: dict[str, float]
    """The standard errors. Infinite for a parameter that the data do not determine."""
    correlation: Floats
    """A matrix, in the order of `values`."""
    covariance: Floats
    residuals: dict[str, Floats]
    """The model less the observations, at `t`."""
    t: Floats
    chi_square: float
    """The sum of the squares of the residuals, each over its sigma."""
    ok: bool
    """Whether the search converged."""
    warnings: list[str]
    runs: int

    def __init__(self, trials: "_Trials", best: Any, has_sigma: bool) -> None:
        self._case, self._observed, self._setting = trials.case_at(best.x), trials.observed, trials.setting
        self._has_sigma = has_sigma
        self.values = dict(zip(trials.names, best.x.tolist()))
        self.t, self.chi_square = self._observed.times, float(2 * best.cost)
        self.ok, self.runs, self.warnings = bool(best.success), trials.runs, list(trials.warnings)
        gaps = np.full(self._observed.values.shape, np.nan)
        gaps[trials.seen] = best.fun
        self.residuals = dict(zip(self._observed.names, (gaps * self._observed.sigmas).T))
        if not self.ok:
            self.warnings.append(f"the fit did not converge in {self.runs} runs; start again from its values")
        if trials.last_failure[0] > self.runs - LAST_TRIALS:
            self.warnings.append(f"the search was held back by trials that fail: {trials.last_failure[1]}")
        self._find_errors(best.jac)
        for (name, value), guess in zip(self.values.items(), trials.guess):
            if max(abs(value), abs(guess)) < self.errors[name] < math.inf:
                self.warnings.append(f"the error of {name} exceeds its value; check the observations and the guess")
        for name, side in zip(self.values, best.active_mask):
            if side:
                self.warnings.append(f"{name} ended on its bound, where its standard error means little")

    def _find_errors(self, jacobian: Floats) -> None:
        names, freedom = np.array(list(self.values)), jacobian.shape[0] - jacobian.shape[1]
        lengths = np.linalg.norm(jacobian, axis=0)
        scales = np.where(lengths > 0, lengths, 1)
        squares, directions = np.linalg.eigh((jacobian / scales).T @ (jacobian / scales))
        flat = squares <= DEPENDENT**2
        free = np.linalg.norm(directions[:, flat], axis=1) > math.sqrt(DEPENDENT)
        inverse = (directions[:, ~flat] / squares[~flat]) @ directions[:, ~flat].T / np.outer(scales, scales)
        inverse[free], inverse[:, free] = np.nan, np.nan
        self.correlation = inverse / np.sqrt(np.outer(np.diag(inverse), np.diag(inverse)))
        self.covariance = inverse * (1 if self._has_sigma else self.chi_square / freedom if freedom > 0 else np.nan)
        self.errors = dict(zip(self.values, np.where(free, np.inf, np.sqrt(np.diag(self.covariance))).tolist()))

        if (lengths == 0).any():
            self.warnings.append(f"the observations do not depend on {', '.join(names[lengths == 0])}")
        if (free & (lengths > 0)).any():
            tied = ", ".join(names[free & (lengths > 0)])
            self.warnings.append(f"the observations cannot tell {tied} apart; fix one of them, or measure more")
        if freedom <= 0 and not self._has_sigma:
            self.warnings.append("there are no more observations than parameters, so errors need sigma")
        if (
            self._has_sigma
            and freedom > 0
            and import_extra("scipy.special", "fit").chdtrc(freedom, self.chi_square) < UNLIKELY
        ):
            self.warnings.append(
                f"the residuals are {math.sqrt(self.chi_square / freedom):.3g} times sigma, so the errors are too "
                "small: the model does not fit, sigma is wrong, or this is not the best minimum"
            )

    @functools.cached_property
    def result(self) -> Result:
        """The run with the fitted values."""
        return solve_encoded(self._case, False)

    def plot(self, *, ax: Any = None) -> Any:
        """Draws the observations with the fitted run, and returns matplotlib's Axes."""
        return _plot.fitted(self._setting, self._observed, self._has_sigma, self.result.history, ax)

    def __repr__(self) -> str:
        count = int((~np.isnan(self._observed.values)).sum())
        lines = [f"Fit: {count} observations, sum of squares {self.chi_square:.5g}, after {self.runs} runs"]
        lines += [f"  {name:8} {value:.6g} +- {self.errors[name]:.2g}" for name, value in self.values.items()]
        return "\n".join(lines + [f"  warning  {warning}" for warning in self.warnings])


class _Trials:
    """The weighted residuals and their derivatives, which one run gives together."""

    def __init__(self, case: Encoded, names: list[str], guess: Floats, observed: Any, sigma: Any, meter: Meter) -> None:
        self._case, self.names, self._meter = case, names, meter
        self._wanted = encode_changes({}, {"output.derivatives": names, "output.estimate_error": False})
        self._plain = encode_changes({}, {"output.derivatives": [], "output.estimate_error": False})
        run = self.case_at(guess).followed_by([self._plain]).open()
        try:
            self.setting = Setting(**_thread.call(run.describe))
            columns = list(_thread.call(run.history))
        finally:
            _thread.close(run)
        self.observed: Observations = read_observations(observed, sigma, self.setting, columns)
        self.seen = ~np.isnan(self.observed.values)
        self._times, self._rows = np.unique(self.observed.times, return_inverse=True)
        self._columns = [columns.index(name) for name in self.observed.names]
        self.runs, self._most_steps, self._least = 0, math.inf, math.inf
        self.warnings: list[str] = []
        self.guess, self.last_failure = guess, (-math.inf, "")  # its number, and its message
        self._jacobian, self._is_linear = np.empty(0), False
        self._best: tuple[Floats, Floats, Floats] | None = None  # its values, residuals and derivatives

    def case_at(self, values: Floats) -> Encoded:
        settings = {f"parameters.{name}": value for name, value in zip(self.names, values)}
        return self._case.followed_by([encode_changes({}, settings)])

    def _run(self, values: Floats, with_derivatives: bool) -> tuple[Floats, int, list[str]]:
        run, signals = (
            self.case_at(values).followed_by([self._wanted if with_derivatives else self._plain]).open(),
            _core.Signals(),
        )
        try:
            rows, steps, doubts = _thread.call_or_interrupt(
                lambda: run.measure(self._times.tolist(), self._most_steps, signals),
                lambda: self._meter.show(self.runs),
                signals.stop,
            )
        finally:
            _thread.close(run)
        table = as_array(rows).reshape(len(self._times), 1 + with_derivatives * len(self.names), -1)[self._rows][
            :, :, self._columns
        ]
        table[:, 0] -= self.observed.values
        weighted = (table / self.observed.sigmas[:, None]).transpose(0, 2, 1)[self.seen]
        if not np.isfinite(weighted).all():
            name = self.observed.names[np.nonzero(self.seen)[1][np.isfinite(weighted).all(axis=1).argmin()]]
            raise SolveError(f"{name} or its derivative is not finite at the time of an observation")
        return weighted, steps, doubts

    def residuals(self, values: Floats) -> Floats:
        self.runs += 1
        try:
            weighted, steps, doubts = self._run(values, not self._is_linear)
        except (InputError, SolveError) as error:
            if self.runs == 1:
                raise type(error)(f"the fit cannot start from its guess: {error}") from None
            self.last_failure = self.runs, str(error)
            return np.full(int(self.seen.sum()), np.nan)  # SciPy then tries a shorter step
        if self.runs == 1 and not weighted[:, 1:].any():
            causes = "; ".join(doubts) or "try another guess, or other observations"
            raise InputError(f"at the guess, the observations do not depend on {', '.join(self.names)}: {causes}")
        residuals = weighted[:, 0]
        if not self._is_linear:
            self._jacobian = weighted[:, 1:]
        if self._best is not None:
            change = residuals - self._best[1]
            missed = change - self._best[2] @ (values - self._best[0])
            self._is_linear = bool(np.linalg.norm(missed) < FORETOLD * np.linalg.norm(change))
        if (squares := float(residuals @ residuals)) < self._least:
            self._least, self._most_steps = squares, PATIENCE * (steps + 100)
            self._best = values, residuals, self._jacobian
            self.warnings = doubts if weighted.shape[1] > 1 else list(dict.fromkeys(self.warnings + doubts))
        self._meter.show(self.runs, f", sum of squares {self._least:.5g}")
        return residuals

    def jacobian(self, _: Floats) -> Floats:
        """SciPy asks for it only at the values that it has just tried, if they are the best so far."""
        return self._jacobian


def _guess_and_bounds(name: str, given: Any) -> tuple[float, float, float]:
    try:
        guess, low, high = map(float, (given, -np.inf, np.inf) if np.ndim(given) == 0 else given)
    except (TypeError, ValueError):
        raise InputError(f"{name}: give a guess, or (guess, lower bound, upper bound)") from None
    if not (math.isfinite(guess) and low <= guess <= high and low < high):
        raise InputError(f"{name}: the guess {guess:g} must be finite, and between its bounds {low:g} and {high:g}")
    return guess, low, high


def fit(
    case: Case,
    parameters: Mapping[str, Any],
    observed: Any,
    *,
    sigma: Any = None,
    overrides: Mapping[str, Any] | None = None,
    progress: Progress = None,
) -> Fit:
    """Finds the values of some of a case's parameters with which its run best matches measurements.

    Args:
        case: As for `solve`, and so is `overrides`.
        parameters: For each name a guess, or (guess, lower bound, upper bound).
        observed: A DataFrame, a dict or a CSV file, with `t` or dates, and a column for each probe, integral, front or
            flow that was measured. NaN is a gap. For a steady state the times may be left out.
        sigma: The standard errors of the measurements: a number, or by column a number or one for each row. Without
            it all weigh alike, and their error is taken from the residuals.
        progress: As for `solve`; a function gets the number of runs so far.

    Raises:
        InputError: The case, a parameter or the observations are wrong.
        SolveError: The run fails at the guess. A later trial that fails is stepped back from.

    Each reason to doubt the fit is a SolveWarning.
    """
    optimize = import_extra("scipy.optimize", "fit")
    if not isinstance(parameters, Mapping) or not parameters:
        raise InputError('give the parameters to fit with their guesses, as in {"K": 5}')
    guess, low, high = np.array([_guess_and_bounds(*entry) for entry in parameters.items()]).T
    names = [str(name).removeprefix("parameters.") for name in parameters]
    with Meter(progress, 0, math.inf, "run {:.0f}") as meter:
        trials = _Trials(encode(case, overrides).kept(), names, guess, observed, sigma, meter)
        # SciPy's steps and its distances from the bounds are absolute, so it sees each parameter over its guess.
        units = np.where(guess == 0, 1, np.abs(guess))
        best = optimize.least_squares(
            lambda scaled: trials.residuals(units * scaled),
            guess / units,
            lambda scaled: trials.jacobian(scaled) * units,
            (low / units, high / units),
            ftol=LEAST_GAIN / trials.seen.sum(),
            xtol=1e-7,
            gtol=None,
        )
    best.x, best.jac = best.x * units, best.jac / units
    found = Fit(trials, best, sigma is not None)
    for warning in found.warnings:
        warnings.warn(warning, SolveWarning, stacklevel=2)
    return found
