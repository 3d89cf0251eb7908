/// @file
/// The solver's whole interface. Method: Z. Xu and Y.-T. Zhang, arXiv:2406.05237.
#pragma once

#include <etdweno/detail/lambda_law.hpp>
#include <etdweno/detail/view_access.hpp>
#include <etdweno/dual.hpp>
#include <etdweno/error.hpp>
#include <etdweno/fields.hpp>
#include <etdweno/per_cell.hpp>
#include <etdweno/solver.hpp>
#include <etdweno/until.hpp>
#include <etdweno/version.hpp>

namespace etdweno {

/// Runs kernels, copies and allocations on the given execution space instance.
inline Resources on(const Kokkos::DefaultExecutionSpace& space) {
  return {std::make_shared<detail::Instance>(detail::Instance{space}), nullptr};
}

}  // namespace etdweno
