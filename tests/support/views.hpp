// Values on their way between the host and Views.
#pragma once

#include <etdweno/detail/kokkos.hpp>
#include <vector>

namespace etdweno::test {

using Vector = Kokkos::View<double*>;

template <class View>
auto on_host(const View& view) {
  return Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), view);
}

inline Vector to_device(const std::vector<double>& values) {
  Vector vector("vector", values.size());
  Kokkos::deep_copy(
      vector, detail::Unmanaged<const double, Kokkos::HostSpace>(values.data(), values.size()));
  return vector;
}

inline std::vector<double> values_of(const Vector& vector) {
  const auto host = on_host(vector);
  return {host.data(), host.data() + host.size()};
}

}  // namespace etdweno::test
