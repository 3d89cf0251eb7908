// The flux between two states: those of the cells beside a face, or of a wall and its cell.
#pragma once

#include "discretisation/finite_volume/assembly/terms.hpp"
#include "portable/array_pool.hpp"
#include "portable/profile.hpp"

namespace etdweno::detail {

// Arrays over a region. A flux runs from the first state to the second.
struct Pairs {
  struct State {
    Points places;  // at which its diffusivity is taken
    const double* u;
    const double* potential;
    const double* potential_slope;        // only with a drift
    const double* diffusivity = nullptr;  // at its own u and place, if that is known
  };
  std::array<State, 2> states;
  int direction;
  bool one_place;
  Profile share;                       // of the resistance, in the first state; absent for half
  Profile inverse_distance;            // from the first to the second
  double* high_order_limit = nullptr;  // for high order, which a strong drift takes away
  const double* midway = nullptr;      // the values of several fields between the states
};

class PairLaws {
 public:
  // For regions within arrays of this size. It takes its work arrays from `scratch`.
  PairLaws(const Execution& execution, const MediumTerms& terms, Index storage, ArrayPool& scratch);

  // The diffusivity of each pair. Places count in series, and values of u by Simpson's rule. With a
  // drift it leans upstream as far as it must to make no new extreme, and to spare dry cells.
  void find_mobility(const Pairs& pairs, double t, double* out) const;
  // How that mobility changes with one of the readings, through each of the two states.
  void find_mobility_slopes(const Pairs& pairs, double t, int input, const double* mobility,
                            const std::array<double*, 2>& out) const;
  // How the flux of `convect` changes with one of them.
  void find_convected_slope(const Points& faces, int d, double t, int input,
                            const std::array<const double*, 2>& u, double* out) const;
  // Before these, the gradients along the face must be here. `number` is as in LawCall.
  double* gradient(int number) const { return gradients_.data() + number * storage_; }

  // Godunov's flux of f along d, per area. `sign` is -1 if the first state is the upper one. `up`
  // and `down` receive the slopes of Rusanov's flux, which bound its own. Either kind may be null.
  struct Convected {
    double *flux, *up = nullptr, *down = nullptr;
  };
  void convect(const Points& faces, int d, double sign, double t,
               const std::array<const double*, 2>& u, const Convected& out) const;

 private:
  void find_normal_gradients(const Pairs& pairs) const;
  LawCall call_at(const Pairs& pairs, int place, int level, double t, const double* u,
                  double* out) const;
  const double* at_level(const Pairs& pairs, double t, const double* u, int own, double* out) const;

  const Execution& execution_;
  const MediumTerms& terms_;
  Index storage_;
  Array gradients_;
  ArrayPool& scratch_;
};

}  // namespace etdweno::detail
