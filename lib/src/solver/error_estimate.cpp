// Estimates a run's own error by Richardson's method, from three cheaper runs:
//
//   same   half the cells, and the run's own steps
//   longer half the cells, and steps twice as long
//   coarse a quarter of the cells, and those longer steps
//
// The gap between the first two is due to the time alone. The gaps from the run to `same` and from
// `longer` to `coarse` are due to the space alone, and their ratio is the rate of convergence.
// docs/method.md gives the formulas.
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
// Gaps that shrink by less than this factor from grid to grid show no convergence.
constexpr double slowest_convergence = 1.3;
// Below this fraction of a result, a gap is rounding.
constexpr double rounding_gap = 1e-11;

// The sizes of a result's three gaps.
struct Gaps {
  double time, fine, coarse;

  double ratio() const { return coarse / fine; }
};

// The error of the run itself, if it shrinks by these factors from the next grid, and is this
// multiple of the gap in time.
double error_of(const Gaps& gaps, double shrinks, double per_time_gap) {
  // A gap may be small by chance, where the error changes its sign between two grids.
  const double fine = std::max(gaps.fine, gaps.coarse / (2 * shrinks));
  return fine / (shrinks - 1) + per_time_gap * gaps.time;
}

Problem coarsened(Problem problem, int factor, const Resources& resources) {
  const Grid fine = problem.grid;
  for (int& cells : problem.grid.cells)
    cells = cells < fewest_cells ? cells : (cells + factor / 2) / factor;
  const auto move = [&](std::vector<double>& values) {
    // Linear, so that the values keep within their bounds.
    if (!values.empty())
      values = detail::interpolate(std::move(values), fine, problem.grid,
                                   local_block(problem, resources), 2);
    std::replace_if(
        values.begin(), values.end(), [](double u) { return std::isnan(u); }, 0);
  };
  move(problem.initial_values);
  for (FieldEquation& field : problem.fields) move(field.initial_values);
  return problem;
}

// The order in time, as a mean over the run. Where the field converges slowly it has fronts, at
// which no integrator does better than the second order.
double order_in_time(const detail::StepLog& steps, bool smooth) {
  double sum = 0;
  for (const detail::LoggedStep& step : steps) {
    const int order = step.integrator == Integrator::esdirk
                          ? step.dirk_order
                          : detail::traits_of(step.integrator).order;
    sum += (step.end - step.start) * (smooth ? order : std::min(order, 2));
  }
  return sum / (steps.back().end - steps.front().start);
}

}  // namespace

class Solver::Estimator {
 public:
  Estimator(Solver& solver, const Experiment& experiment)
      : solver_(solver), own_(*solver.implementation_), experiment_(experiment) {}

  ErrorEstimate estimate() {
    results_ = experiment_(solver_);
    find_steps();
    Run same = run(2, steps_);
    const detail::StepLog longer = detail::in_longer_steps(steps_);
    std::optional<Run> other = steps_.empty() ? std::nullopt : try_longer_steps(same, longer);
    const detail::StepLog& other_steps = other ? longer : steps_ = detail::in_shorter_steps(steps_);
    if (!other) other = run(2, other_steps);
    const Run coarse = run(4, other_steps);
    return combine(same, *other, coarse);
  }

 private:
  struct Run {
    Solver solver;
    std::vector<double> results;
    double steps;
  };

  Run run(int factor, const detail::StepLog& steps, bool logs = false) const {
    Options options = own_.scheme.options;
    options.estimate_error = logs;
    Solver solver(coarsened(own_.whole_problem.value(), factor, own_.resources), options,
                  own_.resources);
    solver.implementation_->driver.take_steps(steps);
    std::vector<double> results = experiment_(solver);
    if (results.size() != results_.size())
      throw InputError("the number of results must not depend on the grid");
    const auto count = static_cast<double>(solver.statistics().steps);
    return {std::move(solver), std::move(results), count};
  }

  // A steady state does not depend on the steps. After a restart the earlier ones are found again.
  void find_steps() {
    if (solver_.statistics().steady_from || solver_.statistics().steps == 0) return;
    steps_ = own_.driver.step_log();
    if (steps_.empty() || steps_.front().start != own_.whole_problem.value().start)
      steps_ = run(1, {}, true).solver.implementation_->driver.step_log();
    log_ = steps_;
  }

  // Stability, or switches in the data, may not allow them.
  std::optional<Run> try_longer_steps(const Run& same, const detail::StepLog& longer) const {
    try {
      Run other = run(2, longer);
      if (same.steps >= 1.5 * other.steps) return other;
    } catch (const SolveError&) {
      return std::nullopt;
    }
    return std::nullopt;
  }

  ErrorEstimate combine(const Run& same, const Run& other, const Run& coarse) const {
    ErrorEstimate estimate;
    const int fields = own_.scheme.fields();
    std::vector<std::array<Gaps, 3>> of_fields;
    double slowest = HUGE_VAL;
    for (int n = 0; n < fields; ++n) {
      const Errors time = same.solver.distance_to(other.solver, n);
      const Errors fine = same.solver.distance_to(solver_, n);
      const Errors wide = coarse.solver.distance_to(other.solver, n);
      const std::array<Gaps, 3>& gaps =
          of_fields.emplace_back(std::array<Gaps, 3>{{{time.l1, fine.l1, wide.l1},
                                                      {time.l2, fine.l2, wide.l2},
                                                      {time.linf, fine.linf, wide.linf}}});
      const Statistics& all = solver_.statistics();
      const double size = all.fields.empty() ? std::max(all.max, -all.min)
                                             : std::max(all.fields[n].max, -all.fields[n].min);
      if (!(fine.linf > rounding_gap * size && fine.l1 > time.l1 / 10)) continue;
      slowest = std::min(slowest, gaps[0].ratio());
      if (gaps[0].ratio() < slowest_convergence)
        estimate.warnings.push_back(detail::about(
            own_.scheme.equations[n].name,
            "the grids show no convergence, so the error may be far larger than its estimate; use "
            "more cells"));
    }

    double per_time_gap = 0;
    if (!log_.empty()) {
      const double lengthened = other.steps > same.steps ? 0.5 : 2;
      per_time_gap = 1 / std::abs(std::pow(lengthened, order_in_time(log_, slowest > 8)) - 1);
    }
    const double fastest = std::exp2(own_.scheme.options.order);
    for (const std::array<Gaps, 3>& gaps : of_fields) {
      const auto norm = [&](int k) {
        const double ratio = std::isnan(gaps[k].ratio()) ? 2 : gaps[k].ratio();
        return error_of(gaps[k], std::clamp(ratio, 1.5, fastest), per_time_gap);
      };
      estimate.fields.push_back({norm(0), norm(1), norm(2)});
    }
    for (std::size_t n = 0; n < results_.size(); ++n) {
      const double fine = same.results[n] - results_[n];
      const double wide = coarse.results[n] - other.results[n];
      const Gaps gaps{std::abs(other.results[n] - same.results[n]), std::abs(fine), std::abs(wide)};
      // One number may converge fast by chance, so it is believed to do no better than the fields,
      // or than the second order of a probe.
      const double ratio = fine * wide > 0 ? gaps.ratio() : 2;
      const double error =
          error_of(gaps, std::clamp(ratio, 2.0, std::clamp(slowest, 4.0, fastest)), per_time_gap);
      estimate.results.push_back(std::isnan(fine + wide) ? NAN : error);
      estimate.converges.push_back(!std::isnan(fine + wide) &&
                                   !(gaps.fine > gaps.coarse && gaps.fine > gaps.time &&
                                     gaps.fine > rounding_gap * std::abs(results_[n])));
      if (std::getenv("GAPS"))
        fprintf(stderr, "G %g %g %g %g %g\n", other.results[n] - same.results[n], fine, wide,
                per_time_gap, slowest);
    }
    if (std::getenv("GAPS"))
      for (auto g : of_fields[0])
        fprintf(stderr, "F %g %g %g %g %g\n", g.time, g.fine, g.coarse, per_time_gap, slowest);
    if (std::getenv("GAPS"))
      fprintf(stderr, "R %g %g %g %g\n",
              solver_.state().numbers.at(
                  own_.scheme.equations[0].name.empty() ? "roughness" : "field0_roughness"),
              same.solver.state().numbers.at(
                  own_.scheme.equations[0].name.empty() ? "roughness" : "field0_roughness"),
              order_in_time(log_, true), other.steps / same.steps);
    const std::vector<int>& cells = own_.whole_problem.value().grid.cells;
    for (int d = 0; d < static_cast<int>(cells.size()); ++d) {
      if (cells[d] > 1 && cells[d] < fewest_cells)
        estimate.warnings.push_back("the error estimate leaves out the cells along " +
                                    detail::axis_name(d) + ", which needs " +
                                    std::to_string(fewest_cells) + " or more");
    }
    return estimate;
  }

  Solver& solver_;
  Implementation& own_;
  const Experiment& experiment_;
  std::vector<double> results_;
  detail::StepLog steps_, log_;
};

ErrorEstimate Solver::estimate_error(const Experiment& experiment) {
  if (!implementation_->whole_problem)
    throw InputError("estimate_error needs a solver that was made with Options::estimate_error");
  if (statistics().hand_overs > 0)
    throw InputError("there is no error estimate after set_values or data_changed");
  const Experiment to_the_end = [](Solver& solver) {
    solver.run();
    return std::vector<double>();
  };
  return Estimator(*this, experiment ? experiment : to_the_end).estimate();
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
