// Runs a formula's program on a host. Each instruction runs over a block of cells, so that it
// vectorises and its decoding is shared.
#pragma once

#include <cstring>

#include "formula/run_on_cell.hpp"
#include "portable/vector_functions.hpp"

#if ETDWENO_HOST_BACKEND
namespace etdweno::formula {

using detail::Doubles;
constexpr int lane_count = detail::doubles_per_pack;
constexpr int block_size = 192;
// Out of cache, a block is short enough that a later one arrives while its instructions run.
constexpr int short_block_size = 64;
constexpr Index cached_cells_per_thread = 1 << 18;

// A stride of zero marks a value that is the same for the whole block, such as sin(t).
struct Operand {
  const double* data;
  Index stride;

  ETDWENO_INLINE Doubles operator[](int cell) const {
    return detail::load_pack<lane_count>(data + cell * stride);
  }
};

template <class Value>
ETDWENO_INLINE void fill_block(double* out, int count, const Value& value) {
#pragma GCC unroll 4
  for (int cell = 0; cell < count; cell += lane_count)
    detail::store_pack<lane_count>(out + cell, value(cell));
}

// Not by with_constant, which the compiler leaves as calls that pass the operands through memory.
template <Op last, bool times_third, Op known = Op{}>
ETDWENO_INLINE void execute_arithmetic(Op op, Operand a, Operand b, Operand c, int count,
                                       double* out) {
  if constexpr (known < last) {
    constexpr auto next = static_cast<Op>(static_cast<int>(known) + 1);
    if (op != known) return execute_arithmetic<last, times_third, next>(op, a, b, c, count, out);
  }
  fill_block(out, count, [=](int cell) {
    const Doubles result = arithmetic(known, a[cell], b[cell], c[cell]);
    return times_third ? result * c[cell] : result;
  });
}

// These functions are slow, and neighbours in one material or in dry ground pass the same bits.
ETDWENO_INLINE void call_in_each_cell(Op op, Operand a, Operand b, int count, double* out) {
  std::array<std::uint64_t, 2> last{};
  for (int cell = 0; cell < count; ++cell) {
    const std::array<double, 2> given{a.data[cell * a.stride], b.data[cell * b.stride]};
    std::array<std::uint64_t, 2> bits{};
    std::memcpy(bits.data(), given.data(), sizeof bits);
    const bool repeated = cell > 0 && bits[0] == last[0] && bits[1] == last[1];
    out[cell] = repeated ? out[cell - 1] : apply(op, given[0], given[1], 0);
    last = bits;
  }
}

#ifdef ETDWENO_VECTOR_FUNCTIONS
// Applies a library function to whole vectors, and reuses the result while the arguments repeat.
// False, with nothing written, if there is no vector version of it.
ETDWENO_INLINE bool call_on_vectors(Op op, Operand a, Operand b, int count, double* out) {
  const auto call = [&](const auto& function) {
    Doubles result{};
    Doubles last[2]{};  // `out` may be an operand
    for (int cell = 0; cell < count; cell += lane_count) {
      if (cell == 0 || detail::in_any_lane((a[cell] != last[0]) | (b[cell] != last[1])))
        result = function(last[0] = a[cell], last[1] = b[cell]);
      detail::store_pack<lane_count>(out + cell, result);
    }
    return true;
  };
  switch (op) {
    case Op::pow: return call([](Doubles x, Doubles y) { return detail::vector_pow(x, y); });
    case Op::exp: return call([](Doubles x, Doubles) { return detail::vector_exp(x); });
    case Op::log: return call([](Doubles x, Doubles) { return detail::vector_log(x); });
    case Op::sin: return call([](Doubles x, Doubles) { return detail::vector_sin(x); });
    case Op::cos: return call([](Doubles x, Doubles) { return detail::vector_cos(x); });
#ifdef ETDWENO_VECTOR_ANGLES
    case Op::atan: return call([](Doubles x, Doubles) { return detail::vector_atan(x); });
    case Op::atan2: return call([](Doubles y, Doubles x) { return detail::vector_atan2(y, x); });
#endif
    default: return false;
  }
}
#endif

ETDWENO_INLINE void execute(const Instruction& step, Operand a, Operand b, Operand c, int count,
                            double* out) {
  const Op op = step.op;
  if (step.times_third)
    return execute_arithmetic<last_to_take_a_factor, true>(op, a, b, c, count, out);
  if (op == Op::sqrt)
    return fill_block(out, count, [=](int cell) { return detail::root(a[cell]); });
  if (op > Op::sqrt) {
    call_in_each_cell(op, a, b, count, out);
    if (count == 1) std::fill_n(out + 1, lane_count - 1, out[0]);
    return;
  }
  execute_arithmetic<Op::copy, false>(op, a, b, c, count, out);
}

ETDWENO_INLINE void read_along_row(const double* field, Operand x, Between row, Between plane,
                                   int count, double* out) {
  double values[block_size];  // cannot overlap the field, so its sizes are read once
  const auto read = [&](Between j, Between k) {
    for (int cell = 0; cell < count; ++cell)
      values[cell] = value_in_field(field, place_in_field(field, 0, x.data[cell * x.stride]), j, k);
  };
  // Most rows lie on one of the field's, and constant weights then take the loops out.
  if (row.weight == 0 && plane.weight == 0) {
    read({row.below, 0}, {plane.below, 0});
  } else {
    read(row, plane);
  }
  std::copy_n(values, count, out);
}

inline constexpr std::array<double, constant_copies> ones{1, 1, 1, 1, 1, 1, 1, 1};

struct RunOnBlocks {
  Code code;
  bool out_of_cache;
  using Storage = double[max_registers][block_size];

  ETDWENO_INLINE void load_variables(const detail::Segment& segment, int first, int count,
                                     Storage& storage, Operand* registers) const {
    const detail::LawCall& call = code.call;
    if (code.uses[0]) {
      const Operand u{call.u + segment.offset + first, 1};
      registers[0] = u;
      if (call.lowest > -HUGE_VAL || call.highest < HUGE_VAL) {
        const auto low = detail::splat<Doubles>(call.lowest);
        const auto high = detail::splat<Doubles>(call.highest);
        fill_block(storage[0], count,
                   [=](int cell) { return detail::smaller(high, detail::larger(low, u[cell])); });
        registers[0].data = storage[0];
      }
    }
    for (int v = 1; v < variable_count; ++v) {
      if (!code.uses[v]) continue;
      const detail::Points& points = call.points;
      const bool varies =
          v < 4 && (v - 1 == points.axis || points.axis == detail::Points::scattered);
      if (varies && points.places[v - 1] != nullptr) {
        const Index start = v - 1 == points.axis ? segment.index[v - 1] : segment.offset;
        registers[v] = {points.places[v - 1] + start + first, 1};
        continue;
      }
      for (int cell = 0;
           cell < (varies ? count + lane_count - 1 : lane_count) / lane_count * lane_count;
           ++cell) {
        storage[v][cell] = v == 4 ? call.time
                           : varies
                               ? detail::coordinate<false>(points, segment, first + cell, v - 1)
                               : detail::coordinate(points, segment, 0, v - 1);
      }
      registers[v] = {storage[v], varies ? 1 : 0};
    }
  }

  __attribute__((noinline)) ETDWENO_FLATTEN void read_data(const Instruction& step, Operand a,
                                                           Operand b, Operand c, int count,
                                                           double* out) const {
    const double* data = code.data[step.datum];
    // x stands in for the directions that a field lacks.
    const auto fixed = [&](int d, Operand place) { return place.stride == 0 || data[1 + d] == 1; };
    if (step.op == Op::field && fixed(1, b) && fixed(2, c)) {
      read_along_row(data, a, place_in_field(data, 1, *b.data), place_in_field(data, 2, *c.data),
                     count, out);
    } else {
      for (int cell = 0; cell < count; ++cell)
        out[cell] = look_up(step.op, data, a.data[cell * a.stride], b.data[cell * b.stride],
                            c.data[cell * c.stride]);
    }
    if (count == 1) std::fill_n(out + 1, lane_count - 1, out[0]);
  }

  // Only the last instruction is given a `result`.
  ETDWENO_INLINE Operand run_instruction(const Instruction& step, Operand a, Operand b, Operand c,
                                         Index first, int count, double* result,
                                         double* own) const {
    if (step.op == Op::gradient) {
      const double* input = input_array(code.call, static_cast<int>(*a.data));
      const Operand values = input == nullptr ? Operand{ones.data(), 0} : Operand{input + first, 1};
      if (result != nullptr) fill_block(result, count, [=](int cell) { return values[cell]; });
      return values;
    }
    const bool varies = result != nullptr || (a.stride | b.stride | c.stride) != 0;
    double* out = result != nullptr ? result : own;
#ifdef ETDWENO_VECTOR_FUNCTIONS
    // The vector functions may differ from the scalar ones in the last bits. So initial data and
    // exact solutions keep the scalar ones, except for powers in a formula that reads a data file.
    if (step.op > Op::sqrt && varies &&
        (code.reads_solution || (step.op == Op::pow && code.data != nullptr)) &&
        call_on_vectors(step.op, a, b, count, out))
      return {out, 1};
#endif
    if (step.op < Op::table) {
      execute(step, a, b, c, varies ? count : 1, out);
    } else {
      read_data(step, a, b, c, varies ? count : 1, out);
    }
    return {out, varies ? 1 : 0};
  }

  ETDWENO_FLATTEN void operator()(Run run) const {
    alignas(64) Storage storage;
    Operand registers[max_registers];
    const auto operand = [&](Index r) {
      return r < 0 ? Operand{code.constants + (-1 - r) * constant_copies, 0} : registers[r];
    };
    const int block = out_of_cache ? short_block_size : block_size;
    for (int first = 0; first < run.count; first += block) {
      const int count = std::min(block, run.count - first);
      load_variables(run.segment, first, count, storage, registers);
      for (int cell = 0; out_of_cache && cell < count; cell += 8) {
        const Index ahead = run.segment.offset + first + 4 * short_block_size + cell;
        if (code.uses[0]) __builtin_prefetch(code.call.u + ahead);
        __builtin_prefetch(code.call.out + ahead);
      }
      for (int i = 0; i < code.count; ++i) {
        const Instruction& step = code.instructions[i];
        double* result = i == code.count - 1 ? code.call.out + run.segment.offset + first : nullptr;
        registers[step.target] = run_instruction(
            step, operand(step.operands[0]), operand(step.operands[1]), operand(step.operands[2]),
            run.segment.offset + first, count, result, storage[step.target]);
      }
    }
  }
};

}  // namespace etdweno::formula
#endif
