// The memory through which small data pass between the host and a device.
#pragma once

#include <cstddef>

#include "portable/buffer.hpp"
#include "portable/pending.hpp"

namespace etdweno::detail {

class Staging {
 public:
  explicit Staging(std::shared_ptr<const Instance> instance) : instance_(std::move(instance)) {}
  Staging(const Staging&) = delete;
  Staging& operator=(const Staging&) = delete;
  ~Staging();

  // The host's memory is free to use on return. That takes no wait, unless the data are large.
  void upload(void* device, const void* host, std::size_t bytes);
  // It also brings the pending totals.
  void download(std::vector<HostCopy> copies);
  void fence();

  // Device memory for the partial totals of one reduction.
  double* part_totals();
  // Gives these totals their place in the next batch, and returns that place on the device.
  double* add_to_batch(PendingTotals& totals);

 private:
  // Pinned memory that stays untouched until the next fence. Null if it cannot hold so much.
  char* reserve(std::size_t bytes);
  double* batch_on_device();

  std::shared_ptr<const Instance> instance_;
  std::shared_ptr<void> pinned_, totals_;
  std::size_t used_ = 0;
  std::shared_ptr<std::vector<double>> batch_;
  int pending_ = 0;
};

}  // namespace etdweno::detail
