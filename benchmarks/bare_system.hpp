// A problem's right-hand side and Jacobian without a solver around them. Every cell is active.
#pragma once

#include <chrono>

#include "solver/sizing.hpp"
#include "system/semi_discrete_system.hpp"

namespace etdweno::bench {

inline double now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

struct BareSystem {
  BareSystem(const Problem& problem, const Options& options)
      : mesh(execution, detail::make_layout(problem, options.order, execution.communicator()),
             options.order / 2, !problem.flux.empty()),
        system(mesh, problem, options),
        u(mesh.make_field("etdweno::bench::u")),
        out(mesh.make_field("etdweno::bench::out")) {
    detail::Term(problem.initial).value(execution, cells(), problem.start, nullptr, u.data());
    system.fit_to_data(data(problem.start, u.data()), problem.start);
    prepare(problem.start, 0, u.data());
    system.evaluate(problem.start, u.data(), 1, {}, out.data());
  }

  detail::Points cells() const { return mesh.layout.centres(mesh.whole().region); }
  detail::Span data(double t, const double* y) {
    const detail::Measures range = measure(mesh.whole(), detail::from(y));
    return system.walls().dirichlet_span(t).with({range.min, range.max});
  }
  void prepare(double t, double dt, const double* y) {
    const detail::Span span = data(t, y);
    system.prepare(t, dt, y, span, span);
    system.begin_attempt(dt);
  }

  detail::Execution execution;
  detail::Mesh mesh;
  detail::SemiDiscreteSystem system;
  detail::Field u, out;
};

}  // namespace etdweno::bench
