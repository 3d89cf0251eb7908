// Facts about the Kokkos backend, for code that does not include Kokkos.
#pragma once

#include <etdweno/detail/execution.hpp>
#include <string>

namespace etdweno::detail {

struct Backend {
  std::string name;  // serial, openmp, cuda or hip
  std::string kokkos_version;
  int threads;  // zero until Kokkos is initialised
  int vector_bits;
};

Backend describe_backend();
// The GPUs that this process sees; none on a host backend. Throws SolveError if this is a GPU build
// with no device, where Kokkos itself would abort.
int device_count();
// In bytes; zero on a host backend.
double free_device_memory();
// Kokkos's own account of how it was built, and of the hardware.
std::string describe_configuration();

// Names a stretch of work for Kokkos Tools.
class ProfilingRegion {
 public:
  ProfilingRegion(const Execution& execution, const char* label);
  ProfilingRegion(const ProfilingRegion&) = delete;
  ProfilingRegion& operator=(const ProfilingRegion&) = delete;
  ~ProfilingRegion();

 private:
  bool open_;
};

}  // namespace etdweno::detail
