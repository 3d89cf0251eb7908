// The fluxes between cells that are inside, and their slopes.
#pragma once

#include "discretisation/finite_volume/assembly/flux_kernels.hpp"
#include "discretisation/finite_volume/assembly/pair_laws.hpp"

namespace etdweno::detail {

class InnerFluxes {
 public:
  // Once the terms have been fitted to the data.
  InnerFluxes(const Metrics& metrics, const MediumTerms& terms);

  // Brings the potential, the gradients and the mobilities to (t, u), and fills the halos of u.
  void prepare(double t, double* u);
  // These two follow `prepare`, with the same arguments.
  void find_fluxes(int d, double t, const double* u, double* flux);
  // Fills the faces of the star. `range` is that of u.
  void linearise(double t, const double* u, double range, const Star& star);

  // After that: adds the slopes of the fluxes in one of several fields. Those in this one's value
  // are in its star already. Gradients along a face are left out.
  void add_slopes_in(int field, bool own, double t, const double* u, const Star& star);

  // Of each cell, as of the last `prepare`. Gradients are numbered as in LawCall.
  const double* potential(const double* u) const {
    return terms_.potential ? potential_.data() : u;
  }
  const double* gradient(int number) const { return gradients_.at(number).data(); }
  // As of the last `linearise`: null for ones, and the sum of conductance * mobility around a cell.
  const double* potential_slope() const { return potential_slope_.data(); }
  const double* conduction() const { return conduction_.data(); }
  // The largest speed / width along each direction, summed.
  double convection_rate() const { return convection_rate_; }
  bool high_order() const;

  // The solves need a flux that rises with the u that it leaves, so other slopes are set to zero.
  // Without this the Jacobian is exact.
  bool monotone = true;

 private:
  double* made(Array& field) const { return metrics_.made(field).data(); }
  void fill_halos(double* field, int depth) const;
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
  Array potential_, potential_slope_, conduction_;
  std::array<Array, 3> diffusivity_, mobility_, high_order_limit_;
  std::array<Array, 6> gradients_;
  double mobilities_time_ = std::numeric_limits<double>::quiet_NaN();
  double convection_rate_ = 0;
  std::array<double, 3> uniform_{};  // each diffusivity that is a constant
};

}  // namespace etdweno::detail
