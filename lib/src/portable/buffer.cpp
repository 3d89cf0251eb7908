#include "portable/buffer.hpp"

#include <atomic>
#include <cstring>
#include <etdweno/detail/device.hpp>
#include <map>
#include <mutex>

#include "portable/lanes.hpp"
#include "portable/spare_memory.hpp"
#include "portable/staging.hpp"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace etdweno::detail {
namespace {

// An offset that differs from block to block. Large blocks would otherwise all start at one place
// in a page, where a load waits for a store to another block (4K aliasing).
std::size_t next_stagger(std::size_t bytes) {
  static std::atomic<std::size_t> blocks{0};
  return ETDWENO_HOST_BACKEND == 1 && bytes >= 65536 ? blocks++ * 5 % 16 * 256 : 0;
}

// Huge pages spare most page faults and address translations.
constexpr std::size_t huge_page = std::size_t{2} << 20U;
#if ETDWENO_HOST_BACKEND && defined(MADV_HUGEPAGE)
std::size_t bytes_in_huge_pages(std::size_t bytes) { return bytes / huge_page * huge_page; }
// A refusal only costs speed.
void ask_for_huge_pages(void* block, std::size_t bytes) { madvise(block, bytes, MADV_HUGEPAGE); }
#else
std::size_t bytes_in_huge_pages(std::size_t /*bytes*/) { return 0; }
void ask_for_huge_pages(void* /*block*/, std::size_t /*bytes*/) {}
#endif

struct SetZero {
  float* words;
  KOKKOS_INLINE_FUNCTION void operator()(Index i) const { words[i] = 0; }
};

// The arrays that exist, by their first address. Only a build that checks bounds lists them.
struct LiveArrays {
  struct Entry {
    Index begin, end;
    std::string label;
  };
  const Entry* holding(Index address) const {
    const auto next = by_address.upper_bound(address);
    if (next == by_address.begin()) return nullptr;
    const Entry& entry = std::prev(next)->second;
    return address < entry.end ? &entry : nullptr;
  }

  std::map<Index, Entry> by_address;
  std::mutex mutex;
};

// Never destroyed, because a user's static solver may outlive it.
LiveArrays& live_arrays() {
  static auto* const live = new LiveArrays;
  return *live;
}

std::size_t in_whole_words(std::size_t bytes) {
  return (bytes / sizeof(double) + 1) * sizeof(double);
}

std::shared_ptr<void> fresh_block(const Execution& execution, const char* label,
                                  std::size_t bytes) {
  const std::size_t stagger = next_stagger(bytes);
  const std::size_t huge = bytes_in_huge_pages(bytes);
  // The room for aligning is never touched, so it takes no memory.
  std::size_t room = stagger + in_whole_words(bytes) + (huge > 0 ? huge_page : 0);
  std::shared_ptr<void> owner =
      device::allocate(execution.instance().space, label, room / sizeof(double));
  void* start = owner.get();
  if (huge > 0) ask_for_huge_pages(std::align(huge_page, huge, start, room), huge);
  void* const block = static_cast<char*>(start) + stagger;
#ifdef ETDWENO_CHECKS_BOUNDS
  const auto begin = reinterpret_cast<Index>(block);
  const std::lock_guard lock(live_arrays().mutex);
  live_arrays().by_address[begin] = {begin, begin + static_cast<Index>(bytes), label};
  return {block, [owner, begin](void* /*block*/) {
            const std::lock_guard unlisting(live_arrays().mutex);
            live_arrays().by_address.erase(begin);
          }};
#else
  return {owner, block};
#endif
}

}  // namespace

void require_in_bounds(const void* base, Index distance, Index bytes) {
  const auto pointer = reinterpret_cast<Index>(base);
  const std::lock_guard lock(live_arrays().mutex);
  // A pointer may have been shifted out of its array, by less than that array's size.
  const LiveArrays::Entry* array = live_arrays().holding(pointer + distance);
  if (array == nullptr ||
      std::max(array->begin - pointer, pointer - array->end) >= array->end - array->begin)
    array = live_arrays().holding(pointer);
  if (array == nullptr) return;  // the memory is not ours
  if (pointer + distance < array->begin || pointer + distance + bytes > array->end)
    Kokkos::abort(("a kernel went out of the bounds of " + array->label).c_str());
}

std::shared_ptr<void> allocate(const Execution& execution, const char* label, std::size_t bytes,
                               Fill fill) {
  const std::shared_ptr<SpareMemory>& spare = execution.spare_memory();
  auto found = spare->blocks.extract(bytes);
  // A size that is not among the spare blocks means other work, so they would only take up room.
  if (!found && !spare->collects) spare->blocks.clear();
  std::shared_ptr<void> block =
      found ? std::move(found.mapped()) : fresh_block(execution, label, bytes);
  void* const start = block.get();
  if (fill == Fill::zeros) set_zero(execution, start, in_whole_words(bytes));
  return {start, [spare, bytes, block = std::move(block)](void* /*start*/) mutable {
            if (spare->collects) spare->blocks.emplace(bytes, std::move(block));
          }};
}

void set_zero(const Execution& execution, void* device, std::size_t bytes) {
  auto* words = static_cast<float*>(device);
  const auto count = static_cast<Index>(bytes / sizeof(float));
  if (!execution.device_shape()) {
    // Each thread first touches about the range that it will work on.
    const int chunks = count < 32768 ? 1 : execution.threads();
    return execution.run_chunks("etdweno::portable::zero", chunks, [=](int chunk) {
      const Index first = count * chunk / chunks;
      std::memset(words + first, 0, (count * (chunk + 1) / chunks - first) * sizeof(float));
    });
  }
  device::for_each(execution.instance().space, "etdweno::portable::zero", count, SetZero{words});
}

// On a host a plain copy spares the many small ones a launch each.
void copy_on_device(const Execution& execution, void* to, const void* from, std::size_t bytes) {
  if (bytes == 0) return;
  if (execution.device_shape())
    return device::copy_within(execution.instance().space, to, from, bytes);
  std::memcpy(to, from, bytes);
}

void copy_to_device(const Execution& execution, void* device, const void* host, std::size_t bytes) {
  if (bytes == 0) return;
  if (execution.device_shape()) return execution.staging().upload(device, host, bytes);
  std::memcpy(device, host, bytes);
}

void copy_to_host(const Execution& execution, void* host, const void* device, std::size_t bytes) {
  if (bytes == 0) return;
  if (execution.device_shape()) return execution.staging().download({{host, device, bytes}});
  std::memcpy(host, device, bytes);
}

void copy_to_host(const Execution& execution, const std::vector<HostCopy>& copies) {
  if (execution.device_shape()) return execution.staging().download(copies);
  for (const HostCopy& copy : copies) copy_to_host(execution, copy.host, copy.device, copy.bytes);
}

}  // namespace etdweno::detail
