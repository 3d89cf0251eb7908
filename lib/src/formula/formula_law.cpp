// Runs a formula's program on the device. On a host each instruction runs over a block of cells,
// so that it vectorises and its decoding is shared.
#include <etdweno/detail/lambda_law.hpp>

#include "formula/formula.hpp"
#include "formula/separation.hpp"
#include "portable/buffer.hpp"
#include "portable/loops.hpp"
#include "portable/power.hpp"

namespace etdweno::formula {
namespace {

using detail::Index;
using detail::Run;

constexpr int constant_copies = 8;  // so that a constant can be loaded as a vector

struct Code {
  const Instruction* instructions;
  int count;
  const double* constants;
  const double* const* data;
  bool uses[variable_count];
  detail::LawCall call;
};

constexpr int gradient_count = 6;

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

#if ETDWENO_HOST_BACKEND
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
    Doubles value;
    std::memcpy(&value, data + cell * stride, sizeof value);
    return value;
  }
};

template <class Value>
ETDWENO_INLINE void fill_block(double* out, int count, const Value& value) {
#pragma GCC unroll 4
  for (int cell = 0; cell < count; cell += lane_count) {
    const Doubles result = value(cell);
    std::memcpy(out + cell, &result, sizeof result);
  }
}

template <Op last, bool times_third>
ETDWENO_INLINE void execute_arithmetic(Op op, Operand a, Operand b, Operand c, int count,
                                       double* out) {
  detail::with_constant<0, static_cast<int>(last)>(static_cast<int>(op), [=](auto known) {
    constexpr auto fixed = static_cast<Op>(decltype(known)::value);
    fill_block(out, count, [=](int cell) {
      const Doubles result = arithmetic(fixed, a[cell], b[cell], c[cell]);
      return times_third ? result * c[cell] : result;
    });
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

#ifdef ETDWENO_VECTOR_POWER
ETDWENO_INLINE void raise_vectors(Operand a, Operand b, int count, double* out) {
  Doubles result{};
  for (int cell = 0; cell < count; cell += lane_count) {
    const int last = cell - lane_count;
    if (cell == 0 || detail::in_any_lane((a[cell] != a[last]) | (b[cell] != b[last])))
      result = detail::power(a[cell], b[cell]);
    std::memcpy(out + cell, &result, sizeof result);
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

constexpr std::array<double, constant_copies> ones{1, 1, 1, 1, 1, 1, 1, 1};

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

  __attribute__((noinline)) void read_data(const Instruction& step, Operand a, Operand b, Operand c,
                                           int count, double* out) const {
    const double* data = code.data[step.datum];
    if (step.op == Op::field && (b.stride | c.stride) == 0) {
      const Between row = place_in_field(data, 1, *b.data);
      const Between plane = place_in_field(data, 2, *c.data);
      double values[block_size];  // cannot overlap the field, so its sizes are read once
      for (int cell = 0; cell < count; ++cell)
        values[cell] =
            value_in_field(data, place_in_field(data, 0, a.data[cell * a.stride]), row, plane);
      std::copy_n(values, count, out);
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
#ifdef ETDWENO_VECTOR_POWER
    // Starts and exact solutions keep the last digit that any other code would give them.
    if (step.op == Op::pow && code.uses[0] && varies) {
      raise_vectors(a, b, count, out);
      return {out, 1};
    }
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
#endif

std::shared_ptr<detail::Field> device_copy(const detail::Execution& execution, const Datum& datum) {
  auto copy = std::static_pointer_cast<detail::Field>(datum.on_device.lock());
  if (copy) return copy;
  copy = std::make_shared<detail::Field>(execution, "etdweno::formula::data",
                                         static_cast<Index>(datum.numbers().size()));
  copy->upload(execution, datum.numbers().data(), copy->size());
  datum.on_device = copy;
  return copy;
}

class DeviceProgram {
 public:
  DeviceProgram(const detail::Execution& execution, const Program& program)
      : instructions_(execution, "etdweno::formula::instructions",
                      static_cast<Index>(program.instructions.size())),
        constants_(execution, "etdweno::formula::constants",
                   static_cast<Index>(program.constants.size()) * constant_copies),
        uses_(program.uses) {
    std::vector<double> copies;
    for (const double constant : program.constants)
      copies.insert(copies.end(), constant_copies, constant);
    instructions_.upload(execution, program.instructions.data(), instructions_.size());
    constants_.upload(execution, copies.data(), constants_.size());
    if (program.data.empty()) return;
    std::vector<const double*> addresses;
    addresses.reserve(program.data.size());
    for (const auto& datum : program.data)
      addresses.push_back(held_.emplace_back(device_copy(execution, *datum))->data());
    data_ = {execution, "etdweno::formula::data", static_cast<Index>(addresses.size())};
    data_.upload(execution, addresses.data(), data_.size());
  }

  void run(const detail::Execution& execution, const detail::LawCall& call) const {
    const Code code{instructions_.data(),
                    static_cast<int>(instructions_.size()),
                    constants_.data(),
                    data_.data(),
                    {uses_[0], uses_[1], uses_[2], uses_[3], uses_[4]},
                    call};
#if ETDWENO_HOST_BACKEND
    if (!execution.device_shape()) {
      const detail::Region& region = call.points.region;
      const bool out_of_cache =
          Index{region.size} * region.longest > cached_cells_per_thread * execution.threads();
      return for_each_run(execution, "etdweno::formula::run", region,
                          RunOnBlocks{code, out_of_cache});
    }
#endif
    for_each_run(execution, "etdweno::formula::run", call.points.region, RunOnCell{code});
  }

 private:
  detail::Buffer<Instruction> instructions_;
  detail::Field constants_;
  detail::Buffer<const double*> data_;
  std::vector<std::shared_ptr<detail::Field>> held_;
  std::array<bool, variable_count> uses_;
};

detail::Dependence dependence_of(const Program& program) {
  const auto& uses = program.uses;
  detail::Dependence on{uses[0], uses[1] || uses[2] || uses[3], uses[4], program.uses_gradients};
  for (const int input : program.readings) {
    constexpr int per_field = detail::Readings::inputs_per_field;
    (input % per_field == 0 ? on.fields : on.field_gradients) |=
        1U << static_cast<unsigned>(input / per_field);
  }
  return on;
}

class FormulaLaw final : public detail::Law {
 public:
  FormulaLaw(const detail::Execution& execution, const Formula& formula)
      : Law(dependence_of(formula.value)),
        value_(execution, formula.value),
        slope_(execution, formula.slope),
        formula_(formula) {
    for (const auto& [input, program] : formula.slopes_by_reading)
      by_reading_.try_emplace(input, execution, program);
  }

  void evaluate(const detail::Execution& execution, const detail::LawCall& call) const override {
    if (call.slope_input < 0) return (call.slope ? slope_ : value_).run(execution, call);
    const auto found = by_reading_.find(call.slope_input);
    if (found != by_reading_.end()) return found->second.run(execution, call);
    Function(0.0).law()->evaluate(execution, call);
  }

  const detail::Enclosure* enclosure() const override { return formula_.enclosure.get(); }
  std::vector<Product> products() const override {
    Graph graph = formula_.graph;
    std::vector<Product> all;
    for (const Factors& factors : separate(graph, formula_.root))
      all.push_back({Formula(graph, factors.of_place).function().law(),
                     Formula(graph, factors.of_u).function().law()});
    return all;
  }

  Split split() const override {
    Graph graph = formula_.graph;
    Split split;
    std::map<NodeId, NodeId> inputs;
    for (const NodeId part : costly_parts_of_place(graph, formula_.root)) {
      inputs[part] = graph.gradient(gradient_count + static_cast<int>(split.parts.size()));
      split.parts.push_back(Formula(graph, part).function().law());
    }
    const NodeId rest = graph.replaced(formula_.root, inputs);
    if (!inputs.empty()) split.rest = Formula(graph, rest).function().law();
    return split;
  }

 private:
  DeviceProgram value_, slope_;
  std::map<int, DeviceProgram> by_reading_;
  Formula formula_;
};

}  // namespace

Function Formula::function() const {
  return Function::from_law(std::make_shared<FormulaLaw>(detail::Execution{}, *this));
}

}  // namespace etdweno::formula
