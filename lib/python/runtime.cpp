#include "runtime.hpp"

#include <array>
#include <etdweno/phi.hpp>
#include <string>

#include "portable/backend.hpp"

namespace etdweno::python {
namespace {

template <class T>
using HostArray = Kokkos::View<T*, Kokkos::HostSpace, Kokkos::MemoryUnmanaged>;

template <class T>
Kokkos::View<T*> on_device(const T* host, std::size_t size) {
  Kokkos::View<T*> copy(Kokkos::view_alloc(Kokkos::WithoutInitializing, "etdweno::python::input"),
                        size);
  Kokkos::deep_copy(copy, HostArray<const T>(host, size));
  return copy;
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

std::vector<double> apply_phi(const SparseRows& matrix, double t,
                              const std::vector<const double*>& vectors, double tolerance) {
  using Matrix = KokkosSparse::CrsMatrix<double, int, Kokkos::DefaultExecutionSpace, void, int>;
  const int size = matrix.size;
  const int entries = matrix.starts[size];
  const Matrix crs("etdweno::python::matrix", size, size, entries,
                   on_device(matrix.values, entries), on_device(matrix.starts, size + 1),
                   on_device(matrix.columns, entries));
  std::vector<Kokkos::View<double*>> held;
  held.reserve(vectors.size());
  for (const double* vector : vectors)
    held.push_back(vector == nullptr ? Kokkos::View<double*>() : on_device(vector, size));
  const Kokkos::View<double*> result("etdweno::python::result", size);
  Phi phi(size, {tolerance});
  if (matrix.symmetric) phi.assume_self_adjoint();
  phi.apply(crs, t, {held.begin(), held.end()}, result);
  std::vector<double> host(size);
  Kokkos::deep_copy(HostArray<double>(host.data(), size), result);
  return host;
}

}  // namespace etdweno::python
