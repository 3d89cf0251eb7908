// Which scheme a problem gets.
#pragma once

#include <memory>

#include "discretisation/features.hpp"
#include "discretisation/finite_difference/scheme.hpp"
#include "discretisation/finite_volume/scheme.hpp"

namespace etdweno::detail {

// The paper's finite differences if the problem is its equation on an even box, and else finite
// volumes.
inline std::unique_ptr<Scheme> make_scheme(const Problem& problem, const Options& options,
                                           const Resources& resources) {
  if (medium_feature(problem).empty())
    return std::make_unique<FiniteDifferenceScheme>(problem, options, resources);
  return std::make_unique<FiniteVolumeScheme>(problem, options, resources);
}

}  // namespace etdweno::detail
