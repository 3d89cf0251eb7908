// A formula as a law.
#include "formula/device_program.hpp"
#include "formula/tabulated_law.hpp"

namespace etdweno::formula {
namespace {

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

  bool is_affine() const override { return formula::is_affine(formula_.graph, formula_.root); }

  GradientFactors gradient_factors(int dimension) const override {
    if (depends_on().reads_fields()) return {};
    Graph graph = formula_.graph;
    std::map<NodeId, NodeId> zeros;
    for (int number = 0; number < gradient_count; ++number) {
      if (number % 3 >= dimension) zeros[graph.gradient(number)] = graph.constant(0);
    }
    const auto [of_gradients, rest] =
        separate_gradients(graph, graph.replaced(formula_.root, zeros));
    if (rest == no_node) return {};
    std::uint32_t read = 0;
    for (const NodeId id : graph.needed_for(of_gradients)) {
      if (graph[id].op == Op::gradient)
        read |= 1U << static_cast<unsigned>(graph[graph[id].arguments[0]].value);
    }
    return {Formula(graph, of_gradients).function().law(), Formula(graph, rest).function().law(),
            read};
  }

  Tables tables() const override {
    const detail::Dependence on = depends_on();
    if (on.time || on.gradients || on.reads_fields()) return {};
    return tables_of(formula_.graph, formula_.root);
  }

  Split split() const override {
    Graph graph = formula_.graph;
    Split split;
    std::map<NodeId, NodeId> inputs;
    const NodeId root = with_like_terms_collected(graph, formula_.root);
    for (const NodeId part : costly_parts_of_place(graph, root)) {
      inputs[part] = graph.gradient(gradient_count + static_cast<int>(split.parts.size()));
      split.parts.push_back(Formula(graph, part).function().law());
    }
    const NodeId rest = graph.replaced(root, inputs);
    if (!inputs.empty()) split.rest = Formula(graph, rest).function().law();
    return split;
  }

 private:
  DeviceProgram value_, slope_;
  std::map<int, DeviceProgram> by_reading_;
  Formula formula_;
};

}  // namespace

Function Formula::function(std::vector<detail::Law::NamedPart> parts) const {
  const auto law = std::make_shared<FormulaLaw>(detail::Execution{}, *this);
  law->named_parts = std::move(parts);
  return Function::from_law(law);
}

}  // namespace etdweno::formula
