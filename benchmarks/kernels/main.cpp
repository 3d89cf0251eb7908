// Times each family of kernels by order, dimension and size. docs/benchmarks.md explains the
// output.
//   kernel_benchmarks [Google Benchmark's flags]
//   kernel_benchmarks --profile CASE [KEY=VALUE...]
#include <benchmark/benchmark.h>

#include <Kokkos_Core.hpp>
#include <iostream>

#include "bare_system.hpp"
#include "build_facts.hpp"
#include "portable/backend.hpp"
#include "workload.hpp"

namespace etdweno::bench {
namespace {

// The mean of a tenth of a second.
double triad_bandwidth(const Shape& shape) {
  const Workload workload = triad(shape);
  workload.launch();
  Kokkos::fence();
  const double start = now();
  double launches = 0;
  for (; now() < start + 0.1; ++launches) {
    workload.launch();
    Kokkos::fence();
  }
  return launches * workload.bytes * shape.cells() / (now() - start);
}

// Google Benchmark calls a benchmark several times over, and setting one up may take seconds.
struct Prepared {
  const Family* family = nullptr;
  std::array<std::int64_t, 3> arguments{};
  Workload workload;
  double triad = 0;  // in bytes a second, taken just before
};

// Every benchmark has the same counters, which the CSV format needs.
void set_counters(benchmark::State& state, double cells_per_second, const Workload& workload,
                  double triad) {
  state.counters["Mcells/s"] = cells_per_second / 1e6;
  state.counters["GB/s"] = cells_per_second * workload.bytes / 1e9;
  state.counters["GFLOP/s"] = cells_per_second * workload.flops / 1e9;
  state.counters["of_triad"] = triad > 0 ? cells_per_second * workload.bytes / triad : 0;
}

void time_family(benchmark::State& state, const Family* family, Prepared* last) {
  const std::array arguments{state.range(0), state.range(1), state.range(2)};
  const Shape shape{static_cast<int>(arguments[0]), static_cast<int>(arguments[1]),
                    static_cast<int>(arguments[2])};
  if (last->family != family || last->arguments != arguments) {
    *last = {};  // first, to make room
    *last = {family, arguments, family->make(shape)};
    if (last->workload.bytes > 0) last->triad = triad_bandwidth(shape);
    last->workload.launch();
    Kokkos::fence();
  }
  const double start = now();
  for ([[maybe_unused]] auto iteration : state) {
    last->workload.launch();
    Kokkos::fence();
  }
  const double cells = shape.cells() * static_cast<double>(state.iterations());
  set_counters(state, cells / (now() - start), last->workload, last->triad);
}

void time_example_9(benchmark::State& state, bool from_text) {
  for ([[maybe_unused]] auto iteration : state)
    solve_example_9(static_cast<int>(state.range(0)), from_text);
  set_counters(state, 0, {}, 0);
}

void register_all(const std::vector<Family>& families, Prepared& last) {
  // About a thousand cells, where the launch counts most; then 32 thousand, a million and 17
  // million.
  constexpr std::array<std::array<int, 4>, 3> sides{
      {{1 << 10, 1 << 15, 1 << 20, 1 << 24}, {32, 192, 1024, 4096}, {10, 32, 100, 256}}};
  for (const Family& family : families) {
    auto* all = benchmark::RegisterBenchmark(family.name.c_str(), time_family, &family, &last);
    all->ArgNames({"order", "dim", "n"})->UseRealTime()->Unit(benchmark::kMicrosecond);
    for (const int dimension : family.dimensions) {
      for (const int side : sides.at(dimension - 1)) {
        if (Shape{0, dimension, side}.cells() > family.most_cells) continue;
        for (const int order : family.orders) all->Args({order, dimension, side});
      }
    }
  }
  for (const bool from_text : {true, false}) {
    benchmark::RegisterBenchmark(from_text ? "example_9_formula" : "example_9_lambda",
                                 time_example_9, from_text)
        ->ArgName("m")
        ->Arg(2)
        ->Arg(8)
        ->UseRealTime()
        ->Unit(benchmark::kMillisecond);
  }
}

std::string device_name() {
#if defined(KOKKOS_ENABLE_CUDA)
  return Kokkos::Cuda().cuda_device_prop().name;
#elif defined(KOKKOS_ENABLE_HIP)
  return Kokkos::DefaultExecutionSpace().hip_device_prop().name;
#else
  return build_processor;
#endif
}

void describe_build() {
  const detail::Backend backend = detail::describe_backend();
  benchmark::AddCustomContext("backend", backend.name);
  benchmark::AddCustomContext("device", device_name());
  benchmark::AddCustomContext("threads", std::to_string(backend.threads));
  benchmark::AddCustomContext("kokkos", backend.kokkos_version);
  benchmark::AddCustomContext("compiler", build_compiler);
  benchmark::AddCustomContext("flags", build_flags);
  benchmark::AddCustomContext("commit", build_commit);
}

int run_benchmarks(int argc, char** argv) {
  std::vector<Family> families;
  for (const auto list : {machine_families, box_families, vector_families, medium_families}) {
    for (Family& family : list()) families.push_back(std::move(family));
  }
  if (argc > 2 && std::string(argv[1]) == "--profile") {
    print_profile(io::load_case(argv[2], {argv + 3, argv + argc}), families);
    return 0;
  }
  Prepared last;
  register_all(families, last);
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  describe_build();
  return benchmark::RunSpecifiedBenchmarks() > 0 ? 0 : 2;
}

}  // namespace
}  // namespace etdweno::bench

int main(int argc, char** argv) {
  try {
    etdweno::detail::device_count();  // names a missing GPU, where Kokkos would abort
    // Kokkos would print its advice into the CSV.
    std::string quiet = "--kokkos-disable-warnings";
    std::vector<char*> words(argv, argv + argc + 1);
    words.insert(words.begin() + argc++, quiet.data());
    const Kokkos::ScopeGuard kokkos(argc, words.data());
    return etdweno::bench::run_benchmarks(argc, words.data());
  } catch (const std::exception& error) {
    std::cerr << "kernel_benchmarks: " << error.what() << "\n";
    return 1;
  }
}
