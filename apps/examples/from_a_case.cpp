// Runs a case file from C++, with a checkpoint halfway; and takes a formula as a term of its own.
#include <cstdio>
#include <etdweno/case.hpp>
#include <etdweno/etdweno.hpp>

int main(int argc, char** argv) try {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  const etdweno::Case melting("stefan", {"grid.cells=200"});
  etdweno::Solver first = melting.make_solver();
  first.advance_to(first.end_time() / 2);
  melting.write_checkpoint("halfway.h5", first);

  etdweno::Solver second = melting.make_solver();
  melting.restore_checkpoint("halfway.h5", second);
  second.run();
  first.run();
  const double melted = second.integral(etdweno::parse_formula("u > level", {{"level", "0"}}));
  std::printf("melted to a depth of %.2f; the two runs %s\n", melted,
              first.values() == second.values() ? "agree" : "differ");
} catch (const etdweno::InputError& error) {
  std::puts(error.what());
  return 2;
}
