// The fluxes between cells that are inside, and their slopes. flux_kernels.cpp has the stencil
// kernels, and inner_flux_slopes.cpp fills the Jacobian. Fluxes are per face, not per area, and
// zero on a closed face.
#pragma once

#include <optional>

#include "discretisation/finite_volume/assembly/metrics.hpp"
#include "discretisation/finite_volume/assembly/pair_laws.hpp"
#include "discretisation/finite_volume/terms/cross_fluxes.hpp"
#include "linear/matrix/star_grid.hpp"

namespace etdweno::detail {

// One direction's part of div(diffusivity grad potential).
struct Conduction {
  const double* mobility;  // of each face; zero if it is closed
  const double* potential;
  // For orders above 2, else null: that of each cell, and see `find_high_order_limit`.
  const double* diffusivity = nullptr;
  const double* high_order_limit = nullptr;
  // If positive, the diffusivity of every cell and the mobility of every open face.
  double uniform = 0;
};

// Once the volumes and areas are known. `per_section` is a face's conductance over its
// cross-section.
void fill_conductances(const Metrics& metrics, int d, const Profile& per_section);
// Sets the mobility to zero on closed faces.
void close_faces(const Metrics& metrics, int d, double* mobility);
// How much diffusivity the terms of high order may work with at each face: the least in the stencil
// where that is smooth, and none at a jump, a front or a wall. It must be zero beyond walls.
void find_high_order_limit(const Metrics& metrics, int d, const double* diffusivity,
                           double* high_order_limit);
void conduct(const Metrics& metrics, int d, const Conduction& conduction, double* flux);
// The mean of the differences across a cell's open faces.
void find_gradient(const Metrics& metrics, int d, const double* values, double* gradient);

// u just below and above each face: by WENO, or else from limited slopes. `range` is
// that of u. And u on the face, by the central interpolation of order 4, if `central` is not null.
// u needs its halos, and on a side that is `held` its value there in the ghost cells.
void reconstruct(const Metrics& metrics, int d, const double* u, bool by_weno, double range,
                 std::array<bool, 2> held, double* below, double* above, double* central);
// out = rest + area * per_area. A null rest is zero.
void add_over_area(const Metrics& metrics, int d, const double* per_area, const double* rest,
                   double* out);

// Turns the fluxes of all faces, walls included, into fluxes per area.
void divide_by_area(const Metrics& metrics, int d, double* flux);

// Per area: Godunov's flux between the reconstructed values, f at the central value, and f at the u
// of each of the two cells.
struct ConvectiveFluxes {
  const double *upwind, *central, *of_cells[2], *u;
  const double* central_u;  // null if f may jump on the face
};
// Adds them to the diffusive flux, such that the two fit together. See AddFittedConvection.
void add_fitted_convection(const Metrics& metrics, int d, const Conduction& conduction,
                           const ConvectiveFluxes& convection, double* flux);

// out = rest + gain (source - div flux). A null source is zero.
void apply_balance(const Metrics& metrics, const std::array<const double*, 3>& fluxes,
                   const double* source, double gain, const Combination& rest, double* out);

// The two-point flux's slope in the u of one side (0 is below), as a star's `up` or `down`.
struct FluxSlope {
  const double* potential_slope;  // of each cell; null for ones
  // After the cells on that side have gone from u to `perturbed_u`; null if it does not depend on
  // them.
  const double *perturbed_mobility, *u, *perturbed_u;
};
void fill_conduction_slopes(const Metrics& metrics, int d, int side, const Conduction& conduction,
                            const FluxSlope& slope, double* out);
// out += factor * slope * scale, on each face where that is finite. An absent scale is 1.
void add_on_faces(const Metrics& metrics, int d, double factor, const double* slope,
                  const Profile& scale, double* out);
// Adds each cell's conductance * mobility over its two faces.
void add_conduction(const Metrics& metrics, int d, const double* mobility, double* sum);

class InnerFluxes {
 public:
  // Once the terms have been fitted to the data.
  InnerFluxes(const Metrics& metrics, const MediumTerms& terms, Span data, Span bounds);

  // Brings the potential, the gradients and the mobilities to (t, u), and fills the halos of u.
  void prepare(double t, double* u);
  // These two follow `prepare`, with the same arguments.
  // `range` is that of u.
  void find_fluxes(int d, double t, const double* u, double range, double* flux);
  // Fills the faces of the star.
  void linearise(double t, const double* u, double range, const Star& star);

  // After that: adds the slopes of the fluxes in one of several fields. Those in this one's value
  // are in its star already. Gradients along a face are left out.
  void add_slopes_in(int field, bool own, double t, const double* u, const Star& star);

  // Of each cell, as of the last `prepare`. Gradients are numbered as in LawCall.
  const double* potential(const double* u) const {
    return terms_.potential ? potential_.data() : u;
  }

  double time() const { return time_; }
  const double* gradient(int number) const { return gradients_.at(number).data(); }
  // As of the last `linearise`: null for ones, and the sum of conductance * mobility around a cell.
  const double* potential_slope() const { return potential_slope_.data(); }
  const double* conduction() const { return conduction_.data(); }
  // The largest speed / width along each direction, summed.
  double convection_rate() const { return convection_rate_; }
  bool high_order() const;
  // Whether `linearise` leaves all that `prepare` found. Its differences choose the sides anew.
  bool survives_linearising() const { return !first_weight_[0]; }

  // The solves need a flux that rises with the u that it leaves, so other slopes are set to zero.
  // Without this the Jacobian is exact.
  bool monotone = true;
  // By direction and side: whether the caller of `find_fluxes` puts a Dirichlet value in the ghost
  // cells of u.
  std::array<std::array<bool, 2>, 3> held{};
  // What a carrier's flow adds to the diffusivity. Its diagonal has halos.
  CellTensor dispersion;
  const double* dispersion_along(int d) const { return dispersion.diagonal[d]; }
  std::optional<CrossFluxes> cross;

 private:
  double* made(Array& field) const { return metrics_.made(field).data(); }
  void factor_diffusivity();
  bool reads_gradient(int number) const {
    return on_.gradients && (!factored_ || has_bit(factored_->read, number));
  }
  void find_in_cells(const Term& term, double t, const double* u, double* out) const;
  void find_interfaces(int d, Span data);
  bool falls_with_gradient(Span data);
  void add_convection(int d, double t, const double* u, double range, double* flux);
  void find_potential_slope(const double* u);
  void find_mobilities(double t, const double* u);
  void find_gradients(const double* u);
  void put_tangential_gradients(int d) const;
  Pairs pairs(int d, const double* u) const;
  Conduction conduction_along(int d, const double* u) const;
  // For a derivative in this one of the readings, or in u if that is negative.
  FluxInput input_along(int d, int reading, const double* potential_slopes, const Star& star) const;
  void differentiate_fluxes(double t, const double* u, const Star& star);
  void difference_fluxes(double t, const double* u, double range, const Star& star);
  void add_convection_slopes_in(int input, int d, double t, const double* u, const Star& star);
  void add_convection_slopes(int d, double t, const double* u, const Star& star);

  const Metrics& metrics_;
  Mesh& mesh_;
  const MediumTerms& terms_;
  const Dependence on_;  // of the diffusivity
  PairLaws laws_;
  std::optional<Law::GradientFactors> factored_;
  Array potential_, potential_slope_, conduction_;
  std::array<Array, 3> diffusivity_, mobility_, high_order_limit_, first_weight_, convected_;
  std::array<Array, 6> gradients_;
  std::array<std::optional<RegionStore>, 3> interfaces_;
  double mobilities_time_ = std::numeric_limits<double>::quiet_NaN();
  double time_ = 0, convection_rate_ = 0;
  bool lags_gradient_ = false;
  std::array<double, 3> uniform_{};  // each diffusivity that is a constant
};

}  // namespace etdweno::detail
