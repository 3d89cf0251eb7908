#include "control/engine.hpp"

#include <etdweno/error.hpp>

#include "control/sizing.hpp"
#include "control/tuning.hpp"
#include "portable/text.hpp"

namespace etdweno::detail {
namespace {

Problem without_values(Problem problem, double horizon) {
  if (std::isinf(problem.end)) problem.end = problem.start + horizon;
  problem.initial_values = std::vector<double>();
  problem.initial_view = {};
  for (FieldEquation& field : problem.fields) {
    field.initial_values = std::vector<double>();
    field.initial_view = {};
  }
  return problem;
}

}  // namespace

void warn_of_tables(const Problem& problem, const History& history,
                    std::vector<std::string>& warnings) {
  Box box{history.ever, {{{0, 0}, {0, 0}, {0, 0}}}, {problem.start, history.time}};
  const int dimension = static_cast<int>(problem.grid.cells.size());
  for (int d = 0; d < dimension; ++d)
    box.position[d] = {problem.grid.centre(d, 0),
                       problem.grid.centre(d, problem.grid.cells[d] - 1)};
  const auto check = [&](const Function& function, const Box& within) {
    if (!function || function.law()->enclosure() == nullptr) return;
    for (std::string& warning : function.law()->enclosure()->overruns(within)) {
      if (std::count(warnings.begin(), warnings.end(), warning) == 0)
        warnings.push_back(std::move(warning));
    }
  };
  const auto check_side = [&](const Boundary& side, const Box& within) {
    check(side.value, within);
    for (const Boundary::Part& part : side.parts) check(part.value, within);
  };
  for (const auto* list : {&problem.g, &problem.diffusivity, &problem.flux}) {
    for (const Function& function : *list) check(function, box);
  }
  for (const Function* function :
       {&problem.source, &problem.storage, &problem.capacity, &problem.potential})
    check(*function, box);
  check(problem.initial, {box.u, box.position, {problem.start, problem.start}});
  check_side(problem.boundary.rim, box);
  for (int d = 0; d < dimension; ++d) {
    Box side = box;
    side.position[d] = {problem.grid.lower[d], problem.grid.lower[d]};
    check_side(problem.boundary.lower[d], side);
    side.position[d] = {problem.grid.upper[d], problem.grid.upper[d]};
    check_side(problem.boundary.upper[d], side);
  }
}

std::string text_of(Span span) { return "[" + to_text(span.low) + ", " + to_text(span.high) + "]"; }

Engine::Engine(const Problem& given, const Options& chosen, const Resources& run_on, double horizon)
    : until_steady(std::isinf(given.end)),
      problem(without_values(given, horizon)),
      span{problem.start, problem.end},
      options(chosen),
      resources(run_on),
      execution(run_on),
      mesh(execution, make_layout(problem, options.order, execution.communicator()),
           options.order / 2, !problem.flux.empty()),
      u(mesh.make_array("etdweno::solver::u")) {}

Problem Engine::posed() const {
  Problem given = problem;
  given.end = end();
  return given;
}

void start_history(History& history, const Problem& problem, const Options& options,
                   Span boundary_values) {
  const Span data = history.now.span.with(boundary_values);
  if (data.low < problem.bounds.lower || data.high > problem.bounds.upper) {
    throw InputError("the initial and boundary data span [" + to_text(data.low) + ", " +
                         to_text(data.high) + "], which leaves the bounds [" +
                         to_text(problem.bounds.lower) + ", " + to_text(problem.bounds.upper) + "]",
                     "equation.bounds");
  }
  history.time = history.last_switch = problem.start;
  history.before = history.now.span;
  history.initial_data = history.all_data = history.ever = data;
  history.largest_variation = history.smooth_variation = history.now.variation;
  history.statistics.integrator = options.integrator;
}

bool Engine::reject(double size, int order, double ratio, const std::string& cause) {
  if (fixed_steps()) {
    throw SolveError("the run diverged in the step from t = " + to_text(history.time) + ": " +
                     (cause.empty() ? "its error is as large as u" : cause) +
                     ". Take a step below " + to_text(size) + ", or adaptive steps");
  }
  last_rejection_ = cause;
  ++history.statistics.rejected_steps;
  history.controller.reject(size, ratio, order);
  return false;
}

bool Engine::is_hopeless(int attempts, double size, bool lands) {
  if (attempts == 1) last_rejection_.clear();
  return attempts > max_attempts || (!lands && !(size > 8 * DBL_EPSILON * std::abs(history.time)));
}

void Engine::give_up(double size, const std::string& state, bool has_storage) const {
  throw SolveError(
      "the run cannot get past t = " + to_text(history.time) + ", where " + state +
      ": the step fell to " + to_text(size) +
      (last_rejection_.empty() ? "" : " because " + last_rejection_) +
      ". The solution may blow up there" +
      (has_storage ? ", the storage may jump, or a closed domain may be full or empty" : "") +
      "; end earlier, or check the terms and the boundary data");
}

void Engine::publish(const Effort& effort) {
  Statistics& statistics = history.statistics;
  statistics.rhs_evaluations += effort.evaluations;
  statistics.operator_applications += effort.products;
  statistics.solves += effort.solves;
  statistics.steady_from.reset();
  if (history.watch.steady != 0)
    statistics.steady_from = problem.start + history.watch.resting_from;
  statistics.min = history.now.span.low;
  statistics.max = history.now.span.high;
  statistics.warnings = history.warnings.texts();
  warn_of_tables(problem, history, statistics.warnings);
}

}  // namespace etdweno::detail
