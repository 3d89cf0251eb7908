#include "integrators/dirk_tableau.hpp"

#include <cmath>

namespace etdweno::detail {
namespace {

// Alexander's SDIRK (1977). Its result takes no rate explicitly, so it needs no capacity.
DirkTableau second_order() {
  const double g = 1 - std::sqrt(0.5);
  // The error of a step on u' = k u, over the second divided difference of its three rates.
  const double c = (3 * g * g - 2 * g * g * g - 1.0 / 6) / g;
  const StageTable from_the_last{{{}, {}, {0, 1}}};
  return {3,
          {{{}, {0, g}, {0, 1 - g, g}}},
          {0, g, 1},
          {c / g, -c / g - c / (1 - g), c / (1 - g)},
          from_the_last,
          from_the_last};
}

// The implicit part of Kennedy and Carpenter's ARK4(3)6L[2]SA (2003), an ESDIRK of stage order 2.
DirkTableau fourth_order() {
  DirkTableau method{};
  method.stages = 6;
  method.weights = {{{},
                     {0.25, 0.25},
                     {8611. / 62500, -1743. / 31250, 0.25},
                     {5012029. / 34652500, -654441. / 2922500, 174375. / 388108, 0.25},
                     {15267082809. / 155376265600, -71443401. / 120774400, 730878875. / 902184768,
                      2285395. / 8070912, 0.25},
                     {82889. / 524892, 0, 15625. / 83664, 69875. / 102672, -2260. / 8211, 0.25}}};
  method.times = {0, 0.5, 83. / 250, 31. / 50, 17. / 20, 1};
  const StageWeights third_order{4586570599. / 29645900160, 0,
                                 178811875. / 945068544,    814220225. / 1159782912,
                                 -3700637. / 11593932,      61727. / 225920};
  for (int j = 0; j < method.stages; ++j) method.error[j] = method.weights[5][j] - third_order[j];
  // Interpolation in time: by a line, and then by the parabola through u and two stages.
  method.guesses = {{{},
                     {},
                     {0, 0.664},
                     {0, 2.12571429, -1.33390706},
                     {0, 0, -2.04463688, 2.46583781},
                     {0, 0, 0, -1.05189341, 1.94373402}}};
  // The last two can also match their stage's own terms of third order.
  method.smooth_guesses = method.guesses;
  method.smooth_guesses[4] = {0, 3.19585792, -4.05006981, 0.96241003};
  method.smooth_guesses[5] = {0, -2.72566939, 2.30650436, -0.48857819, 2.23528674};
  return method;
}

}  // namespace

StageWeights DirkTableau::in_changes(StageWeights of_rates) const {
  for (int stage = stages - 1; stage > 0; --stage) {
    if (of_rates[stage] == 0) continue;
    of_rates[stage] /= diagonal();
    for (int j = 0; j < stage; ++j) of_rates[j] -= of_rates[stage] * weights[stage][j];
  }
  return of_rates;
}

StageWeights DirkTableau::known_part(int stage) const {
  StageWeights earlier = weights[stage];
  earlier[stage] = 0;
  return in_changes(earlier);
}

void add_changes(const VectorSpace& space, double* out, const double* base,
                 const StageWeights& weights, const StageArrays& changes) {
  Combination sum = from(base);
  for (int j = 0; j < most_dirk_stages; ++j) {
    if (weights[j] == 0) continue;
    if (sum.vector_count == Combination::max_vectors) {
      assign(space, out, sum);
      sum = from(out);
    }
    sum = sum.plus(weights[j], changes[j]);
  }
  assign(space, out, sum);
}

const DirkTableau& dirk_tableau(int order) {
  static const DirkTableau second = second_order();
  static const DirkTableau fourth = fourth_order();
  return order == 2 ? second : fourth;
}

}  // namespace etdweno::detail
