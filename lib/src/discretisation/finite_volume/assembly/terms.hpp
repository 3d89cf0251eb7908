// The terms of a medium in the form that the scheme takes, each with its domain.
#pragma once

#include "discretisation/finite_volume/assembly/metrics.hpp"
#include "physics/equation.hpp"
#include "physics/probe.hpp"
#include "physics/term.hpp"
#include "physics/term_at_points.hpp"

namespace etdweno::detail {

struct MediumTerms {
  // For now the terms are as they were given.
  explicit MediumTerms(const Problem& problem);
  // Finds their domains around the data. A diffusivity k(x, t) m(u) becomes k, and the integral of
  // m the potential, which is exact for steady layers and never stalls at a front.
  void fit_to_data(const Probe& probe, Span data, double t);
  // Throws SolveError if u has gone further than `slack` beyond the domain of a term.
  void require_inside_domains(Span u, double slack) const;

  bool diffuses() const { return !diffusivity.empty(); }
  bool convects() const { return !flux.empty(); }
  // Whether u flows even where it is level.
  bool drifts() const {
    return potential.depends_on().position || potential.depends_on().reads_fields();
  }
  const Term& diffusivity_along(int d) const {
    return diffusivity[diffusivity.size() == 1 ? 0 : d];
  }
  // The diffusivity, the potential and the flux together.
  Dependence transport_depends_on() const {
    return diffusivity_depends_on().with(potential.depends_on()).with(dependence_of_any(flux));
  }
  Dependence diffusivity_depends_on() const { return dependence_of_any(diffusivity); }

  std::vector<Term> diffusivity;  // none, one, or one per direction
  Term potential;                 // absent for u itself
  std::vector<Term> flux;
  Term source;

 private:
  bool integrate_in_u(const Probe& probe, Span data, double t);
};

// As find_domain. What it samples in one place says little of a term that depends on more than u,
// so that one ends only at zero, at an end of the data, or where it does in several places.
Span find_shared_domain(const Probe& probe, const Term& term, Requirement requirement, Span data,
                        double t);

// Whether the term is a + b u at each of its points, in and far around the data.
bool is_linear(const TermAtPoints& site, Span data, double t);

// Works out the costly parts of position once for the cells of the grid. Leaves the term as it is
// if it has none. It still serves any other points.
void keep_parts_of_place(const Metrics& metrics, Term& term);

// Rounds off a cusp at u = 0. Within `zone` of zero the term is taken nearer to zero, such that it
// leaves its value there as a straight line. That moves u by less than the zone. Any other term is
// left as it is.
void round_off_cusp(const Probe& probe, Term& term, double zone, double t);

}  // namespace etdweno::detail
