#include "coupled/coupled_field.hpp"

#include <cfloat>

#include "coupled/tuning.hpp"

namespace etdweno::detail {

CoupledField::CoupledField(std::shared_ptr<Metrics> shared, Problem equation, std::string called,
                           int place)
    : MediumField(std::move(shared), equation),
      problem(std::move(equation)),
      name(std::move(called)),
      number(place) {}

TermAtPoints CoupledField::source_site() const {
  TermAtPoints site = cell_site(terms.source);
  site.gain = 1 / storage->typical();
  return site;
}

Dependence CoupledField::walls_read() const {
  Dependence all;
  for (const Patch& patch : patches) all = all.with(patch.reads());
  return all;
}

bool CoupledField::has_steep_sink(Span data) const {
  if (!terms.source.depends_on().u || std::isinf(floor_)) return false;
  const double size = data.high > floor_ ? data.high - floor_ : 1;
  Probe::Samples u{};
  u.fill(floor_);
  u[1] += std::max(sink_hairline * size, 4 * DBL_EPSILON * std::abs(floor_));
  u[2] += sink_zone * size;
  for (int place = 0; place < Probe::places; ++place) {
    const Probe::Samples s =
        probe_.values(terms.source, u, run_.low + scattered(place) * run_.width(), place);
    const double rounding = 16 * DBL_EPSILON * std::abs(s[0]);
    if ((s[0] - s[1] - rounding) / (u[1] - u[0]) >
        abrupt_ratio * std::abs(s[0] - s[2]) / (u[2] - u[0]))
      return true;
  }
  return false;
}

void CoupledField::fit_to_data(Span data) {
  fit_terms(problem, data);
  classify_terms(data);
  fit_to_range(data);
  floor_ = data.low >= 0 ? std::max(0.0, problem.bounds.lower) : problem.bounds.lower;
  stops_abruptly_ = has_steep_sink(data);
}

void CoupledField::set_limits(const Limits& found) {
  // A reaction must see the same value in each equation, or it would not conserve what it
  // exchanges.
  limits_ = {found.domain.within(terms.source.domain), found.poles};
  terms.source.domain = limits_.domain;
  const auto confine = [&](Term& term) {
    if (term.depends_on().reads_fields()) term.domain = limits_.domain;
  };
  for (auto* list : {&terms.diffusivity, &terms.flux})
    std::for_each(list->begin(), list->end(), confine);
  confine(terms.potential);
  for (Patch& patch : patches) confine(patch.value);
  // A diffusivity such as u^2 rises again below zero, where an undershoot would then drain for
  // good.
  for (Term& term : terms.diffusivity) {
    if (terms.drifts()) term.domain.low = std::max(term.domain.low, problem.bounds.lower);
  }
}

void CoupledField::set_rates(const Rates& rates, double radius) {
  rates_ = rates;
  spectral_radius_ = radius;
}

}  // namespace etdweno::detail
