// The two limits of the roofline model (Williams, Waterman and Patterson, 2009), in plain Kokkos:
// the bandwidth of McCalpin's STREAM triad, and the rate of multiplications and additions.
#include <Kokkos_Core.hpp>

#include "workload.hpp"

namespace etdweno::bench {

using PlainView = Kokkos::View<double*>;

struct TriadKernel {
  PlainView a, b, c;

  KOKKOS_INLINE_FUNCTION void operator()(int i) const { a(i) = b(i) + 3 * c(i); }
};

// Each work item runs enough independent chains to fill a CPU's vector units.
struct MultiplyAddKernel {
  static constexpr int chains = 48, rounds = 200;
  PlainView out;
  double factor;

  KOKKOS_INLINE_FUNCTION void operator()(int i) const {
    double x[chains];
    for (int k = 0; k < chains; ++k) x[k] = k;
    for (int round = 0; round < rounds; ++round) {
      for (double& value : x) value = value * factor + factor;
    }
    for (const double value : x) out(i) += value;
  }
};

Workload triad(const Shape& shape) {
  const auto cells = static_cast<int>(shape.cells());
  const TriadKernel kernel{PlainView("a", cells), PlainView("b", cells), PlainView("c", cells)};
  return {[=] { Kokkos::parallel_for("triad", cells, kernel); }, 24, 2};
}

namespace {

Workload multiply_add(const Shape& shape) {
  const MultiplyAddKernel kernel{PlainView("out", shape.side), 0.5};
  return {[=] { Kokkos::parallel_for("multiply_add", shape.side, kernel); }, 16,
          2 * MultiplyAddKernel::chains * MultiplyAddKernel::rounds};
}

}  // namespace

std::vector<Family> machine_families() {
  return {{"triad", triad}, {"multiply_add", multiply_add, {6}, {1}, 1 << 20}};
}

}  // namespace etdweno::bench
