#include "runtime.hpp"

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <string>
#include <thread>
#include <vector>

#include "io/formats/collective.hpp"
#include "portable/backend.hpp"
#include "portable/memory_limits.hpp"

#ifdef ETDWENO_WITH_MPI
#include <etdweno/mpi.hpp>
#endif

#include "members.hpp"

namespace etdweno::app {
namespace {

// OpenMP would give each of a node's processes all of its cores, and their waits would spin.
void share_cores(int processes_on_node) {
  if (processes_on_node == 1 || std::getenv("OMP_NUM_THREADS") != nullptr) return;
  const int own = usable_cores();
  const int share = static_cast<int>(std::thread::hardware_concurrency()) / processes_on_node;
  setenv("KOKKOS_NUM_THREADS", std::to_string(std::clamp(share, 1, own)).c_str(), 0);
}

bool user_maps_devices() {
  const auto is_set = [](const char* name) { return std::getenv(name) != nullptr; };
  return is_set("KOKKOS_DEVICE_ID") || is_set("KOKKOS_NUM_DEVICES") ||
         is_set("KOKKOS_MAP_DEVICE_ID_BY") || is_set("CTEST_KOKKOS_DEVICE_TYPE");
}

}  // namespace

#ifdef ETDWENO_WITH_MPI
Runtime::Runtime() {
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  resources_ = distributed(MPI_COMM_WORLD);
}

void Runtime::abort_others() const {
  if (io::communicator_of(resources_).size() > 1) MPI_Abort(MPI_COMM_WORLD, 1);
}

bool Runtime::has_mpi() { return true; }
#else
Runtime::Runtime() = default;
void Runtime::abort_others() const {}
bool Runtime::has_mpi() { return false; }
#endif

Runtime::~Runtime() {
  resources_ = {};
  if (kokkos_started_) Kokkos::finalize();
#ifdef ETDWENO_WITH_MPI
  MPI_Finalize();
#endif
}

void Runtime::start_kokkos() {
  const io::Communicator& communicator = io::communicator_of(resources_);
  int devices = 0;
  io::together(communicator, [&] { devices = detail::device_count(); });
  share_cores(communicator.processes_on_node());
  std::string program = "etdweno";
  std::string quiet = "--kokkos-disable-warnings";
  std::vector<char*> arguments{program.data(), quiet.data()};
  // Kokkos finds a process's place on its node only under some launchers. MPI knows it under all.
  std::string device = "--kokkos-device-id=";
  if (devices > 1 && communicator.processes_on_node() > 1 && !user_maps_devices()) {
    device += std::to_string(detail::device_of(communicator.rank_on_node(), devices));
    arguments.push_back(device.data());
  }
  int count = static_cast<int>(arguments.size());
  arguments.push_back(nullptr);
  Kokkos::initialize(count, arguments.data());
  kokkos_started_ = true;
}

}  // namespace etdweno::app
