// Each kernel by order, dimension and size. `bytes` counts every array that a kernel must read or
// write once, and `of_triad` is that rate as a share of a STREAM triad of the same size.
#include <benchmark/benchmark.h>

#include <etdweno/etdweno.hpp>

#include "bare_system.hpp"
#include "discretisation/finite_difference/fluxes/convection.hpp"
#include "discretisation/finite_difference/fluxes/right_hand_side.hpp"
#include "io/case/case.hpp"
#include "linear/phi/lanczos_step.hpp"
#include "linear/phi/phi_solver.hpp"
#include "portable/loops.hpp"

namespace etdweno::bench {

using namespace detail;  // NOLINT(google-build-using-namespace)

struct TriadKernel {
  double* a;
  const double* b;
  const double* c;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(a, at.load(b) + 3 * at.load(c));
  }
};

// Named, because nvcc takes no device lambda from an anonymous namespace's generic code.
Function eighth_power() {
  return KOKKOS_LAMBDA(Dual u) { return pow(abs(u), 7) * u; };
}
Function second_power() {
  return KOKKOS_LAMBDA(Dual u) { return abs(u) * u; };
}

namespace {

struct Triad {
  Triad(const Execution& run_on, Index count)
      : execution(run_on),
        line(RegionStore::line(run_on, count)),
        a(run_on, "etdweno::bench::triad", padded(count)),
        b(run_on, "etdweno::bench::triad", padded(count)),
        c(run_on, "etdweno::bench::triad", padded(count)) {}

  void operator()() const {
    for_each_cell(execution, "etdweno::bench::triad", line.region(),
                  TriadKernel{a.data(), b.data(), c.data()});
    execution.fence();
  }

  const Execution& execution;
  RegionStore line;
  Array a, b, c;
};

// The mean of a quarter of a second, taken just before the kernel that it is compared with.
double triad_bandwidth(const Execution& execution, double cells) {
  const Triad triad(execution, static_cast<Index>(cells));
  triad();
  const double start = now();
  double bytes = 0;
  for (; now() < start + 0.25; bytes += 24 * cells) triad();
  return bytes / (now() - start);
}

// Arguments: order, dimension, cells per side. Smooth and wet everywhere, so nothing is skipped.
io::Case smooth_case(const benchmark::State& state, std::vector<std::string> overrides = {}) {
  std::string cells = std::to_string(state.range(2));
  for (int d = 1; d < state.range(1); ++d) cells += "," + std::to_string(state.range(2));
  overrides.insert(overrides.end(),
                   {"space.order=" + std::to_string(state.range(0)), "grid.cells=[" + cells + "]"});
  const std::string bump =
      std::vector<std::string>{"x", "x + 2 * y", "x + 2 * y + 3 * z"}[state.range(1) - 1];
  return io::parse_case(
      "equation.g = 'abs(u)^7 * u'\ngrid = {lower = 0, upper = 1}\ntime.end = 1\n"
      "initial.u = '1 + sin(9 * (" +
          bump + ")) / 9'",
      "smooth", overrides);
}

template <class Kernel>
void time_kernel(benchmark::State& state, const Mesh& mesh, double bytes_per_cell,
                 const Kernel& kernel) {
  const double cells = mesh.layout.total_cells();
  const double triad = bytes_per_cell > 0 ? triad_bandwidth(mesh.execution, cells) : 0;
  kernel();
  const double start = now();
  for ([[maybe_unused]] auto iteration : state) {
    kernel();
    mesh.execution.fence();
  }
  const double rate = cells * static_cast<double>(state.iterations()) / (now() - start);
  state.counters["Mcells/s"] = rate / 1e6;
  if (bytes_per_cell == 0) return;
  state.counters["GB/s"] = rate * bytes_per_cell / 1e9;
  state.counters["of_triad"] = rate * bytes_per_cell / triad;
}

struct Smooth : BareSystem {
  explicit Smooth(const io::Case& the_case) : BareSystem(the_case.problem, the_case.options) {}
  // As stiff as a step of the paper's Example 9.
  double step() const { return 300 / system.spectral_radius(); }
};

void stream_triad(benchmark::State& state) {
  const Smooth s(smooth_case(state));
  time_kernel(state, s.mesh, 24,
              Triad(s.execution, static_cast<Index>(s.mesh.layout.total_cells())));
}

void diffusion(benchmark::State& state) {
  const Smooth s(smooth_case(state));
  time_kernel(state, s.mesh, 16.0 * s.mesh.layout.dimension, [&] {
    for (int d = 0; d < s.mesh.layout.dimension; ++d)
      diffusion_fluxes(s.mesh, d, Weights::weno, 1, s.u.data(), false, s.out.data());
  });
}

void convection(benchmark::State& state) {
  const std::string flux =
      std::vector<std::string>{"['u']", "['u', 'u']", "['u', 'u', 'u']"}[state.range(1) - 1];
  const Smooth s(smooth_case(state, {"equation.flux=" + flux}));
  const Array lower = s.mesh.make_array("etdweno::bench::faces");
  const Array upper = s.mesh.make_array("etdweno::bench::faces");
  time_kernel(state, s.mesh, 56.0 * s.mesh.layout.dimension, [&] {
    for (int d = 0; d < s.mesh.layout.dimension; ++d) {
      interpolate_to_faces(s.mesh, d, Weights::weno, {1}, s.u.data(), lower.data(), upper.data());
      double* below = upper.data() - s.mesh.layout.stride[d];  // f = u
      convection_fluxes(s.mesh, d, MonotoneFlux::lax_friedrichs, 1,
                        {below, lower.data(), below, lower.data()}, s.u.data(), s.out.data());
    }
  });
}

void law(benchmark::State& state, bool from_text) {
  const Smooth s(smooth_case(state));
  const Term g = from_text ? s.system.equation().g[0] : Term(eighth_power());
  time_kernel(state, s.mesh, 16,
              [&] { g.value(s.execution, s.cells(), 0, s.u.data(), s.out.data()); });
}

void right_hand_side(benchmark::State& state) {
  Smooth s(smooth_case(state));
  time_kernel(state, s.mesh, 16, [&] { s.system.evaluate(0, s.u.data(), 1, {}, s.out.data()); });
}

double crs_bytes(const benchmark::State& state, double per_entry) {
  return 8 + per_entry * static_cast<double>(1 + state.range(0) * state.range(1));
}

void jacobian_fill(benchmark::State& state) {
  Smooth s(smooth_case(state, {"time.jacobian=crs"}));
  time_kernel(state, s.mesh, 16 + crs_bytes(state, 8),
              [&] { s.system.linearise(0, s.u.data(), s.step()); });
}

void product(benchmark::State& state, bool crs) {
  Smooth s(smooth_case(state, {crs ? "time.jacobian=crs" : "time.jacobian=stencil"}));
  Linearisation& jacobian = s.system.linearise(0, s.u.data(), s.step());
  time_kernel(state, s.mesh, 16 + (crs ? crs_bytes(state, 12) : 8),
              [&] { jacobian.apply(1, s.u.data(), s.out.data()); });
}

void lanczos_step(benchmark::State& state) {
  Smooth s(smooth_case(state));
  auto& fused = dynamic_cast<FusedLanczos&>(s.system.linearise(0, s.u.data(), s.step()));
  const Array sums(s.execution, "etdweno::bench::sums", lanczos_sum_count);
  const Buffer<NextTerms> terms(s.execution, "etdweno::bench::terms", 1);
  const NextTerms typical{-1, 0.5, 0.01};
  terms.upload(s.execution, &typical, 1);
  Basis basis(s.mesh.vectors(), 3);
  assign_scaled(basis.space, basis.vector<double>(0), 1, s.u.data());
  const auto advance = [&](int j) {
    const auto vector = [&](int i) { return basis.vector<double>(std::max(i, 0)); };
    fused.advance({s.step(), vector(j), basis.image<double>(j), sums.data(),
                   j == 0 ? nullptr : basis.image<double>(j - 1), vector(j - 1), vector(j - 2),
                   terms.data()});
  };
  advance(0);
  advance(1);
  time_kernel(state, s.mesh, 48, [&] { advance(2); });
}

void phi(benchmark::State& state, bool floats) {
  Smooth s(smooth_case(state));
  Linearisation& jacobian = s.system.linearise(0, s.u.data(), s.step());
  PhiSolver solver(jacobian.space, 40, floats);
  const Array result = s.mesh.make_array("etdweno::bench::result");
  PhiOutputs outputs;
  outputs.add({result.data(), nullptr, 1, {0, 1}});
  const double tolerance = 1e-5 * rms(jacobian.space, from(s.out.data()));
  time_kernel(state, s.mesh, 0, [&] {
    state.counters["dimension"] =
        solver.apply(jacobian, s.step(), s.out.data(), outputs, tolerance);
  });
}

// The paper's Example 9, whole. Arguments: m.
void example_9(benchmark::State& state, bool from_text) {
  io::Case the_case =
      io::load_case("barenblatt-2d", {"parameters.m=" + std::to_string(state.range(0))});
  if (!from_text) the_case.problem.g = {state.range(0) == 2 ? second_power() : eighth_power()};
  for ([[maybe_unused]] auto iteration : state) the_case.make_solver().run();
}

// In each dimension one grid that fits the caches and one that does not.
void add_grids(benchmark::internal::Benchmark* family, const std::vector<int>& orders) {
  constexpr std::array<std::array<int, 2>, 6> grids{
      {{1, 32768}, {1, 1 << 24}, {2, 192}, {2, 4096}, {3, 32}, {3, 256}}};
  family->ArgNames({"order", "dim", "n"})->UseRealTime()->Unit(benchmark::kMicrosecond);
  for (const auto& [dimension, cells] : grids) {
    for (const int order : orders) family->Args({order, dimension, cells});
  }
}

void register_all() {
  using benchmark::RegisterBenchmark;
  const std::vector<int> orders{2, 4, 6, 8};
  add_grids(RegisterBenchmark("triad", stream_triad), {6});
  add_grids(RegisterBenchmark("diffusion", diffusion), orders);
  add_grids(RegisterBenchmark("convection", convection), orders);
  add_grids(RegisterBenchmark("formula", law, true), {6});
  add_grids(RegisterBenchmark("lambda", law, false), {6});
  add_grids(RegisterBenchmark("right_hand_side", right_hand_side), orders);
  add_grids(RegisterBenchmark("jacobian_fill", jacobian_fill), orders);
  add_grids(RegisterBenchmark("spmv", product, true), orders);
  add_grids(RegisterBenchmark("stencil_product", product, false), orders);
  add_grids(RegisterBenchmark("lanczos_step", lanczos_step), orders);
  add_grids(RegisterBenchmark("phi_doubles", phi, false), {2, 6});
  add_grids(RegisterBenchmark("phi_floats", phi, true), {2, 6});
  for (const bool from_text : {true, false}) {
    RegisterBenchmark(from_text ? "example_9_formula" : "example_9_lambda", example_9, from_text)
        ->ArgName("m")
        ->Arg(2)
        ->Arg(8)
        ->UseRealTime()
        ->Unit(benchmark::kMillisecond);
  }
}

}  // namespace
}  // namespace etdweno::bench

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  etdweno::bench::register_all();
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  benchmark::RunSpecifiedBenchmarks();
}
