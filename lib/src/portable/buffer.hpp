// Device memory. Host data is always a separate copy, so a missing transfer shows on every backend.
#pragma once

#include <cassert>
#include <cstddef>
#include <etdweno/detail/execution.hpp>
#include <etdweno/detail/region.hpp>
#include <memory>
#include <vector>

#include "portable/pinned.hpp"

namespace etdweno::detail {

// Untouched memory costs nothing until it is used.
enum class Fill { zeros, untouched };

std::shared_ptr<void> allocate(const Execution& execution, const char* label, std::size_t bytes,
                               Fill fill);
void set_zero(const Execution& execution, void* device, std::size_t bytes);
void copy_on_device(const Execution& execution, void* to, const void* from, std::size_t bytes);
// These two return when the host memory is free to use.
void copy_to_device(const Execution& execution, void* device, const void* host, std::size_t bytes);
void copy_to_host(const Execution& execution, void* host, const void* device, std::size_t bytes);

// One of several copies to the host, which together take a single wait.
struct HostCopy {
  void* host;
  const void* device;
  std::size_t bytes;
};
void copy_to_host(const Execution& execution, const std::vector<HostCopy>& copies);
template <class T>
HostCopy filling(std::vector<T>& host, const T* device) {
  return {host.data(), device, host.size() * sizeof(T)};
}

template <class T>
class Buffer {
 public:
  Buffer() = default;
  Buffer(const Execution& execution, const char* label, Index size, Fill fill = Fill::zeros)
      : memory_(allocate(execution, label, size * sizeof(T), fill)), size_(size) {}

  T* data() const { return static_cast<T*>(memory_.get()); }
  Index size() const { return size_; }
  explicit operator bool() const { return memory_ != nullptr; }

  void upload(const Execution& execution, const T* host, Index count) const {
    assert(0 <= count && count <= size_);
    copy_to_device(execution, data(), host, count * sizeof(T));
  }
  void download(const Execution& execution, T* host, Index count, Index first = 0) const {
    assert(0 <= first && 0 <= count && first + count <= size_);
    copy_to_host(execution, host, data() + first, count * sizeof(T));
  }
  void assign(const Execution& execution, const Buffer& other) const {
    assert(size_ <= other.size_);
    copy_on_device(execution, data(), other.data(), size_ * sizeof(T));
  }

 private:
  std::shared_ptr<void> memory_;
  Index size_ = 0;
};

using Array = Buffer<double>;

template <class T>
Buffer<T> uploaded(const Execution& execution, const char* label, const std::vector<T>& host) {
  Buffer<T> buffer(execution, label, static_cast<Index>(host.size()), Fill::untouched);
  buffer.upload(execution, host.data(), buffer.size());
  return buffer;
}

}  // namespace etdweno::detail
