#include "formula/formula.hpp"

#include <etdweno/detail/region.hpp>
#include <sstream>

#include "formula/slices.hpp"

namespace etdweno::formula {
namespace {

void mark_lasting_results(std::vector<Instruction>& instructions) {
  std::array<Instruction*, max_registers> writer{};
  for (Instruction& step : instructions) {
    for (const int r : step.operands) {
      if (r >= variable_count && writer[r] + 1 != &step) writer[r]->needed_later = true;
    }
    writer[step.target] = &step;
  }
}

void note_reads(const Graph& graph, const Node& node, Instruction& instruction, Program& program) {
  if (node.op == Op::gradient) {
    const int input = static_cast<int>(graph[node.arguments[0]].value) - first_reading;
    if (input >= 0) program.readings.insert(input);
    if (input < 0 || input % detail::Readings::inputs_per_field != 0) program.uses_gradients = true;
  }
  if (!looks_up(node.op)) return;
  instruction.datum = static_cast<int>(program.data.size());
  program.data.push_back(graph.datum_of(node));
}

Program compile_in_order(const Graph& graph, NodeId root) {
  const std::vector<NodeId> order = graph.needed_for(root);
  std::vector<NodeId> last_use(graph.size(), no_node);
  for (const NodeId id : order) {
    for (const NodeId argument : graph[id].arguments) {
      if (argument != no_node) last_use[argument] = id;
    }
  }
  Program program;
  std::vector<int> place(graph.size());
  std::array<NodeId, max_registers> needed_until{};
  const auto free_register = [&](NodeId id) {
    for (int r = variable_count; r < max_registers; ++r) {
      if (needed_until[r] < id) return r;
    }
    throw FormulaError("the formula is too complex: it holds too many partial results at once", 0);
  };
  NodeId newest = no_node;  // what the last instruction gives
  const auto joins_last_instruction = [&](NodeId id) {
    const auto [a, b, c] = graph[id].arguments;
    return graph[id].op == Op::multiply && (a == newest) != (b == newest) &&
           last_use[newest] == id && !program.instructions.back().times_third &&
           graph[newest].op <= last_to_take_a_factor;
  };
  for (const NodeId id : order) {
    const Node& node = graph[id];
    if (node.op == Op::constant) {
      program.constants.push_back(node.value);
      place[id] = -static_cast<int>(program.constants.size());
    } else if (node.op >= Op::u) {
      place[id] = static_cast<int>(node.op) - static_cast<int>(Op::u);
      program.uses.at(place[id]) = true;
    } else if (joins_last_instruction(id)) {
      Instruction& last = program.instructions.back();
      last.operands[2] = place[node.arguments[node.arguments[0] == newest ? 1 : 0]];
      last.times_third = true;
      place[id] = last.target;
      needed_until[place[id]] = last_use[id];
      newest = id;
    } else {
      // Never an operand's register: the host keeps uniform operands in a single vector.
      place[id] = free_register(id);
      needed_until[place[id]] = last_use[id];
      Instruction instruction{node.op, place[id], {}};
      for (int k = 0; k < 3; ++k)
        instruction.operands[k] = place[node.arguments[node.arguments[k] == no_node ? 0 : k]];
      note_reads(graph, node, instruction, program);
      program.instructions.push_back(instruction);
      newest = id;
    }
  }
  if (program.instructions.empty()) {
    program.instructions.push_back(
        {Op::copy, variable_count, {place[root], place[root], place[root]}});
  }
  mark_lasting_results(program.instructions);
  return program;
}

Program compile(const Graph& graph, NodeId root) {
  try {
    return compile_in_order(graph, root);
  } catch (const FormulaError&) {
    // A long sum whose terms share their parts, such as wells on a lattice, holds too many of
    // those.
    const Graph spread = graph.with_little_sharing(root);
    return compile_in_order(spread, static_cast<NodeId>(spread.size()) - 1);
  }
}

}  // namespace

double Program::run(double u, Point x, double t,
                    const std::function<double(std::size_t)>& field) const {
  std::vector<std::unique_lock<std::recursive_mutex>> slices;
  for (const auto& datum : data) {
    if (datum->slices) slices.push_back(datum->slices->move_to(t));
  }
  std::array<double, max_registers> registers{u, x.x, x.y, x.z, t};
  const auto operand = [&](int k) { return k < 0 ? constants[-1 - k] : registers[k]; };
  for (const Instruction& step : instructions) {
    const double third = operand(step.operands[2]);
    const double a = operand(step.operands[0]);
    const double b = operand(step.operands[1]);
    if (step.op == Op::gradient && field) {
      registers[step.target] =
          field((static_cast<int>(a) - first_reading) / detail::Readings::inputs_per_field);
      continue;
    }
    const double result = looks_up(step.op)
                              ? look_up(step.op, data[step.datum]->numbers().data(), a, b, third)
                              : apply(step.op, a, b, third);
    registers[step.target] = step.times_third ? result * third : result;
  }
  return registers[instructions.back().target];
}

namespace {

// Whether a batch's members, whose parameters are functions of y, differ in the timing of a formula
// and not only in its amplitudes. The search for pulses sees only the range over all members, in
// which those of one member do not show. A wave does, by the range of its phase.
bool members_differ_in_timing(const Graph& graph, NodeId root) {
  const auto reads_both = [&](NodeId id) {
    const std::vector<NodeId> parts = graph.needed_for(id);
    const auto reads = [&](Op leaf) {
      return std::any_of(parts.begin(), parts.end(), [&](NodeId n) { return graph[n].op == leaf; });
    };
    return reads(Op::t) && reads(Op::y);
  };
  const std::vector<NodeId> nodes = graph.needed_for(root);
  return std::any_of(nodes.begin(), nodes.end(), [&](NodeId id) {
    const Node& node = graph[id];
    if (node.op == Op::divide) return reads_both(node.arguments[1]);
    if (node.op == Op::select) return reads_both(node.arguments[0]);
    return node.op != Op::add && node.op != Op::subtract && node.op != Op::multiply &&
           node.op != Op::negate && node.op != Op::sin && node.op != Op::cos && reads_both(id);
  });
}

}  // namespace

Formula::Formula(std::string_view text, const Parameters& parameters, std::string_view variables,
                 const Vocabulary& vocabulary)
    : root(parse(graph, text, parameters, variables, vocabulary, spelling)) {
  if (!vocabulary.by_member.empty() && members_differ_in_timing(graph, root))
    throw FormulaError("batches are not built for a parameter inside a function of t", 0);
  compile_programs();
}

Formula::Formula(Graph whole, NodeId top) : graph(std::move(whole)), root(top) {
  compile_programs();
}

void Formula::compile_programs() {
  enclosure = std::make_shared<GraphEnclosure>(graph, root);
  value = compile(graph, root);
  slope = compile(graph, graph.derivative(root));
  for (const int input : value.readings)
    slopes_by_reading[input] =
        compile(graph, graph.derivative(root, graph.gradient(first_reading + input)));
}

std::string Formula::signature() const {
  std::ostringstream text;
  text << std::hexfloat;
  for (const Instruction& step : value.instructions) {
    text << static_cast<int>(step.op) << (step.times_third ? "*>" : ">") << step.target;
    for (const int k : step.operands) {
      if (k < 0) {
        text << ' ' << value.constants[-1 - k];
      } else {
        text << " r" << k;
      }
    }
    if (looks_up(step.op)) text << ' ' << value.data[step.datum]->name;
    text << ';';
  }
  return text.str();
}

}  // namespace etdweno::formula
