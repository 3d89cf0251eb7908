// The terms of a medium in the form that the scheme takes, each with its domain.
#pragma once

#include "discretisation/finite_volume/assembly/metrics.hpp"
#include "physics/equation.hpp"
#include "physics/probe.hpp"
#include "physics/term.hpp"
#include "physics/term_at_points.hpp"

namespace etdweno::detail {

// How a face's mobility follows from the diffusivities of its two cells. two_point_flux.hpp has the
// formulas.
enum class FaceMean {
  simpson,                 // u alone drives the flow, or the diffusivity does not follow u
  by_peclet,               // a drift drives it too, so the mean leans upstream as far as it must
  by_peclet_and_material,  // and so does the material, as for a sheet of water on a slope
  film,                    // the equation is of fourth order
  harmonic,                // the same, with a mobility that cannot wet dry ground
  upstream,                // a phase of a two-phase flow, or its pressure
  one_sided                // that pressure, if it has a flux as well: see PairLaws::choose_sides
};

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
  Dependence diffusivity_depends_on() const {
    return dependence_of_any(diffusivity).with(dependence_of_any(cross));
  }
  bool has_cross_fluxes() const { return !cross.empty() || disperses; }
  // Whether a face's mobility is more than a mean of the diffusivity.
  bool alters_mobility() const { return disperses || layers != decltype(layers){}; }

  std::vector<Term> diffusivity;  // none, one, or one per direction
  std::vector<Term> cross;        // none, or the entries xy, xz and yz of a tensor
  Term potential;                 // absent for u itself
  std::vector<Term> flux;
  Term source;

  bool is_carried = false, disperses = false;  // by another field's flow
  std::array<const double*, 3> layers{};       // see Interfaces::conductances

  FaceMean face_mean = FaceMean::simpson;
  int phase = -1;  // the field whose pressure this one is, if any
  bool is_two_point =
      false;  // whatever the order, as a steep potential or the coupling of the fields needs
  // If the potential is infinitely steep at its lower end, its slope at the top of the data. Else
  // zero.
  double gentle_slope = 0;
  // A diffusivity sees any smaller difference of u between two states as this one, since it may be
  // infinite at a gradient of zero.
  double least_difference = 0;

 private:
  bool integrate_in_u(const Probe& probe, Span data, double t);
};

// As find_domain. What it samples in one place says little of a term that depends on more than u,
// so that one ends only at zero, at an end of the data, or where it does in several places.
Span find_shared_domain(const Probe& probe, const Term& term, Requirement requirement, Span data,
                        double t);

// Whether the term is a + b u at each of its points, in and far around the data.
bool is_linear(const TermAtPoints& site, Span data, double t);

// The mean over the cells of c_x c_y + c_x c_z + c_y c_z, where c = |a - b| / (a + b) for the
// diffusivities a and b on the two sides of a face, at this level of u. A two-point flux is exact
// for layers, where this is zero. In patchy rock its relative error is about this large.
double find_patchiness(const Metrics& metrics, const Term& diffusivity, double level, double t);

// Works out the costly parts of position once for the cells of the grid. A costly law of u in a few
// materials is taken from tables there. The term still serves any other points.
void keep_parts_of_place(const Metrics& metrics, Term& term, bool may_tabulate = true);

// Gives a flux along d its mean between two cells, if it reads both the value and the gradient of a
// field.
inline bool is_averaged_over_faces(const Term& flux) {
  return (flux.depends_on().fields & flux.depends_on().field_gradients) != 0;
}
void average_over_faces(const Metrics& metrics, int d, Term& flux);

// Makes the term a straight line within `zone` of a cusp at u = 0. That moves u by less than the
// zone. Any other term is left as it is. `storage` is the size of the grid's arrays.
void round_off_cusp(const Probe& probe, Index storage, Term& term, double zone, double t);

}  // namespace etdweno::detail
