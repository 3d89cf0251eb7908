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
    const double* potential_slope;              // only with a drift
    const double* diffusivity = nullptr;        // at its own u and place, if that is known
    const double* diffusivity_slope = nullptr;  // the same for its slope in u
  };
  std::array<State, 2> states;
  int direction;
  bool one_place;
  Profile share;                       // of the resistance, in the first state; absent for half
  Profile inverse_distance;            // from the first to the second
  double* high_order_limit = nullptr;  // for high order, which a strong drift takes away
  const double* midway = nullptr;      // the values of several fields between the states
  const Region* interfaces = nullptr;  // if given, the pairs outside it have one material
  // Under FaceMean::one_sided: the points of the faces; and what `find_mobility` puts out, the
  // first state's weight and f per area.
  Points faces{};
  double *first_weight = nullptr, *convected = nullptr;
  bool against_direction = false;  // the first state is the upper one
  // If the diffusivity has such factors, the states' diffusivities are its rest. The first factor
  // is the same at all levels of a face, and the rest in all faces of a cell, which saves work.
  const Law::GradientFactors* factored = nullptr;

  const double* dispersion[2] = {};  // in each state: their mean is added to the mobility
  const double* layer = nullptr;     // see Interfaces::conductances

  const Law& law_at_levels(const Term& whole) const {
    return factored != nullptr ? *factored->rest : *whole.law;
  }
  bool reads_gradient(int number) const {
    return factored == nullptr || has_bit(factored->read, number);
  }
};

// What a flux is differentiated in, and where the derivatives go.
struct FluxInput {
  bool is_u;         // then they replace the star's entries, and else are added to them
  bool is_gradient;  // across the face, of a field
  int reading;       // as Readings numbers its inputs, unless it is u
  // The potential's slope in that input, in each state. Null is 1 for u, and 0 for any other.
  const double* potential_slopes[2];
  const double* conductance;
  double least;  // that an entry may be
  double *up, *down;
};

// The diffusivity and its slopes at three levels: the first state's values, midway, and the
// second's. Each is in the first state's material and in the second's.
struct LevelArrays {
  const double *values[3][2], *slopes[3][2];
  Profile share;
  bool one_material;
  bool must_be_positive;  // a negative value is then not clamped, but makes the mobility NaN
  FaceMean mean;
  const double* factor = nullptr;  // of gradients, that multiplies every value and slope
};

class PairLaws {
 public:
  // For regions within arrays of this size. It takes its work arrays from `scratch`.
  PairLaws(const Execution& execution, const MediumTerms& terms, Index storage, ArrayPool& scratch);

  // The diffusivity of each pair: see FaceMean.
  void find_mobility(const Pairs& pairs, double t, double* out) const;
  // The exact derivatives of conductance * mobility * (P_first - P_second), with the potential's
  // slope in u held fixed.
  void differentiate_flux(const Pairs& pairs, double t, const FluxInput& by) const;
  // f on the faces, at the values of one state; or its slope in an input that is not negative.
  void find_one_sided_flux(const Pairs& pairs, double t, int state, int input, double* out) const;
  // How the flux of `convect` changes with one of them.
  void find_convected_slope(const Points& faces, int d, double t, int input,
                            const std::array<const double*, 2>& u, double* out) const;
  // Before these, the gradients along the face must be here. `number` is as in LawCall.
  double* gradient(int number) const { return gradients_.data() + number * storage_; }

  // Godunov's flux of f along d, per area. `sign` is -1 if the first state is the upper one. `up`
  // and `down` receive the slopes of Rusanov's flux, which bound its own. Either kind may be null.
  struct Convected {
    double *flux, *up = nullptr, *down = nullptr;
    double* difference = nullptr;  // with the flux: |f(u_first) - f(u_second)|
  };
  // f may jump on a face, so each state has its own points, just beside those of `faces`.
  void convect(const Points& faces, const std::array<Points, 2>& beside, int d, double sign,
               double t, const std::array<const double*, 2>& u, const Convected& out) const;

 private:
  VectorSpace over(const Points& points) const { return {execution_, points.region, storage_, 1}; }
  void find_normal_gradients(const Pairs& pairs) const;
  const double* find_gradient_factor(const Pairs& pairs, double t, double* out) const;
  LawCall call_at(const Pairs& pairs, int place, int level, double t, const double* u,
                  double* out) const;
  struct LeasedLevels {
    LevelArrays arrays;  // each in a lease, or else an array of the cells
    std::array<Lease, 14> leases;
  };
  LeasedLevels at_three_levels(const Pairs& pairs, double t, const FluxInput* by) const;
  void choose_sides(const Pairs& pairs, double t, const LevelArrays& levels) const;

  const Execution& execution_;
  const MediumTerms& terms_;
  Index storage_;
  Array gradients_;
  ArrayPool& scratch_;
};

}  // namespace etdweno::detail
