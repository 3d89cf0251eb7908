/// @file
/// Splits a problem over the processes of a communicator. Needs a build with MPI.
#pragma once

#include <mpi.h>

#include <etdweno/resources.hpp>
#include <etdweno/solver.hpp>

namespace etdweno {
namespace detail {
Resources distributed_in_blocks(MPI_Comm communicator, const Block& block, Resources resources);
}  // namespace detail

/// Collective. Works on a duplicate of `communicator`, so the caller's messages are safe.
Resources distributed(MPI_Comm communicator, Resources resources = {});

/// The same, with this process holding the caller's own `block` of cells. The blocks may differ in
/// size and lie in any order of ranks. They must tile the grid along cuts that go right through it.
/// @throws InputError, on every process, if they do not; their whole extent is compared with the
/// grid's once that is known.
template <class = void>  // so that `distributed(communicator, {})` means the function above
Resources distributed(MPI_Comm communicator, const Block& block, Resources resources = {}) {
  return detail::distributed_in_blocks(communicator, block, std::move(resources));
}

}  // namespace etdweno
