// Recognises the ways in which fields drive each other through their potentials, each of which
// needs its own fluxes.
#include "discretisation/finite_volume/assembly/inside.hpp"
#include "discretisation/finite_volume/system.hpp"
#include "physics/tuning.hpp"

namespace etdweno::detail {
namespace {

class Couplings {
 public:
  // The system's reader has read y.
  Couplings(const FiniteVolumeSystem& system, double t, const double* y)
      : system_(system), t_(t), y_(y) {}

  // A phase flows down a potential that reads the pressure, with a mobility that follows the phase.
  // The pressure's own flux reads the phase too.
  bool is_pressure_of(const FiniteVolumeField& pressure, const FiniteVolumeField& phase) const {
    const MediumTerms& terms = pressure.terms;
    return terms.diffuses() && reads(phase, phase.terms.potential, pressure) &&
           any_reads(phase, phase.terms.diffusivity, phase) &&
           (!terms.potential || reads(pressure, terms.potential, pressure)) &&
           (any_reads(pressure, terms.diffusivity, phase) ||
            any_reads(pressure, terms.flux, phase));
  }

  // The film flows down a potential that reads a field with no storage, which is a second
  // derivative of the film.
  bool is_curvature_of(const FiniteVolumeField& curvature, const FiniteVolumeField& film) const {
    const Term& potential = curvature.terms.potential;
    return stores_nothing(curvature) && reads(film, film.terms.potential, curvature) &&
           reads(curvature, potential, film) && !reads(curvature, potential, curvature);
  }

  // A tracer stays uniform only if it is carried by the very fluxes that the pressure balances.
  bool is_flow_of(const FiniteVolumeField& pressure, const FiniteVolumeField& tracer) const {
    return stores_nothing(pressure) && reads(tracer, tracer.terms.potential, pressure) &&
           !reads(pressure, pressure.terms.source, tracer);
  }

 private:
  bool stores_nothing(const FiniteVolumeField& field) const {
    return field.problem.storage && !reads(field, Term(field.problem.storage), field);
  }

  // A lambda counts as reading all fields, so its slope must tell.
  bool reads(const FiniteVolumeField& owner, const Term& term,
             const FiniteVolumeField& field) const {
    const Dependence on = term.depends_on();
    if (on.fields != ~0U) return &owner == &field ? on.u : has_bit(on.fields, field.number);
    const Metrics& metrics = system_.metrics;
    const Lease slopes = metrics.mesh.scratch.lease();
    term.slope_in(&owner == &field ? -1 : Readings::inputs_per_field * field.number,
                  metrics.mesh.execution, metrics.centres(), t_,
                  system_.stack.part(y_, owner.number), slopes);
    return measure_inside(metrics, from(slopes)).absolute_sum != 0;
  }

  bool any_reads(const FiniteVolumeField& owner, const std::vector<Term>& terms,
                 const FiniteVolumeField& field) const {
    return std::any_of(terms.begin(), terms.end(),
                       [&](const Term& term) { return reads(owner, term, field); });
  }

  const FiniteVolumeSystem& system_;
  const double t_;
  const double* y_;
};

// A film with a mobility of h^n can wet dry ground only if n < 3: the paradox of Huh and Scriven
// (1971).
bool cannot_spread(const FiniteVolumeField& film, Span data) {
  const Mesh& mesh = film.metrics.mesh;
  const double thin = steep_zone * data.magnitude();
  const Probe::Samples k =
      Probe(mesh.execution, mesh.layout).values(film.terms.diffusivity[0], {thin, 2 * thin});
  return data.low >= 0 && k[0] > 0 && std::round(k[1] / k[0]) >= 8;
}

}  // namespace

void choose_face_means(FiniteVolumeSystem& system, Workspace& work, const std::vector<Span>& data,
                       double t) {
  if (!system.any_field(
          [](const auto& field) { return field.terms.potential.depends_on().reads_fields(); }))
    return;
  // A state at which no slope vanishes by chance.
  const Lease y = work.lease();
  for (int n = 0; n < system.stack.count; ++n)
    add_constant(system.metrics.mesh.whole(), system.stack.part(y.data(), n), nullptr,
                 data[n].low + scattered(n + 1) * (data[n].width() > 0
                                                       ? data[n].width()
                                                       : 1 - std::min(data[n].magnitude(), 1.0)));
  system.reader.take(y);
  const Couplings couplings(system, t, y);
  for (FiniteVolumeField& driver : system.fields) {
    for (FiniteVolumeField& driven : system.fields) {
      if (&driver == &driven) continue;
      if (couplings.is_curvature_of(driver, driven)) {
        driven.terms.face_mean =
            cannot_spread(driven, data[driven.number]) ? FaceMean::harmonic : FaceMean::film;
      } else if (couplings.is_pressure_of(driver, driven) &&
                 !couplings.is_pressure_of(driven, driver)) {
        driven.terms.face_mean = FaceMean::upstream;
        driver.terms.face_mean = driver.terms.convects() ? FaceMean::one_sided : FaceMean::upstream;
        if (driver.terms.phase < 0) driver.terms.phase = driven.number;
      } else if (!couplings.is_flow_of(driver, driven)) {
        continue;
      }
      driver.terms.is_two_point = driven.terms.is_two_point = true;
    }
  }
}

}  // namespace etdweno::detail
