// The terms of a problem, each with its domain.
#pragma once

#include <etdweno/problem.hpp>
#include <vector>

#include "physics/probe.hpp"

namespace etdweno::detail {

// An absent function becomes zero.
std::vector<Term> terms_of(const std::vector<Function>& functions, const std::string& name,
                           const std::string& key);
Dependence dependence_of_any(const std::vector<Term>& terms);
// Throws SolveError if u has gone further than `slack` beyond the term's domain.
void require_inside(const Term& term, Span u, double slack);

struct Equation {
  explicit Equation(const Problem& problem);

  // Finds each term's domain around the data, and turns a diffusivity into g.
  void fit_to_data(const Probe& probe, Span data, double t);
  // Throws SolveError if u has gone further than `slack` beyond the domain of a term.
  void require_inside_domains(Span u, double slack) const;
  // Where every term is defined.
  Span domain() const;

  bool diffuses() const { return !g.empty(); }
  bool convects() const { return !flux.empty(); }
  const Term& g_along(int direction) const { return g[g.size() == 1 ? 0 : direction]; }
  Dependence flux_depends_on() const { return dependence_of_any(flux); }

  std::vector<Term> g;     // none, one, or one per direction
  std::vector<Term> flux;  // none, or one per direction
  Term source;

 private:
  bool given_as_diffusivity_;
};

}  // namespace etdweno::detail
