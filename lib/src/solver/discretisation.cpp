#include <etdweno/discretisation.hpp>

#include "discretisation/features.hpp"
#include "discretisation/field_transfer.hpp"
#include "discretisation/finite_difference/jacobian/assembly.hpp"
#include "discretisation/finite_difference/jacobian/jacobian.hpp"
#include "discretisation/finite_difference/jacobian/tuning.hpp"
#include "discretisation/finite_difference/semi_discrete_system.hpp"
#include "discretisation/sizing.hpp"
#include "portable/backend.hpp"

namespace etdweno {

using namespace detail;  // NOLINT(google-build-using-namespace)

class Discretisation::Implementation {
 public:
  Implementation(const Problem& problem, const Options& options, const Resources& resources)
      : execution(resources),
        mesh(execution, make_layout(problem, options.order, execution.communicator()),
             options.order / 2, !problem.flux.empty()),
        system(mesh, problem, options, {problem.start, problem.end}),
        initial(mesh.make_array("etdweno::solver::u")),
        u(mesh.make_array("etdweno::solver::u")),
        rate(mesh.make_array("etdweno::solver::rate")),
        duration_(problem.end > problem.start ? problem.end - problem.start : 1) {
    load_initial_data(mesh, mesh.layout.centres(mesh.whole().region), problem, initial.data());
    data_ = span_of(initial, problem.start, "the initial data are");
    system.fit_to_data(data_, problem.start);
  }

  // Returns the range of u and the data. It keeps the initial range, so that F stays one smooth
  // function for as long as u is within that.
  Span prepare(double t, const ConstGridView& view) {
    load_view(mesh, view, u.data());
    const Span span = span_of(u, t, "u is").with(data_);
    system.prepare(t, 0, u.data(), {span, span, span, span});
    // Boundary values are differenced in time over a thousandth of this.
    system.begin_attempt(1e-3 * duration_);
    system.evaluate(t, u.data(), 1, {}, rate.data());
    return span;
  }

  const Matrix& jacobian(double t, const ConstGridView& view) {
    if (execution.communicator().size() > 1)
      throw InputError("the assembled Jacobian is for one process only");
    const ProfilingRegion region(execution, "etdweno::jacobian::assemble");
    const Span span = prepare(t, view);
    if (!assembly_) {
      assembly_.emplace(mesh, system.walls());
      for (Array* field : {&shifted_, &scratch_}) *field = mesh.make_array("etdweno::solver::rate");
    }
    Source& source = system.terms().source;
    source.find_slopes(t, u.data());
    assembly_->start(source.slopes());
    const double size = std::max(span.width(), 1e-3 * span.magnitude());
    for (int d = 0; d < mesh.layout.dimension; ++d) {
      const bool follows_u = system.walls().any(
          [d](const Wall& wall) { return wall.direction == d && wall.inflow_follows_u(); });
      if (follows_u || system.equation().convects()) {
        add_by_differences(d, t, difference_step * (size > 0 ? size : 1));
      } else if (system.equation().diffuses()) {
        system.equation().g_along(d).slope(execution, mesh.layout.centres(mesh.whole().region), t,
                                           u.data(), scratch_.data());
        clip_finite(mesh.whole(), {0, HUGE_VAL}, scratch_.data());
        assembly_->add_diffusion(d, scratch_.data());
      }
    }
    execution.fence();
    return assembly_->matrix();
  }

  const Execution execution;
  Mesh mesh;
  SemiDiscreteSystem system;
  Array initial, u, rate;

 private:
  Span span_of(const Array& field, double t, const std::string& what) {
    const Measures values = measure(mesh.whole(), from(field.data()));
    if (!values.finite())
      throw InputError(what + " not finite" + first_non_finite(mesh, field.data()));
    return system.walls().dirichlet_span(t).with({values.min, values.max});
  }

  // The fluxes of one direction couple cells along its lines only, so whole planes move at once.
  void add_by_differences(int d, double t, double step) {
    for (const int colour : assembly_->colours(d)) {
      for (const double sign : {1.0, -1.0}) {
        assembly_->shift(d, colour, sign * step, u.data(), shifted_.data());
        system.terms().evaluate_linear_part_along(d, t, shifted_.data(), sign / (2 * step),
                                                  from(sign > 0 ? nullptr : scratch_.data()),
                                                  scratch_.data());
      }
      assembly_->add_derivative(d, colour, scratch_.data());
    }
  }

  double duration_;
  Span data_;
  std::optional<Assembly> assembly_;
  Array shifted_, scratch_;
};

Discretisation::Discretisation(const Problem& problem, const Options& options,
                               const Resources& resources) {
  validate(problem, options);
  if (const std::string feature = medium_feature(problem); !feature.empty())
    throw InputError("a Discretisation is not built for " + feature + "; use a Solver");
  Options in_space = options;
  in_space.integrator = Integrator::automatic;
  in_space.step = in_space.cfl = in_space.tolerance = std::nullopt;
  if (std::isinf(problem.end))
    throw InputError("a Discretisation needs a finite end time, as the scale of its data in time",
                     "time.end");
  implementation_ = std::make_unique<Implementation>(problem, in_space, resources);
}

Discretisation::Discretisation(Discretisation&&) noexcept = default;
Discretisation& Discretisation::operator=(Discretisation&&) noexcept = default;
Discretisation::~Discretisation() = default;

Block Discretisation::block() const {
  return {implementation_->mesh.layout.first, implementation_->mesh.layout.cells};
}

void Discretisation::initial_values(const GridView& u) const {
  store_view(implementation_->mesh, implementation_->initial.data(), u);
}

void Discretisation::right_hand_side(double t, const ConstGridView& u, const GridView& rate) {
  implementation_->prepare(t, u);
  store_view(implementation_->mesh, implementation_->rate.data(), rate);
}

const Discretisation::Matrix& Discretisation::jacobian(double t, const ConstGridView& u) {
  return implementation_->jacobian(t, u);
}

}  // namespace etdweno
