#include "portable/staging.hpp"

#include <cstring>
#include <etdweno/detail/device.hpp>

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

void Staging::download(void* host, const void* device, std::size_t bytes) {
  char* const room = reserve(bytes);
  device::copy_to_host(instance_->space, room != nullptr ? room : host, device, bytes);
  fence();
  if (room != nullptr) std::memcpy(host, room, bytes);
}

double* Staging::totals() {
  if (!totals_) {
    totals_ =
        device::allocate(instance_->space, "etdweno::portable::totals",
                         std::size_t{Execution::totals_per_chunk} * (1 + most_reduction_parts));
  }
  return static_cast<double*>(totals_.get());
}

}  // namespace etdweno::detail
