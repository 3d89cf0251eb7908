// The system as u_t = F / capacity, for the integrators that take no storage. A Krylov space mixes
// several fields, so there each is counted in a unit of its own: the power of two below its
// tolerance, which rounds nothing.
#include "discretisation/finite_volume/system.hpp"
#include "integrators/stepper.hpp"

namespace etdweno::detail {
namespace {

class ScaledSystem final : public System, private Linearisation {
 public:
  ScaledSystem(FiniteVolumeSystem& system, std::vector<double> units, double* spare)
      : Linearisation(system.stack.vectors()),
        system_(system),
        units_(std::move(units)),
        spare_(spare) {}

  // To the fields' own units with a power of 1, and from them with -1. Returns the result, which is
  // `in` itself if there are no units.
  double* convert(int power, double* in, double* out) const {
    if (units_.empty()) return in;
    const Stack& stack = system_.stack;
    for (int field = 0; field < stack.count; ++field)
      assign(system_.metrics.mesh.whole(), stack.part(out, field),
             scaled(power > 0 ? units_[field] : 1 / units_[field], stack.part(in, field)));
    return out;
  }

  void evaluate(double t, double* y, double gain, const Combination& rest, double* out) override {
    system_.evaluate(t, convert(1, y, spare_), gain, {}, spare_);
    system_.divide_by_capacity(spare_);
    convert(-1, spare_, spare_);
    if (rest.vector_count < Combination::max_vectors)
      return assign(space, out, rest.plus(1, spare_));
    assign(space, out, rest);
    assign(space, out, from(out).plus(1, spare_));
  }
  Linearisation& linearise(double /*t*/, double* /*u*/, double /*dt*/) override {
    system_.matrix->fill(nullptr, 0);
    return *this;
  }
  double spectral_radius() const override { return system_.spectral_radius(); }
  StageMatrix& stage_matrix() override { return system_.stage_matrix(); }
  void tally(double weight) override { system_.tally(weight); }
  bool linear_part_leaks() const override { return true; }
  void tally_linear(double* w, double* /*scratch*/) override {
    system_.tally_change(1, convert(1, w, spare_));
  }

 private:
  void apply(double factor, double* x, double* y) override {
    system_.matrix->apply(factor, convert(1, x, spare_), y);
    system_.divide_by_capacity(y);
    convert(-1, y, y);
  }
  void diagonal(double* out) const override { assign(space, out, {}); }

  FiniteVolumeSystem& system_;
  std::vector<double> units_;
  double* spare_;
};

}  // namespace

void take_scaled_step(Integrator scheme, FiniteVolumeSystem& system, Workspace& work,
                      const Step& step, const std::vector<double>& tolerances) {
  std::vector<double> units = tolerances;
  for (double& unit : units) unit = std::ldexp(1, std::ilogb(unit));
  const Lease spare = work.lease();
  const Lease scaled_u = units.empty() ? Lease() : work.lease();
  ScaledSystem scaled(system, units, spare);
  Step in_units = step;
  in_units.u = scaled.convert(-1, step.u, scaled_u);
  if (!units.empty()) in_units.solve_tolerance = 1 / std::sqrt(system.stack.count);
  traits_of(scheme).take_step(scheme, scaled, work, in_units);
  for (double* result : {step.next, step.error}) scaled.convert(1, result, result);
}

}  // namespace etdweno::detail
