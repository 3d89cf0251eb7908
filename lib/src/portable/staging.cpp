#include "portable/staging.hpp"

#include <cstring>
#include <etdweno/detail/device.hpp>
#include <utility>

#include "portable/tuning.hpp"

namespace etdweno::detail {

// A copy may still be reading the pinned memory.
Staging::~Staging() {
  if (used_ > 0) fence();
}

void Staging::fence() {
  device::fence(instance_->space);
  used_ = 0;
}

char* Staging::reserve(std::size_t bytes) {
  if (bytes > staging_bytes) return nullptr;
  if (!pinned_)
    pinned_ = device::allocate_pinned("etdweno::portable::staging", staging_bytes / sizeof(double));
  if (used_ + bytes > staging_bytes) fence();
  char* const room = static_cast<char*>(pinned_.get()) + used_;
  used_ += (bytes + sizeof(double) - 1) / sizeof(double) * sizeof(double);
  return room;
}

void Staging::upload(void* device, const void* host, std::size_t bytes) {
  char* const room = reserve(bytes);
  if (room != nullptr) host = std::memcpy(room, host, bytes);
  device::copy_to_device(instance_->space, device, host, bytes);
  if (room == nullptr) fence();
}

void Staging::download(std::vector<HostCopy> copies) {
  if (const auto batch = std::exchange(batch_, nullptr)) {
    batch->resize(std::exchange(pending_, 0));
    copies.push_back(filling(*batch, batch_on_device()));
  }
  std::size_t bytes = 0;
  for (const HostCopy& copy : copies) bytes += copy.bytes;
  char* const room = reserve(bytes);
  bytes = 0;
  for (const HostCopy& copy : copies) {
    if (copy.bytes > 0)
      device::copy_to_host(instance_->space, room != nullptr ? room + bytes : copy.host,
                           copy.device, copy.bytes);
    bytes += copy.bytes;
  }
  fence();
  bytes = 0;
  for (const HostCopy& copy : copies) {
    if (room != nullptr && copy.bytes > 0) std::memcpy(copy.host, room + bytes, copy.bytes);
    bytes += copy.bytes;
  }
}

double* Staging::batch_on_device() {
  if (!totals_)
    totals_ = device::allocate(
        instance_->space, "etdweno::portable::totals",
        most_pending_totals + std::size_t{Execution::totals_per_chunk} * most_reduction_parts);
  return static_cast<double*>(totals_.get());
}

double* Staging::part_totals() { return batch_on_device() + most_pending_totals; }

double* Staging::add_to_batch(PendingTotals& totals) {
  const int count = totals.parts * (totals.sums + totals.maxima);
  if (pending_ + count > most_pending_totals) download({});
  if (!batch_) batch_ = std::make_shared<std::vector<double>>();
  totals.batch = batch_;
  totals.first = std::exchange(pending_, pending_ + count);
  return batch_on_device() + totals.first;
}

}  // namespace etdweno::detail
