// Runs a formula's program in one cell, as a GPU's thread does.
#pragma once

#include <etdweno/detail/lambda_law.hpp>

#include "formula/formula.hpp"
#include "portable/loops.hpp"

namespace etdweno::formula {

using detail::Index;
using detail::Run;

constexpr int constant_copies = 8;  // so that a constant can be loaded as a vector

struct Code {
  const Instruction* instructions;
  int count;
  const double* constants;
  const double* const* data;
  bool uses[variable_count];
  bool reads_solution;  // u, a gradient or another field
  detail::LawCall call;
};

// Null for gradients that are not given.
ETDWENO_INLINE const double* input_array(const detail::LawCall& call, int number) {
  if (number >= first_reading)
    return detail::reading_array(call.points.readings, number - first_reading);
  if (number >= gradient_count) return call.parts + (number - gradient_count) * call.part_stride;
  return call.gradients == nullptr ? nullptr : call.gradients + number * call.gradient_stride;
}

// An array with a running index lies in a GPU's slow local memory. So the variables and the last
// result stay out of it, and it holds only what a later instruction needs.
struct RunOnCell {
  Code code;

  ETDWENO_INLINE void operator()(Run run) const {
    const detail::LawCall& call = code.call;
    const Index cell = run.segment.offset + run.first;
    const double u =
        code.uses[0] ? detail::smaller(call.highest, detail::larger(call.lowest, call.u[cell])) : 0;
    double registers[max_registers];
    double* const kept = registers;  // nvcc cannot tell that each is written before it is read
    double result = 0;
    int newest = max_registers;
    const auto operand = [&](int r) {
      if (r == newest) return result;
      if (r == 0) return u;
      if (r < 0) return code.constants[Index{-1 - r} * constant_copies];
      if (r >= variable_count) return kept[r];
      if (r == 1) return detail::coordinate(call.points, run.segment, run.first, 0);
      if (r == 2) return detail::coordinate(call.points, run.segment, run.first, 1);
      return r == 3 ? detail::coordinate(call.points, run.segment, run.first, 2) : call.time;
    };
    for (int i = 0; i < code.count; ++i) {
      const Instruction step = code.instructions[i];
      const double third = operand(step.operands[2]);
      const double a = operand(step.operands[0]);
      const double b = operand(step.operands[1]);
      if (step.op < Op::table) {
        result = apply(step.op, a, b, third);
      } else if (step.op == Op::gradient) {
        const double* input = input_array(call, static_cast<int>(a));
        result = input == nullptr ? 1 : input[cell];
      } else {
        result = look_up(step.op, code.data[step.datum], a, b, third);
      }
      if (step.times_third) result *= third;
      if (step.needed_later) kept[step.target] = result;
      newest = step.target;
    }
    call.out[cell] = result;
  }
};

}  // namespace etdweno::formula
