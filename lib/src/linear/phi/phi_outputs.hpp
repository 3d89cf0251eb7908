// What a Krylov method is asked for: several combinations of phi-functions of one vector.
#pragma once

#include <array>

#include "linear/matrix/operator.hpp"

namespace etdweno::detail {

constexpr int max_phi = 8;

// target = base + sum over k of weights[k] phi_k(fraction t A) v
struct PhiOutput {
  double* target = nullptr;
  const double* base = nullptr;  // null for zero; may be this or a later output's target
  double fraction = 1;
  std::array<double, max_phi + 1> weights{};
  bool controlled = true;  // whether its error counts
};

struct PhiOutputs {
  static constexpr int capacity = 4;
  std::array<PhiOutput, capacity> items;
  int count = 0;
  // Solves for the same stage of successive steps need about the same work.
  static constexpr int stages = 4;
  int stage = 0;

  static PhiOutputs only(const PhiOutput& output) { return {{output}, 1}; }
  void add(const PhiOutput& output) { items.at(count++) = output; }
  const PhiOutput* begin() const { return items.data(); }
  const PhiOutput* end() const { return items.data() + count; }
};

// The most that any controlled output can amplify v by, if A only damps.
inline double largest_gain(const PhiOutputs& outputs) {
  double largest = 0;
  for (const PhiOutput& output : outputs) {
    double gain = 0;
    double factorial = 1;
    for (int k = 0; k <= max_phi; factorial *= ++k) gain += std::abs(output.weights[k]) / factorial;
    if (output.controlled) largest = std::fmax(largest, gain);
  }
  return largest;
}

}  // namespace etdweno::detail
