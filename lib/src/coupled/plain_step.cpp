#include "coupled/plain_step.hpp"

#include "integrators/integrators.hpp"

namespace etdweno::detail {
namespace {

class ScaledSystem final : public System, private Linearisation {
 public:
  // Without units, the fields stay as they are.
  ScaledSystem(CoupledSystem& system, std::vector<double> units, double* spare)
      : Linearisation(system.stack.vectors()),
        system_(system),
        units_(std::move(units)),
        spare_(spare) {}

  // To the fields' own units with a power of 1, and from them with -1.
  void convert(int power, const double* in, double* out) const {
    const Stack& stack = system_.stack;
    for (int field = 0; field < stack.count; ++field)
      assign(system_.metrics.mesh.whole(), stack.part(out, field),
             scaled(power > 0 ? units_[field] : 1 / units_[field], stack.part(in, field)));
  }

  void evaluate(double t, double* y, double gain, const Combination& rest, double* out) override {
    if (units_.empty()) return system_.evaluate(t, y, gain, rest, out);
    convert(1, y, spare_);
    system_.evaluate(t, spare_, gain, {}, spare_);
    convert(-1, spare_, spare_);
    assign(space, out, rest.plus(1, spare_));
  }
  Linearisation& linearise(double /*t*/, double* /*u*/, double /*dt*/) override {
    system_.matrix->use_as_jacobian();
    return *this;
  }
  double spectral_radius() const override { return system_.fields[0].radius(); }
  void tally(double weight) override { system_.tally(weight); }
  bool linear_part_leaks() const override { return true; }
  void tally_linear(double* w, double* /*scratch*/) override {
    convert(1, w, spare_);
    system_.tally_change(1, spare_);
  }

 private:
  void apply(double factor, double* x, double* y) override {
    convert(1, x, spare_);
    system_.matrix->apply(factor, spare_, y);
    convert(-1, y, y);
  }
  void diagonal(double* out) const override { assign(space, out, {}); }

  CoupledSystem& system_;
  std::vector<double> units_;
  double* spare_;
};

}  // namespace

void take_plain_step(Integrator scheme, CoupledSystem& system, Workspace& work, const Step& step,
                     const std::vector<double>& tolerances) {
  const IntegratorTraits& traits = traits_of(scheme);
  if (!traits.exponential()) {
    ScaledSystem as_it_is(system, {}, nullptr);
    return traits.take_step(scheme, as_it_is, work, step);
  }
  std::vector<double> units = tolerances;
  for (double& unit : units) unit = std::ldexp(1, std::ilogb(unit));
  constexpr int first_free_vector = 5;
  ScaledSystem scaled(system, units, work.vector(first_free_vector));
  Step in_units = step;
  in_units.u = work.vector(first_free_vector + 1);
  in_units.solve_tolerance = 1 / std::sqrt(system.stack.count);
  scaled.convert(-1, step.u, in_units.u);
  traits.take_step(scheme, scaled, work, in_units);
  for (double* result : {step.next, step.error}) scaled.convert(1, result, result);
}

}  // namespace etdweno::detail
