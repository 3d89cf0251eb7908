#include "physics/equation.hpp"

#include <etdweno/error.hpp>

#include "physics/antiderivative.hpp"
#include "physics/steep_end.hpp"
#include "portable/text.hpp"

namespace etdweno::detail {

std::vector<Term> terms_of(const std::vector<Function>& functions, const std::string& name,
                           const std::string& key) {
  std::vector<Term> terms;
  for (const Function& function : functions) {
    const std::string along = " along " + axis_name(static_cast<int>(terms.size()));
    terms.emplace_back(function ? function : Function(0.0),
                       functions.size() > 1 ? name + along : name, key);
  }
  return terms;
}

void require_inside(const Term& term, Span u, double slack) {
  const bool below = u.low < term.domain.low - slack;
  if (!below && !(u.high > term.domain.high + slack)) return;
  throw SolveError("u reached " + to_text(below ? u.low : u.high) + ", but beyond " +
                   to_text(below ? term.domain.low : term.domain.high) + " " + term.name +
                   " is not finite or gives backward diffusion");
}

Dependence dependence_of_any(const std::vector<Term>& terms) {
  Dependence any;
  for (const Term& term : terms) any = any.with(term.depends_on());
  return any;
}

Equation::Equation(const Problem& problem)
    : g(problem.g.empty() ? terms_of(problem.diffusivity, "the diffusivity", "equation.diffusivity")
                          : terms_of(problem.g, "g", "equation.g")),
      flux(terms_of(problem.flux, "the flux", "equation.flux")),
      source(problem.source, "the source"),
      given_as_diffusivity_(problem.g.empty()) {}

void Equation::fit_to_data(const Probe& probe, Span data, double t) {
  for (Term& term : g) {
    const auto requirement =
        given_as_diffusivity_ ? Requirement::non_negative : Requirement::rising;
    (given_as_diffusivity_ ? cap_infinite_end : straighten_steep_end)(probe, term, data);
    term.domain = find_domain(probe, term, requirement, data, t);
    if (given_as_diffusivity_) term = integrate_diffusivity(probe, term, data);
  }
  for (Term& term : flux) term.domain = find_domain(probe, term, Requirement::finite, data, t);
  source.domain = find_domain(probe, source, Requirement::finite, data, t);
}

void Equation::require_inside_domains(Span u, double slack) const {
  for (const Term& term : g) require_inside(term, u, slack);
  for (const Term& term : flux) require_inside(term, u, slack);
  require_inside(source, u, slack);
}

Span Equation::domain() const {
  Span common = source.domain;
  for (const Term& term : g) common = common.within(term.domain);
  for (const Term& term : flux) common = common.within(term.domain);
  return common;
}

}  // namespace etdweno::detail
