#include "control/run_state.hpp"

#include "control/sizing.hpp"

namespace etdweno::detail {
namespace {

Problem without_values(Problem problem, double horizon) {
  if (std::isinf(problem.end)) problem.end = problem.start + horizon;
  problem.initial_values = std::vector<double>();
  problem.initial_view = {};
  return problem;
}

// All processes must agree, because a basis that is built twice exchanges halos twice.
int common_basis_vectors(const Problem& problem, const Mesh& mesh) {
  int negated = -basis_vectors(problem, mesh.layout);
  mesh.execution.communicator().max(&negated, 1);
  return -negated;
}

}  // namespace

RunState::RunState(const Problem& given, const Options& chosen, const Resources& run_on,
                   double horizon)
    : until_steady(std::isinf(given.end)),
      problem(without_values(given, horizon)),
      span{problem.start, problem.end},
      options(chosen),
      resources(run_on),
      execution(run_on),
      mesh(execution, make_layout(problem, options.order, execution.communicator()),
           options.order / 2, !problem.flux.empty()),
      system(mesh, problem, options),
      active(mesh),
      work(mesh.vectors(), common_basis_vectors(problem, mesh), options.mixed_precision),
      policy(problem, options, mesh.layout, system, history),
      u(mesh.make_field("etdweno::solver::u")),
      next(mesh.make_field("etdweno::solver::u")) {
  if (policy.adaptive()) error = mesh.make_field("etdweno::solver::error");
}

}  // namespace etdweno::detail
