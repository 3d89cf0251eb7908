// Takes the place of <etdweno/detail/device.hpp>, and sends everything to the pretend GPU.
#pragma once

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <string_view>

#include "pretend_gpu.hpp"

namespace etdweno::detail::device {

// Odd items downwards, then even ones upwards: a kernel that relies on any order shows.
template <class Visit>
void out_of_order(Index first, Index last, const Visit& visit) {
  const Index count = last - first;
  for (Index item = count - 1 - count % 2; item > 0; item -= 2) visit(first + item);
  for (Index item = 0; item < count; item += 2) visit(first + item);
}

// Kokkos passes a closure of 512 bytes or more through constant memory, which makes the host wait.
// `overhead` is room for what it adds itself. A user's lambda may have any size.
inline void require_small(const char* label, std::size_t bytes, std::size_t overhead) {
  if (bytes + overhead < 512 || std::string_view(label) == "etdweno::physics::lambda") return;
  throw std::logic_error(std::string("the kernel ") + label + " is too large to launch at once");
}

inline std::shared_ptr<void> allocate(const Space& /*space*/, const char* /*label*/,
                                      std::size_t words) {
  const std::size_t bytes = words * sizeof(double);
  return {pretend::allocate(bytes), [bytes](void* block) { pretend::release(block, bytes); }};
}
inline std::shared_ptr<void> allocate_pinned(const char* /*label*/, std::size_t words) {
  return {std::malloc(words * sizeof(double)), std::free};
}

inline void copy_to_device(const Space& /*space*/, void* to, const void* from, std::size_t bytes) {
  pretend::copy(pretend::Side::device, to, pretend::Side::host, from, bytes);
}
inline void copy_to_host(const Space& /*space*/, void* to, const void* from, std::size_t bytes) {
  pretend::copy(pretend::Side::host, to, pretend::Side::device, from, bytes);
}
inline void copy_within(const Space& /*space*/, void* to, const void* from, std::size_t bytes) {
  pretend::copy(pretend::Side::device, to, pretend::Side::device, from, bytes);
}

inline void fence(const Space& /*space*/) { pretend::fence(); }

template <class Body>
void for_each(const Space& /*space*/, const char* label, Index items, const Body& body) {
  require_small(label, sizeof body, 64);
  pretend::submit(label, [=] { out_of_order(0, items, body); });
}

template <class Body>
void total_parts(const Space& /*space*/, const char* label, Index items, int parts,
                 const Body& body) {
  require_small(label, sizeof body, 192);
  const Index per_part = (items + parts - 1) / parts;
  pretend::submit(label, [=] {
    out_of_order(0, parts, [&](Index part) {
      double totals[Body::count];
      body.clear(totals);
      const Index first = std::min(part * per_part, items);
      out_of_order(first, std::min(first + per_part, items),
                   [&](Index item) { body(item, totals); });
      body.store(static_cast<int>(part), totals);
    });
  });
}

template <class Body>
void in_phases(const Space& /*space*/, const char* label, int first, int last, const Body& body) {
  require_small(label, sizeof body, 192);
  pretend::submit(label, [=] {
    for (int phase = first; phase < last; ++phase)
      out_of_order(0, body.items(phase), [&](Index item) { body(phase, static_cast<int>(item)); });
  });
}

template <class Number>
void prefix_sum(const Space& /*space*/, const char* label, Index items, Number* values) {
  pretend::submit(label, [=] { std::exclusive_scan(values, values + items, values, Number{}); });
}

// KokkosKernels cannot launch here.
template <class Matrix>
void multiply(const Space& space, double alpha, const Matrix& matrix, const double* x, double* y) {
  const auto* starts = matrix.graph.row_map.data();
  const auto* columns = matrix.graph.entries.data();
  const double* values = matrix.values.data();
  for_each(space, "spmv", matrix.numRows(), [=](Index row) {
    double sum = 0;
    for (auto entry = starts[row]; entry < starts[row + 1]; ++entry)
      sum += values[entry] * x[columns[entry]];
    y[row] = alpha * sum;
  });
}

}  // namespace etdweno::detail::device

#define ETDWENO_SPMV(space, alpha, matrix, x, y) \
  ::etdweno::detail::device::multiply(space, alpha, matrix, (x).data(), (y).data())
