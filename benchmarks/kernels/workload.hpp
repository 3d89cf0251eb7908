// What a microbenchmark is made of: some launches of the library's kernels on a grid of a given
// shape, with the traffic and the arithmetic that they need.
#pragma once

#include <cmath>
#include <functional>
#include <string>
#include <vector>

#include "io/case/case.hpp"

namespace etdweno::bench {

struct Shape {
  int order, dimension, side;  // the last in cells

  double cells() const { return std::pow(side, dimension); }
  // The entries in a row of the Laplacian.
  int stencil() const { return 1 + order * dimension; }
};

struct Workload {
  std::function<void()> launch;  // owns all that it works on
  // Per cell. The bytes count once each array that must be read or written. The flops count the
  // additions, multiplications, divisions and roots in the formulas. Each is zero if it is not
  // counted, as for a sequence of kernels that depends on the data.
  double bytes = 0, flops = 0;
};

// One kernel, or one part of a step, for any shape.
struct Family {
  std::string name;
  std::function<Workload(const Shape&)> make;
  std::vector<int> orders{6};
  std::vector<int> dimensions{1, 2, 3};
  double most_cells = HUGE_VAL;  // so that it fits in some gigabytes
};

// A case on the unit box of this shape. The parameter `wave` is a smooth function between -1 and 1,
// for data that are wet everywhere, so that no cell is skipped.
io::Case case_on(const Shape& shape, const std::string& terms,
                 std::vector<std::string> settings = {});

std::vector<Family> machine_families();  // plain Kokkos: the limits that the others are held to
std::vector<Family> box_families();      // the paper's scheme
std::vector<Family> vector_families();   // vectors, Krylov bases and halos
std::vector<Family> medium_families();   // finite volumes, and all implicit solves

Workload triad(const Shape& shape);
// The paper's Example 9, whole, with g as a formula or as a lambda.
void solve_example_9(int m, bool from_text);

// Runs a case, and prints each kernel's share of the time and the families that launch it.
void print_profile(const io::Case& the_case, const std::vector<Family>& families);

}  // namespace etdweno::bench
