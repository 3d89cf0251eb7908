// A problem's right-hand side and Jacobian without a solver around them, for timing. Every cell is
// active.
#pragma once

#include "discretisation/features.hpp"
#include "discretisation/finite_difference/semi_discrete_system.hpp"

namespace etdweno::detail {

struct BareSystem {
  BareSystem(const Problem& problem, const Options& options)
      : mesh(execution, make_layout(problem, options.order, execution.communicator()),
             options.order / 2, !problem.flux.empty()),
        system(mesh, problem, options, {problem.start, problem.end}),
        u(mesh.make_array("etdweno::solver::u")),
        out(mesh.make_array("etdweno::solver::rate")) {
    Term(problem.initial).value(execution, cells(), problem.start, nullptr, u.data());
    system.fit_to_data(data(problem.start, u.data()), problem.start);
    prepare(problem.start, 0, u.data());
    system.evaluate(problem.start, u.data(), 1, {}, out.data());
  }

  Points cells() const { return mesh.layout.centres(mesh.whole().region); }
  Span data(double t, const double* y) {
    const Measures range = measure(mesh.whole(), from(y));
    return system.walls().dirichlet_span(t).with({range.min, range.max});
  }
  void prepare(double t, double dt, const double* y) {
    const Span span = data(t, y);
    system.prepare(t, dt, y, {span, span, {}, {}});
    system.begin_attempt(dt);
  }

  Execution execution;
  Mesh mesh;
  SemiDiscreteSystem system;
  Array u, out;
};

}  // namespace etdweno::detail
