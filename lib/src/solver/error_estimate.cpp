// Estimates a run's own error by Richardson's method, from three cheaper runs:
//
//   same    half the cells, and the run's own steps
//   other   half the cells, and steps twice as long (half as long, if those cannot be taken)
//   coarse  a quarter of the cells, and the steps of `other`
//
// The gap between the first two is due to the time alone. The gaps from the run to `same`, and from
// `other` to `coarse`, are due to the space alone. docs/method.md gives the formulas. The constants
// were chosen on the drawn cases of tests/python/test_estimates.py, which needs them.
#include <algorithm>
#include <cmath>
#include <etdweno/error.hpp>

#include "discretisation/field_transfer.hpp"
#include "discretisation/grid_transfer.hpp"
#include "portable/text.hpp"
#include "solver/implementation.hpp"

namespace etdweno {
namespace {

// A direction with fewer cells is not coarsened, as a quarter of them would resolve nothing.
constexpr int fewest_cells = 12;
// Twice the cells divide the error by 2 or more, at a jump. A field that does better than the
// second number is smooth. The roughness leaves out the walls, beside which the order is lower.
constexpr double slowest_shrink = 2;
constexpr double smooth_shrink = 8;
constexpr double fastest_shrink_with_walls = 16;
// At a front, a result whose gaps shrink this many times faster than the field's is not yet near
// its limit.
constexpr double too_fast = 1.8;
// A gap may be small by chance, where an error changes its sign between two grids. So the next
// coarser gap counts too, as if it shrank this many times faster than expected.
constexpr double chance = 4;
// The coarser grid's centres may all miss a jump. The finer grid's see it, and also the error of
// the interpolation, so their gap counts by this fraction.
constexpr double share_of_fine_gap = 0.25;
// Steps also fail to follow what a coarse grid does not resolve. That part of the gap in time
// shrinks with the cells, and is taken as this fraction of the gap in space.
constexpr double mixed_share = 0.25;
// The parts of a result's error are believed to cancel down to this fraction of their sizes.
constexpr double least_after_cancelling = 0.4;
// Below this fraction of a result, a gap is rounding.
constexpr double rounding_gap = 1e-10;

Problem coarsened(Problem problem, int factor, const Resources& resources) {
  const Grid fine = problem.grid;
  for (int& cells : problem.grid.cells)
    cells = cells < fewest_cells ? cells : (cells + factor / 2) / factor;
  const auto move = [&](std::vector<double>& values) {
    if (values.empty()) return;
    const auto [low, high] = std::minmax_element(values.begin(), values.end());
    const detail::Span range{*low, *high};
    values =
        detail::interpolate(std::move(values), fine, problem.grid, local_block(problem, resources));
    // Within their range, they keep within their bounds.
    for (double& u : values) u = std::isnan(u) ? 0 : std::fmin(std::fmax(u, range.low), range.high);
  };
  move(problem.initial_values);
  for (FieldEquation& field : problem.fields) move(field.initial_values);
  return problem;
}

// As a mean over the run.
double order_in_time(const detail::StepLog& steps) {
  double sum = 0;
  for (const detail::LoggedStep& step : steps) {
    sum += (step.end - step.start) * (step.integrator == Integrator::esdirk
                                          ? step.dirk_order
                                          : detail::traits_of(step.integrator).order);
  }
  return sum / (steps.back().end - steps.front().start);
}

}  // namespace

class Solver::Estimator {
 public:
  Estimator(Solver& solver, const Experiment& experiment)
      : solver_(solver),
        own_(*solver.implementation_),
        problem_(own_.whole_problem.value()),
        experiment_(experiment),
        results_(carry_out(solver)),
        steps_(find_steps()),
        same_(run(2, steps_)) {
    detail::StepLog other_steps = detail::in_longer_steps(steps_);
    if (!steps_.empty()) {
      const bool longer = try_longer_steps(other_steps);
      if (!longer) other_ = run(2, other_steps = detail::in_shorter_steps(steps_));
      per_time_gap_ = 1 / (std::pow(longer ? 2 : 0.5, order_in_time(steps_)) - 1);
    }
    coarse_ = run(4, other_steps);
  }

  ErrorEstimate estimate() {
    for (int n = 0; n < own_.scheme.fields(); ++n) estimate_field(n);
    const std::vector<double> as_shown = read(solver_);
    for (std::size_t n = 0; n < results_.size(); ++n) estimate_result(n, as_shown[n]);
    for (int d = 0; d < static_cast<int>(problem_.grid.cells.size()); ++d) {
      if (problem_.grid.cells[d] > 1 && problem_.grid.cells[d] < fewest_cells)
        estimate_.warnings.push_back("the error estimate leaves out the grid along " +
                                     detail::axis_name(d) + ", where it needs " +
                                     std::to_string(fewest_cells) + " cells or more");
    }
    return estimate_;
  }

 private:
  struct Run {
    std::shared_ptr<Solver> solver;
    std::vector<double> results;
  };

  std::vector<double> read(const Solver& solver) const {
    return experiment_.results ? experiment_.results(solver) : std::vector<double>();
  }

  // A probe's straight line errs by where it lies within its cell, which differs from grid to grid.
  // So the grids are compared by polynomials, and the line's error is found on the finest alone.
  std::vector<double> carry_out(Solver& solver) const {
    experiment_.run ? experiment_.run(solver) : solver.run();
    const std::unique_ptr<bool, void (*)(bool*)> sharp(&solver.implementation_->sharp_probes,
                                                       [](bool* flag) { *flag = false; });
    *sharp = true;
    return read(solver);
  }

  // With no steps it takes its own. On the run's own grid it logs them.
  Run run(int factor, const detail::StepLog& steps) const {
    Options options = own_.scheme.options;
    options.estimate_error = factor == 1;
    const auto solver = std::make_shared<Solver>(coarsened(problem_, factor, own_.resources),
                                                 options, own_.resources);
    solver->implementation_->driver.take_steps(steps);
    std::vector<double> results = carry_out(*solver);
    if (results.size() != results_.size())
      throw InputError("the number of results must not depend on the grid");
    return {solver, std::move(results)};
  }

  // A steady state does not depend on the steps. After a restart the earlier ones are found again.
  detail::StepLog find_steps() const {
    if (solver_.statistics().steady_from || solver_.statistics().steps == 0) return {};
    const detail::StepLog& steps = own_.driver.step_log();
    if (!steps.empty() && steps.front().start == problem_.start) return steps;
    return run(1, {}).solver->implementation_->driver.step_log();
  }

  // Stability, or switches in the data, may not allow them.
  bool try_longer_steps(const detail::StepLog& longer) {
    try {
      other_ = run(2, longer);
    } catch (const SolveError&) {
      return false;
    }
    return 2 * same_.solver->statistics().steps >= 3 * other_.solver->statistics().steps;
  }

  const Run& other() const { return other_.solver ? other_ : same_; }

  // The roughness falls as the error does, and is far steadier from grid to grid than the gaps are.
  double expected_shrink(int field) const {
    const auto roughness = [&](const Solver& of) {
      return of.implementation_->driver.history(field).now.roughness;
    };
    const double ratio = roughness(*same_.solver) / roughness(solver_);
    const detail::Layout& layout = own_.scheme.mesh.layout;
    const bool wraps =
        std::all_of(layout.periodic.begin(), layout.periodic.begin() + layout.dimension,
                    [](bool periodic) { return periodic; });
    const double fastest = std::min(std::exp2(own_.scheme.options.order),
                                    wraps ? HUGE_VAL : fastest_shrink_with_walls);
    return std::isnan(ratio) ? slowest_shrink : std::clamp(ratio, slowest_shrink, fastest);
  }

  void estimate_field(int field) {
    const Errors time = same_.solver->distance_to(*other().solver, field);
    const Errors fine = same_.solver->distance_to(solver_, field);
    const Errors at_fine_centres = solver_.distance_to(*same_.solver, field);
    const double wide = coarse_.solver->distance_to(*other().solver, field).l1;
    // Up to the second order the roughness is believed. Beyond that the gaps must bear it out.
    const double expected = expected_shrink(field);
    const double shrink = std::min(expected, std::fmax(wide / fine.l1, 4));
    shrink_ = std::min(shrink_, shrink);
    const double of_time =
        time.l1 > 0 ? std::max(1 - mixed_share * fine.l1 / time.l1, 1 / shrink) : 1;
    of_time_ = std::max(of_time_, of_time);
    Errors& errors = estimate_.fields.emplace_back();
    for (double Errors::*norm : {&Errors::l1, &Errors::l2, &Errors::linf}) {
      const double gap = std::max(
          fine.*norm, expected < smooth_shrink ? share_of_fine_gap * at_fine_centres.*norm : 0);
      errors.*norm = std::hypot(gap / (shrink - 1), of_time * per_time_gap_ * time.*norm);
    }
    if (wide < std::max(1.0, expected / (2 * chance)) * fine.l1 &&
        fine.l1 > std::abs(per_time_gap_) * time.l1 &&
        fine.linf > rounding_gap * own_.driver.history(field).ever.magnitude())
      estimate_.warnings.push_back(
          detail::about(own_.scheme.equations[field].name,
                        "the grids show no convergence, so the error may be far larger than its "
                        "estimate; use more cells"));
  }

  void estimate_result(std::size_t n, double as_shown) {
    const double fine = same_.results[n] - results_[n];
    const double wide = coarse_.results[n] - other().results[n];
    const bool is_steady =
        fine * wide > 0 && (shrink_ >= smooth_shrink || wide / fine < too_fast * shrink_);
    const double shrink = is_steady ? std::clamp(wide / fine, slowest_shrink, shrink_)
                                    : std::max(slowest_shrink, shrink_ / smooth_shrink);
    const double of_space =
        std::copysign(std::max(std::abs(fine), std::abs(wide) / (chance * shrink_)), fine) /
        (shrink - 1);
    const double of_time = of_time_ * per_time_gap_ * (other().results[n] - same_.results[n]);
    const double of_line = as_shown - results_[n];
    const double sizes = std::abs(of_space) + std::abs(of_time) + std::abs(of_line);
    const bool is_known = !std::isnan(fine + wide + sizes);
    estimate_.results.push_back(
        is_known ? std::max(std::abs(of_space + of_time + of_line), least_after_cancelling * sizes)
                 : NAN);
    const bool matters =
        2 * std::abs(of_space) > sizes && sizes > rounding_gap * std::abs(results_[n]);
    estimate_.converges.push_back(std::isnan(as_shown) ||
                                  (is_known && !(matters && std::abs(fine) > std::abs(wide))));
  }

  Solver& solver_;
  const Implementation& own_;
  const Problem& problem_;
  const Experiment& experiment_;
  const std::vector<double> results_;
  const detail::StepLog steps_;
  Run same_, other_, coarse_;
  double per_time_gap_ = 0;   // the run's error in time, per gap from `same` to `other`
  double shrink_ = HUGE_VAL;  // of the field that converges most slowly
  double of_time_ = 0;        // the largest fraction of that gap that any field has on every grid
  ErrorEstimate estimate_;
};

ErrorEstimate Solver::estimate_error(const Experiment& experiment) {
  if (!implementation_->whole_problem)
    throw InputError("estimate_error needs a solver that was made with Options::estimate_error");
  if (statistics().hand_overs > 0)
    throw InputError("there is no error estimate after set_values or data_changed");
  return Estimator(*this, experiment).estimate();
}

Errors Solver::distance_to(const Solver& other, int field) const {
  implementation_->require_no_batch("distance_to");
  other.implementation_->require_no_batch("distance_to");
  const double* own = implementation_->shown(field);
  const detail::Scheme& scheme = implementation_->scheme;
  const Grid& grid = scheme.equations[0].problem.grid;
  const Grid& other_grid = other.implementation_->scheme.equations[0].problem.grid;
  if (grid.cells.size() != other_grid.cells.size())
    throw InputError("the two solvers' grids differ in their dimension");
  std::vector<double> values =
      detail::interpolate(detail::whole_field(scheme.execution.communicator(), other_grid,
                                              other.block(), other.field_values(field)),
                          other_grid, grid, block());
  // A cell counts only if both masks hold it.
  const std::vector<double> mine = values_on_host(scheme.mesh, own, 1);
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::isnan(values[i] - mine[i])) values[i] = std::isnan(mine[i]) ? 0 : mine[i];
  }
  const detail::Lease theirs = scheme.mesh.scratch.lease();
  load_values(scheme.mesh, values, theirs);
  return implementation_->distance_to(theirs, field);
}

}  // namespace etdweno
