// Starts and ends MPI and Kokkos, which the library leaves to its caller.
#pragma once

#include <etdweno/resources.hpp>

namespace etdweno::app {

class Runtime {
 public:
  // Starts MPI if this build has it, unless the process works `alone` or ETDWENO_NO_MPI is set.
  // Under a launcher that MPI does not know, starting it aborts.
  explicit Runtime(bool alone);
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;
  ~Runtime();

  // Throws SolveError on every process if a GPU build finds no device.
  void start_kokkos();
  // Ends all processes after an error that the others cannot know of.
  void abort_others() const;

  static bool has_mpi();
  const Resources& resources() const { return resources_; }

 private:
  Resources resources_;
  bool kokkos_started_ = false;
};

}  // namespace etdweno::app
