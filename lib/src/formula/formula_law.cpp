// A formula as a law, with its programs and data on the device.
#include "formula/graph.hpp"
#include "formula/run_on_blocks.hpp"
#include "portable/buffer.hpp"

namespace etdweno::formula {
namespace {

std::shared_ptr<detail::Array> device_copy(const detail::Execution& execution, const Datum& datum) {
  auto copy = std::static_pointer_cast<detail::Array>(datum.on_device.lock());
  if (copy) return copy;
  copy = std::make_shared<detail::Array>(
      uploaded(execution, "etdweno::formula::data", datum.numbers()));
  datum.on_device = copy;
  return copy;
}

class DeviceProgram {
 public:
  DeviceProgram(const detail::Execution& execution, const Program& program)
      : instructions_(uploaded(execution, "etdweno::formula::instructions", program.instructions)),
        uses_(program.uses) {
    std::vector<double> copies;
    for (const double constant : program.constants)
      copies.insert(copies.end(), constant_copies, constant);
    constants_ = uploaded(execution, "etdweno::formula::constants", copies);
    if (program.data.empty()) return;
    std::vector<const double*> addresses;
    addresses.reserve(program.data.size());
    for (const auto& datum : program.data)
      addresses.push_back(held_.emplace_back(device_copy(execution, *datum))->data());
    data_ = uploaded(execution, "etdweno::formula::data", addresses);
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
  detail::Array constants_;
  detail::Buffer<const double*> data_;
  std::vector<std::shared_ptr<detail::Array>> held_;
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
