#include "runtime.hpp"

#include <array>
#include <etdweno/detail/view_access.hpp>
#include <etdweno/phi.hpp>
#include <string>

#include "portable/backend.hpp"

namespace etdweno::python {
namespace {

template <class T>
using HostArray = Kokkos::View<T*, Kokkos::HostSpace, Kokkos::MemoryUnmanaged>;

// A copy on a GPU, and the caller's own memory on a host.
template <class T>
auto on_device(const T* host, std::size_t size) {
  using Memory = Kokkos::DefaultExecutionSpace::memory_space;
  const Kokkos::View<const T*, Kokkos::HostSpace> given(host, size);
  if constexpr (std::is_same_v<Memory, Kokkos::HostSpace>) {
    return given;
  } else {
    const Kokkos::View<T*> copy(
        Kokkos::view_alloc(Kokkos::WithoutInitializing, "etdweno::python::input"), size);
    Kokkos::deep_copy(copy, given);
    return Kokkos::View<const T*>(copy);
  }
}

}  // namespace

void start_kokkos() {
  detail::device_count();
  std::string program = "etdweno";
  std::string quiet = "--kokkos-disable-warnings";
  std::array<char*, 3> arguments{program.data(), quiet.data(), nullptr};
  int count = 2;
  Kokkos::initialize(count, arguments.data());
}

void end_kokkos() { Kokkos::finalize(); }

std::vector<double> apply_phi(const SparseRows& matrix, const std::vector<double>& times,
                              const std::vector<const double*>& vectors, double tolerance) {
  const int size = matrix.size;
  const int entries = matrix.starts[size];
  const auto values = on_device(matrix.values, entries);
  const auto starts = on_device(matrix.starts, size + 1);
  const auto columns = on_device(matrix.columns, entries);
  const detail::BorrowedCrs<int> crs("etdweno::python::matrix", size, size, entries, values, starts,
                                     columns);
  std::vector<Kokkos::View<const double*>> held(vectors.size());
  for (std::size_t k = 0; k < vectors.size(); ++k) {
    if (vectors[k] != nullptr) held[k] = on_device(vectors[k], size);
  }
  std::vector<double> host(times.size() * size);
  const HostArray<double> on_host(host.data(), host.size());
  const auto all =
      Kokkos::create_mirror_view(Kokkos::DefaultExecutionSpace::memory_space(), on_host);
  std::vector<Phi::Vector> results;
  results.reserve(times.size());
  for (std::size_t n = 0; n < times.size(); ++n) results.emplace_back(all.data() + n * size, size);

  Phi phi(size, {tolerance});
  if (matrix.symmetric) phi.assume_self_adjoint();
  const auto product = [&](const Phi::ConstVector& x, const Phi::Vector& y) {
    detail::multiply_crs({}, crs, x, y);
  };
  phi.apply_operator_at_times(product, times, {held.begin(), held.end()}, results);
  Kokkos::deep_copy(on_host, all);
  return host;
}

ConstGridView view_of(const double* values, std::size_t count) { return on_device(values, count); }

}  // namespace etdweno::python
