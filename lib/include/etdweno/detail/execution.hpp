// What every kernel launch needs. Free of Kokkos headers, so that host logic compiles quickly.
#pragma once

#include <etdweno/resources.hpp>
#include <memory>
#include <vector>

namespace etdweno::detail {

class Staging;
struct SpareMemory;

class Execution {
 public:
  static constexpr int totals_per_chunk = 16;

  explicit Execution(const Resources& resources = {});

  const Instance& instance() const { return *instance_; }
  const Communicator& communicator() const { return *communicator_; }
  int threads() const { return threads_; }
  // One cell per work item and staged copies. Always on a GPU; on a host if the environment
  // has ETDWENO_LOOP_SHAPE=device, which lets the tests run the device's code path.
  bool device_shape() const { return device_shape_; }
  // Whether a Kokkos tool was loaded when this was made.
  bool profiled() const { return profiled_; }
  void fence() const;
  // Only in the device's shape.
  Staging& staging() const { return *staging_; }
  // Blocks that were freed on purpose to be allocated again: see KeepFreedMemory.
  const std::shared_ptr<SpareMemory>& spare_memory() const { return spare_memory_; }

  // Runs task(chunk) on host threads. A single chunk runs at once, with no launch, unless a tool
  // is watching.
  template <class Task>
  void run_chunks(const char* label, int chunks, const Task& task) const {
    launch(label, chunks, &task,
           [](const void* self, int chunk) { (*static_cast<const Task*>(self))(chunk); });
  }
  // Where a chunk leaves its part of a reduction.
  double* chunk_totals(int chunk) const {
    return &totals_[static_cast<std::size_t>(chunk) * totals_per_chunk];
  }

 private:
  void launch(const char* label, int chunks, const void* task, void (*run)(const void*, int)) const;

  std::shared_ptr<const Instance> instance_;
  std::shared_ptr<const Communicator> communicator_;
  std::shared_ptr<Staging> staging_;
  std::shared_ptr<SpareMemory> spare_memory_;
  int threads_ = 1;
  bool device_shape_ = true, profiled_ = false;
  mutable std::vector<double> totals_;
};

}  // namespace etdweno::detail
