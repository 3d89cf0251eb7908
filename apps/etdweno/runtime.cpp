#include "runtime.hpp"

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <cstring>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "io/formats/collective.hpp"
#include "portable/backend.hpp"
#include "portable/process/cores.hpp"
#include "portable/process/memory_limits.hpp"

#ifdef ETDWENO_WITH_MPI
#include <etdweno/mpi.hpp>
#endif

namespace etdweno::app {
namespace {

// OpenMP would give each of a node's processes all of its cores, and their waits would spin.
void share_cores(int processes_on_node) {
  if (processes_on_node == 1 || std::getenv("OMP_NUM_THREADS") != nullptr) return;
  const auto own = static_cast<int>(detail::usable_cores().size());
  const int share = static_cast<int>(std::thread::hardware_concurrency()) / processes_on_node;
  setenv("KOKKOS_NUM_THREADS", std::to_string(std::clamp(share, 1, own)).c_str(), 0);
}

bool user_maps_devices() {
  const auto is_set = [](const char* name) { return std::getenv(name) != nullptr; };
  return is_set("KOKKOS_DEVICE_ID") || is_set("KOKKOS_MAP_DEVICE_ID_BY") ||
         is_set("CTEST_KOKKOS_DEVICE_TYPE");
}

// The number of GPUs that a node's ranks take in turn. Kokkos counts a device's id within
// KOKKOS_VISIBLE_DEVICES; before version 4.6 it also read KOKKOS_NUM_DEVICES.
int devices_to_share(int present) {
  if (const char* list = std::getenv("KOKKOS_VISIBLE_DEVICES"))
    return std::min(present, 1 + static_cast<int>(std::count(list, list + std::strlen(list), ',')));
  const char* count = std::getenv("KOKKOS_NUM_DEVICES");
  return count == nullptr
             ? present
             : static_cast<int>(std::min<long>(present, std::strtol(count, nullptr, 10)));
}

}  // namespace

#ifdef ETDWENO_WITH_MPI
Runtime::Runtime(bool alone) {
  if (alone || std::getenv("ETDWENO_NO_MPI") != nullptr) return;
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  resources_ = distributed(MPI_COMM_WORLD);
}

void Runtime::abort_others() const {
  if (io::communicator_of(resources_).size() > 1) MPI_Abort(MPI_COMM_WORLD, 1);
}

bool Runtime::has_mpi() { return true; }
#else
Runtime::Runtime(bool /*alone*/) {}
void Runtime::abort_others() const {}
bool Runtime::has_mpi() { return false; }
#endif

Runtime::~Runtime() {
  [[maybe_unused]] const bool has_started_mpi =
      std::exchange(resources_, {}).communicator != nullptr;
  if (kokkos_started_) Kokkos::finalize();
#ifdef ETDWENO_WITH_MPI
  if (has_started_mpi) MPI_Finalize();
#endif
}

void Runtime::start_kokkos() {
  const io::Communicator& communicator = io::communicator_of(resources_);
  int devices = 0;
  io::together(communicator, [&] { devices = devices_to_share(detail::device_count()); });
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
