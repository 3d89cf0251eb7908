// The memory through which small data pass between the host and a device.
#pragma once

#include <cstddef>
#include <etdweno/detail/execution.hpp>

namespace etdweno::detail {

class Staging {
 public:
  explicit Staging(std::shared_ptr<const Instance> instance) : instance_(std::move(instance)) {}
  Staging(const Staging&) = delete;
  Staging& operator=(const Staging&) = delete;
  ~Staging();

  // The host's memory is free to use on return. That takes no wait, unless the data are large.
  void upload(void* device, const void* host, std::size_t bytes);
  void download(void* host, const void* device, std::size_t bytes);
  void fence();

  // Device memory for the totals of a reduction, and for its partial totals.
  double* totals();
  double* part_totals() { return totals() + Execution::totals_per_chunk; }

 private:
  // Pinned memory that stays untouched until the next fence. Null if it cannot hold so much.
  char* reserve(std::size_t bytes);

  std::shared_ptr<const Instance> instance_;
  std::shared_ptr<void> pinned_, totals_;
  std::size_t used_ = 0;
};

}  // namespace etdweno::detail
