/// @file
/// Splits a problem over the processes of a communicator. Needs a build with MPI.
#pragma once

#include <mpi.h>

#include <etdweno/resources.hpp>

namespace etdweno {

/// Collective. Works on a duplicate of `communicator`, so the caller's messages are safe.
Resources distributed(MPI_Comm communicator, Resources resources = {});

}  // namespace etdweno
