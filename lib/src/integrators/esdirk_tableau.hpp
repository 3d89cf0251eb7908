// The implicit part of Kennedy and Carpenter's ARK4(3)6L[2]SA (2003): order 4, stage order 2,
// L-stable and stiffly accurate.
#pragma once

#include <array>

#include "integrators/stepper.hpp"

namespace etdweno::detail {

constexpr int stage_count = 6;
constexpr double esdirk_gamma = 0.25;  // the tableau's diagonal
using Weights6 = std::array<double, stage_count>;

constexpr Weights6 stage_times{0, 0.5, 83. / 250, 31. / 50, 17. / 20, 1};
constexpr std::array<Weights6, stage_count> tableau{
    {{},
     {0.25, esdirk_gamma},
     {8611. / 62500, -1743. / 31250, esdirk_gamma},
     {5012029. / 34652500, -654441. / 2922500, 174375. / 388108, esdirk_gamma},
     {15267082809. / 155376265600, -71443401. / 120774400, 730878875. / 902184768,
      2285395. / 8070912, esdirk_gamma},
     {82889. / 524892, 0, 15625. / 83664, 69875. / 102672, -2260. / 8211, esdirk_gamma}}};
constexpr Weights6 third_order{4586570599. / 29645900160, 0,
                               178811875. / 945068544,    814220225. / 1159782912,
                               -3700637. / 11593932,      61727. / 225920};

// out = base + the workspace's first vectors, with these weights.
inline void combine(Workspace& work, double* out, const double* base, const Weights6& weights) {
  Combination sum = from(base);
  for (int j = 0; j < stage_count; ++j) {
    if (weights[j] == 0) continue;
    if (sum.vector_count == Combination::max_vectors) {
      assign(work.space, out, sum);
      sum = from(out);
    }
    sum = sum.plus(weights[j], work.vector(j));
  }
  assign(work.space, out, sum);
}

}  // namespace etdweno::detail
