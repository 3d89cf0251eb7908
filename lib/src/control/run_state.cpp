#include "control/run_state.hpp"

#include "control/sizing.hpp"

namespace etdweno::detail {
namespace {

// All processes must agree, because a basis that is built twice exchanges halos twice.
int common_basis_vectors(const Problem& problem, const Mesh& mesh) {
  int negated = -basis_vectors(problem, mesh.layout);
  mesh.execution.communicator().max(&negated, 1);
  return -negated;
}

}  // namespace

RunState::RunState(const Problem& given, const Options& chosen, const Resources& run_on,
                   double horizon)
    : Engine(given, chosen, run_on, horizon),
      system(mesh, problem, options),
      active(mesh),
      work(mesh.vectors(), common_basis_vectors(problem, mesh), options.mixed_precision),
      policy(problem, options, mesh.layout, system, history),
      next(mesh.make_array("etdweno::solver::u")) {
  if (policy.adaptive()) error = mesh.make_array("etdweno::solver::error");
}

}  // namespace etdweno::detail
