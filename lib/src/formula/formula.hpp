// A compiled formula: short register programs for its value and its derivative in u.
#pragma once

#include <etdweno/function.hpp>
#include <functional>

#include "formula/graph_enclosure.hpp"
#include "formula/parser.hpp"

namespace etdweno::formula {

// Registers 0 to 4 hold u, x, y, z and t. A negative operand k is constants[-1 - k].
constexpr int variable_count = 5;
constexpr int max_registers = 48;

struct Instruction {
  Op op;
  int target;
  int operands[3];
  bool times_third = false;   // the result is multiplied by the third operand
  bool needed_later = false;  // by an instruction after the next
  int datum = 0;              // that is looked up, in Program::data
};

// A product joins the instruction that gives one of its factors, which saves a pass over the cells.
constexpr Op last_to_take_a_factor = Op::pow8;

struct Program {
  std::vector<Instruction> instructions;  // the last gives the result
  std::vector<double> constants;
  std::vector<std::shared_ptr<const Datum>> data;
  std::array<bool, variable_count> uses{};
  bool uses_gradients = false;
  std::set<int> readings;  // the inputs that it takes from other fields

  // On the host. `field` gives the value of one of the vocabulary's fields.
  double run(double u, Point x, double t,
             const std::function<double(std::size_t)>& field = {}) const;
};

struct Formula {
  // Throws FormulaError.
  explicit Formula(std::string_view text, const Parameters& parameters = {},
                   std::string_view variables = "uxyzt", const Vocabulary& vocabulary = {});
  Formula(Graph whole, NodeId top);

  // Runs on the device. Kokkos must be initialised for as long as the function lives.
  // `parts` are those of a sum whose terms have names.
  Function function(std::vector<detail::Law::NamedPart> parts = {}) const;
  // Equal for formulas that differ only in layout, or in the names of their parameters.
  std::string signature() const;

  Program value, slope;
  std::map<int, Program> slopes_by_reading;
  std::shared_ptr<const GraphEnclosure> enclosure;
  Spelling spelling;
  Graph graph;
  NodeId root;

 private:
  void compile_programs();
};

}  // namespace etdweno::formula
