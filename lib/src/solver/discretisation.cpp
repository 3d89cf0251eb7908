#include <etdweno/discretisation.hpp>

#include "discretisation/field_transfer.hpp"
#include "discretisation/finite_difference/jacobian/tuning.hpp"
#include "discretisation/finite_volume/assembly/inside.hpp"
#include "portable/backend.hpp"
#include "solver/make_scheme.hpp"
#include "solver/sparse_jacobian.hpp"

namespace etdweno {

using namespace detail;  // NOLINT(google-build-using-namespace)

class Discretisation::Implementation {
 public:
  Implementation(const Problem& problem, const Options& options, const Resources& resources)
      : scheme(make_scheme(problem, options, resources)),
        mesh(scheme->mesh),
        stack(mesh.execution, mesh.layout, scheme->fields()),
        initial(stack.make("etdweno::solver::u")),
        u(stack.make("etdweno::solver::u")),
        out(stack.make("etdweno::solver::rate")),
        box_(dynamic_cast<FiniteDifferenceScheme*>(scheme.get())),
        volumes_(dynamic_cast<FiniteVolumeScheme*>(scheme.get())),
        histories_(scheme->fields()),
        duration_(problem.end > problem.start ? problem.end - problem.start : 1) {
    scheme->start(problem, {problem.start, problem.start + duration_}, initial.data(), histories_);
  }

  void load(const ConstGridView& view, const Array& values, const std::string& name) {
    load_view(mesh, view, values.data(), stack.count);
    for (int field = 0; field < stack.count; ++field) {
      double* own = stack.part(values, field);
      if (volumes_ != nullptr) select_inside(volumes_->system().metrics, own, 0, own);
      if (!measure(mesh.whole(), from(own)).finite())
        throw InputError(name + " is not finite" +
                         first_non_finite(mesh, own, &scheme->equations[0].problem.grid));
    }
  }

  // Each range keeps that of the initial data, so that F stays one smooth function for as long as u
  // is within that.
  void prepare(double t, const ConstGridView& view) {
    load(view, u, "u");
    scheme->read_fields(t, u.data());
    ranges_.clear();
    for (int field = 0; field < stack.count; ++field) {
      const Combination own = from(stack.part(u, field));
      const Measures all = volumes_ != nullptr ? measure_inside(volumes_->system().metrics, own)
                                               : measure(mesh.whole(), own);
      const Span span = histories_[field]
                            .initial_data.with({all.min, all.max})
                            .with(scheme->dirichlet_span(field, t));
      ranges_.push_back({span, span, span, span});
    }
    scheme->prepare({t, t}, 0, u.data(), ranges_);
    if (box_ != nullptr) {
      // Boundary values are differenced in time over a thousandth of this.
      box_->system().keep_within(Span::everything());
      box_->system().begin_attempt(1e-3 * duration_);
    }
  }

  // Leaves F(t, u) in `out`.
  void evaluate(double t, const ConstGridView& view) {
    prepare(t, view);
    scheme->system().evaluate(t, u.data(), 1, {}, out.data());
  }

  // Leaves J v in `out`. No field moves further than it would for a column of `jacobian`.
  void multiply(double t, const ConstGridView& view, const ConstGridView& v) {
    if (!direction_) direction_ = stack.make("etdweno::jacobian::direction");
    load(v, direction_, "v");
    prepare(t, view);
    double step = HUGE_VAL;
    for (int field = 0; field < stack.count; ++field) {
      const double largest = measure(mesh.whole(), from(stack.part(direction_, field))).largest();
      step = std::min(step, step_in(field) / largest);
    }
    assign(stack.vectors(), out.data(), {});
    if (std::isinf(step)) return;
    const Lease shifted = scheme->workspace().lease();
    for (const double shift : {step, -step}) {
      assign(stack.vectors(), shifted, from(u.data()).plus(shift, direction_.data()));
      if (box_ == nullptr) {
        scheme->system().evaluate(t, shifted, 0.5 / shift, from(out.data()), out.data());
      } else {
        box_->system().terms().evaluate(t, shifted, 0.5 / shift, from(out.data()), out.data(),
                                        Weights::linear);
      }
    }
  }

  const Matrix& jacobian(double t, const ConstGridView& view) {
    if (mesh.execution.communicator().size() > 1)
      throw InputError("the assembled Jacobian is for one process only");
    const ProfilingRegion region(mesh.execution, "etdweno::jacobian::assemble");
    evaluate(t, view);
    box_ != nullptr ? differentiate(box_->system(), t) : differentiate(volumes_->system(), t);
    mesh.execution.fence();
    return jacobian_->matrix();
  }

  const std::unique_ptr<Scheme> scheme;
  Mesh& mesh;
  const Stack stack;
  const Array initial, u, out;

 private:
  double step_in(int field) const {
    const Span span = ranges_[field].data;
    const double size = std::max(span.width(), 1e-3 * span.magnitude());
    return difference_step * (size > 0 ? size : 1);
  }

  // Central differences of a term that couples cells along d, or along all directions if d < 0.
  // evaluate(y, gain, rest) leaves rest + gain * that term in `out`.
  template <class Evaluate>
  void add_differences(int field, int d, const Evaluate& evaluate) {
    const double step = step_in(field);
    const Lease shifted = scheme->workspace().lease();
    for (const SparseJacobian::Colour& colour : jacobian_->colours(field, d)) {
      for (const double sign : {1.0, -1.0}) {
        jacobian_->shift(colour, sign * step, u.data(), shifted);
        evaluate(shifted, sign / (2 * step), from(sign > 0 ? nullptr : out.data()));
      }
      jacobian_->add_derivative(colour, out.data());
    }
  }

  void differentiate(SemiDiscreteSystem& system, double t) {
    // An inflow that depends on u sees the three cells next to its wall, whatever the order.
    const bool inflow =
        system.walls().any([](const Wall& wall) { return wall.prescribes_flux() && wall.data; });
    if (!jacobian_)
      jacobian_.emplace(mesh, std::max(mesh.layout.ghosts, inflow ? 2 : 1), 0, std::vector{1U});
    Source& source = system.terms().source;
    source.find_slopes(t, u.data());
    jacobian_->start(source.slopes());
    for (int d = 0; d < mesh.layout.dimension; ++d) {
      const bool follows_u = system.walls().any(
          [d](const Wall& wall) { return wall.direction == d && wall.inflow_follows_u(); });
      if (follows_u || system.equation().convects()) {
        add_differences(0, d, [&](double* y, double gain, const Combination& rest) {
          system.terms().evaluate_linear_part_along(d, t, y, gain, rest, out.data());
        });
      } else if (system.equation().diffuses()) {
        system.equation().g_along(d).slope(mesh.execution, mesh.layout.centres(mesh.whole().region),
                                           t, u.data(), out.data());
        clip_finite(mesh.whole(), {0, HUGE_VAL}, out.data());
        jacobian_->add_diffusion(d, out.data(), system.walls().homogeneous_rules(d));
      }
    }
  }

  void differentiate(FiniteVolumeSystem& system, double t) {
    if (!system.carriages.empty() || system.reader.reads_nonlocal())
      throw InputError(
          "the assembled Jacobian is not built for a carried field or a nonlocal term; use its "
          "product with a vector");
    const bool exact = system.is_two_point();
    if (!jacobian_) {
      std::vector<std::uint32_t> coupled(stack.count);
      for (const BlockStar::Block& block : system.matrix->whole.blocks)
        coupled[block.row] |= 1U << static_cast<unsigned>(block.column);
      bool gradients = false;
      bool through_walls = false;  // a wall's value hands on what it reads to all that read it
      for (const FiniteVolumeField& field : system.fields) {
        gradients = gradients || field.terms.has_cross_fluxes() || field.depends_on().gradients ||
                    field.depends_on().field_gradients != 0;
        for (const Patch& patch : field.patches)
          through_walls = through_walls || (patch.type == Boundary::Type::dirichlet &&
                                            patch.value.depends_on().reads_fields());
      }
      if (through_walls)
        coupled.assign(stack.count, ~0U >> static_cast<unsigned>(max_fields - stack.count));
      jacobian_.emplace(mesh, exact ? 1 : std::max(mesh.reach(), mesh.reach() > 1 ? 3 : 2),
                        gradients ? 1 : 0, coupled);
    }
    jacobian_->start(nullptr);
    if (exact) {
      for (const BlockStar::Block& block : system.exact_jacobian(t, u.data()).blocks)
        jacobian_->add_block(block, system.metrics.inverse_volume.data());
      return;
    }
    for (int field = 0; field < stack.count; ++field) {
      add_differences(field, -1, [&](double* y, double gain, const Combination& rest) {
        system.evaluate(t, y, gain, rest, out.data());
      });
    }
  }

  // One of these two is the scheme, and the other null.
  FiniteDifferenceScheme* const box_;
  FiniteVolumeScheme* const volumes_;
  FieldHistories histories_;
  const double duration_;
  std::vector<Ranges> ranges_;
  std::optional<SparseJacobian> jacobian_;
  Array direction_;
};

Discretisation::Discretisation(const Problem& problem, const Options& options,
                               const Resources& resources) {
  validate(problem, options);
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

int Discretisation::fields() const { return implementation_->stack.count; }

void Discretisation::initial_values(const GridView& u) const {
  store_view(implementation_->mesh, implementation_->initial.data(), u, fields());
}

void Discretisation::right_hand_side(double t, const ConstGridView& u, const GridView& rate) {
  implementation_->evaluate(t, u);
  store_view(implementation_->mesh, implementation_->out.data(), rate, fields());
}

void Discretisation::storage(const ConstGridView& u, const GridView& stored) {
  Implementation& own = *implementation_;
  own.load(u, own.u, "u");
  System& system = own.scheme->system();
  if (system.has_storage()) system.storage(own.u.data(), own.out.data());
  store_view(own.mesh, system.has_storage() ? own.out.data() : own.u.data(), stored, fields());
}

const Discretisation::Matrix& Discretisation::jacobian(double t, const ConstGridView& u) {
  return implementation_->jacobian(t, u);
}

void Discretisation::jacobian_product(double t, const ConstGridView& u, const ConstGridView& v,
                                      const GridView& product) {
  implementation_->multiply(t, u, v);
  store_view(implementation_->mesh, implementation_->out.data(), product, fields());
}

}  // namespace etdweno
