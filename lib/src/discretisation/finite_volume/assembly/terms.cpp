#include "discretisation/finite_volume/assembly/terms.hpp"

#include <etdweno/error.hpp>

#include "physics/antiderivative.hpp"
#include "physics/steep_end.hpp"

namespace etdweno::detail {
namespace {

std::vector<Term> diffusivities_of(const Problem& problem) {
  return terms_of(problem.g.empty() ? problem.diffusivity : std::vector<Function>{1.0},
                  "the diffusivity", "equation.diffusivity");
}

bool ends_everywhere(const Probe& probe, const Term& term, Requirement requirement, double edge,
                     double outwards, double t) {
  for (int place = 0; place < Probe::places && std::isfinite(edge); ++place) {
    const Probe::Samples u{edge - outwards, edge + outwards};
    const Probe::Samples values = probe.values(term, u, t, place);
    const Probe::Samples signs =
        requirement == Requirement::rising ? probe.slopes(term, u, t, place) : values;
    const auto sound = [&](int n) {
      return std::isfinite(values[n]) && (requirement == Requirement::finite || signs[n] >= 0);
    };
    if (!sound(0) || sound(1)) return false;
  }
  return true;
}

}  // namespace

Span find_shared_domain(const Probe& probe, const Term& term, Requirement requirement, Span data,
                        double t) {
  const Dependence on = term.depends_on();
  if (!on.u || on.reads_fields()) return Span::everything();
  if (!on.position && !on.time && !on.gradients)
    return find_domain(probe, term, requirement, data, t);
  try {
    const Span found = find_domain(probe, term, requirement, data, t);
    const double hair = 1e-9 * data.magnitude();
    const auto shared = [&](double edge, double end, double otherwise) {
      if (std::abs(edge - end) <= hair) return end;
      return edge == 0 || ends_everywhere(probe, term, requirement, edge,
                                          1e-6 * (edge - data.middle()), t)
                 ? edge
                 : otherwise;
    };
    return {shared(found.low, data.low, -HUGE_VAL), shared(found.high, data.high, HUGE_VAL)};
  } catch (const InputError&) {
    return Span::everything();
  }
}

bool is_linear(const TermAtPoints& site, Span data, double t) {
  if (site.term->depends_on().reads_fields()) return false;
  if (!site.term->depends_on().u) return true;
  const Array first = site.space.make("etdweno::medium::slopes");
  const Array other = site.space.make("etdweno::medium::slopes");
  const auto slopes_at = [&](double level, const Array& out) {
    site.term->at_level(level).slope(site.space.execution, site.points, t, out.data(), out.data());
    clip_finite(site.space, Span::everything(), out.data());
  };
  slopes_at(data.middle(), first);
  const double unit = data.magnitude() > 0 ? data.magnitude() : 1;
  for (const double level : {data.low, data.high, data.low + scattered(1) * data.width(),
                             data.low - unit, data.high + unit, -1e9 * unit, 1e9 * unit}) {
    slopes_at(level, other);
    if (!site.term->domain.holds(level) ||
        measure(site.space, difference(first.data(), other.data())).largest() > 0)
      return false;
  }
  // A jump has no slope, and a narrow ramp may lie between the samples. Both show in the values
  // beyond.
  for (int doublings = 0; doublings <= 32; doublings += 4) {
    const Span ends = data.widened(std::ldexp(unit, doublings));
    slopes_at(data.middle(), first);
    site.term->at_level(ends.low).value(site.space.execution, site.points, t, other.data(),
                                        other.data());
    assign(site.space, first.data(), from(other.data()).plus(ends.width(), first.data()));
    site.term->at_level(ends.high).value(site.space.execution, site.points, t, other.data(),
                                         other.data());
    const double size = std::max(measure(site.space, from(other.data())).largest(),
                                 measure(site.space, from(first.data())).largest());
    if (!(measure(site.space, difference(first.data(), other.data())).largest() <= 1e-9 * size))
      return false;
  }
  return true;
}

MediumTerms::MediumTerms(const Problem& problem)
    : diffusivity(diffusivities_of(problem)),
      cross(terms_of(problem.cross_diffusivity, "the diffusivity", "equation.diffusivity")),
      potential(problem.potential, "the potential", "equation.potential"),
      flux(terms_of(problem.flux, "the flux", "equation.flux")),
      source(problem.source, "the source", "equation.source") {
  if (!problem.g.empty()) potential = terms_of(problem.g, "g", "equation.g")[0];
}

bool MediumTerms::integrate_in_u(const Probe& probe, Span data, double t) {
  const Dependence on = diffusivity_depends_on();
  if (potential || diffusivity.size() != 1 || !on.u || on.gradients || on.reads_fields() ||
      alters_mobility())
    return false;
  std::vector<Law::Product> products{{Function(1.0).law(), diffusivity[0].law}};
  if (on.position || on.time) products = diffusivity[0].law->products();
  if (products.size() != 1) return false;
  Term of_u = diffusivity[0];
  of_u.law = products[0].of_u;
  try {
    of_u.domain = find_domain(probe, of_u, Requirement::non_negative, data, t);
    potential = integrate_diffusivity(probe, of_u, data, Peaks::bounded);
  } catch (const InputError&) {
    return false;  // as it stands it may still serve, or else is refused with its place
  }
  diffusivity[0].law = products[0].of_place;
  return true;
}

void MediumTerms::fit_to_data(const Probe& probe, Span data, double t) {
  bool steep = straighten_steep_end(probe, potential, data);
  for (Term& term : diffusivity) steep = cap_infinite_end(probe, term, data) || steep;
  if (!integrate_in_u(probe, data, t)) {
    for (Term& term : diffusivity)
      term.domain = find_shared_domain(probe, term, Requirement::non_negative, data, t);
    potential.domain = find_shared_domain(probe, potential, Requirement::rising, data, t);
  }
  // A tensor's entries must see one u, or it may cease to be positive.
  for (Term& term : cross) {
    for (const Term& entry : diffusivity) term.domain = term.domain.within(entry.domain);
  }
  if (has_cross_fluxes() || alters_mobility()) is_two_point = true;
  // A drift by another field's gradient is a two-point flux, and balances only a diffusion that is
  // one too.
  if (dependence_of_any(flux).field_gradients != 0) is_two_point = true;
  if (steep && potential) {
    is_two_point = true;
    gentle_slope = probe.slopes(potential, {data.high > data.low ? data.high : data.low + 1})[0];
  }
  if (face_mean == FaceMean::simpson && drifts() && diffusivity_depends_on().u)
    face_mean = FaceMean::by_peclet;
  for (Term& term : flux)
    term.domain = find_shared_domain(probe, term, Requirement::finite, data, t);
  source.domain = find_shared_domain(probe, source, Requirement::finite, data, t);
}

void MediumTerms::require_inside_domains(Span u, double slack) const {
  for (const Term& term : diffusivity) require_inside(term, u, slack);
  for (const Term& term : flux) require_inside(term, u, slack);
  require_inside(potential, u, slack);
  require_inside(source, u, slack);
}

}  // namespace etdweno::detail
