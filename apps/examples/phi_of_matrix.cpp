// phi-functions of your own KokkosSparse::CrsMatrix. Here a chain of decays, y_i' = y_{i-1} - y_i,
// is fed at its head: y(t) = phi_0(t A) y(0) + phi_1(t A) t b.
#include <cstdio>
#include <etdweno/phi.hpp>

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  using Matrix = KokkosSparse::CrsMatrix<double, int, Kokkos::DefaultExecutionSpace, void, int>;
  const int n = 1000;
  const double t = 100;

  const Matrix::row_map_type::non_const_type starts("starts", n + 1);
  const Matrix::index_type::non_const_type columns("columns", 2 * n - 1);
  const Matrix::values_type values("values", 2 * n - 1);
  Kokkos::parallel_for(
      "fill", 2 * n - 1, KOKKOS_LAMBDA(int entry) {
        columns(entry) = entry / 2;
        values(entry) = entry % 2 == 0 ? -1 : 1;
        if (entry % 2 == 0) starts(entry / 2 + 1) = entry + 1;
      });
  const Matrix chain("chain", n, n, 2 * n - 1, values, starts, columns);

  const Kokkos::View<double*> y("y", n);
  const Kokkos::View<double*> feed("feed", n);
  Kokkos::deep_copy(Kokkos::subview(feed, 0), t);

  etdweno::Phi phi(n);
  const etdweno::PhiReport report = phi.apply(chain, t, {y, feed}, y);

  // y_99 is the chance that a Poisson variable of mean 100 is at least 100: 0.513299.
  const auto host = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), y);
  std::printf("y[99] = %.6f in %d sub-steps\n", host(99), report.substeps);
}
