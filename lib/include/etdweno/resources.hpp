/// @file
/// Where a computation runs. Starting and ending Kokkos and MPI is the caller's job.
#pragma once

#include <memory>

namespace etdweno {

namespace detail {
struct Instance;
class Communicator;
}  // namespace detail

/// By default one process and Kokkos's default execution space instance.
/// See `on` in <etdweno/etdweno.hpp> and `distributed` in <etdweno/mpi.hpp>.
struct Resources {
  std::shared_ptr<const detail::Instance> instance;
  std::shared_ptr<const detail::Communicator> communicator;
};

}  // namespace etdweno
