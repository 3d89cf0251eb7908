// A law whose parts of position are worked out once for the cells of a grid.
#include <algorithm>
#include <cmath>

#include "discretisation/finite_volume/assembly/terms.hpp"
#include "portable/communicator.hpp"

namespace etdweno::detail {
namespace {

constexpr const char* parts_label = "etdweno::medium::parts_of_place";

class PlacedLaw final : public Law {
 public:
  // In the cells, `rest` stands for the whole law. It reads the arrays in `parts`.
  PlacedLaw(const Metrics& metrics, std::shared_ptr<const Law> whole,
            std::shared_ptr<const Law> rest, Array parts)
      : Law(whole->depends_on()),
        metrics_(metrics),
        whole_(std::move(whole)),
        rest_(std::move(rest)),
        parts_(std::move(parts)) {}

  void evaluate(const Execution& execution, const LawCall& call) const override {
    if (call.points.cells_of != &metrics_) return whole_->evaluate(execution, call);
    LawCall with_parts = call;
    with_parts.parts = parts_ ? parts_.data() + call.points.cell_shift : nullptr;
    with_parts.part_stride = metrics_.mesh.layout.storage;
    rest_->evaluate(execution, with_parts);
  }
  const Enclosure* enclosure() const override { return whole_->enclosure(); }
  GradientFactors gradient_factors(int dimension) const override {
    return whole_->gradient_factors(dimension);
  }

 private:
  const Metrics& metrics_;
  std::shared_ptr<const Law> whole_, rest_;
  Array parts_;
};

void evaluate_part(const Metrics& metrics, const Law& part, double* values) {
  part.evaluate(metrics.mesh.execution, {metrics.centres(), 0, nullptr, values});
  metrics.mesh.ghosts.fill_all_halos(values, metrics.mesh.layout.ghosts);
}

// Sorts the cells into materials, in each of which every part has one value. `numbers` receives
// each cell's. There are none if a process has more than the root of the cells along the grid's
// longest side: such a law varies from cell to cell, and tables would not stay in a cache.
std::vector<Law::Tables::Material> find_materials(const Metrics& metrics, const Law::Tables& tables,
                                                  std::vector<double>& numbers) {
  const Mesh& mesh = metrics.mesh;
  const double most = mesh.layout.members() * std::sqrt(mesh.layout.longest_side());
  const Array part_values = mesh.make_array(parts_label);
  std::vector<double> values(numbers.size());
  std::vector<Law::Tables::Material> materials(1);
  for (const auto& part : tables.parts) {
    evaluate_part(metrics, *part, part_values.data());
    part_values.download(mesh.execution, values.data(), mesh.layout.storage);
    std::vector<std::pair<double, double>> kinds;  // a material so far, and this part's value
    const auto too_many = [&] { return static_cast<double>(kinds.size()) > most; };
    for (std::size_t cell = 0; cell < numbers.size() && !too_many(); ++cell) {
      if (!metrics.inside[cell]) continue;
      const std::pair kind{numbers[cell], values[cell]};
      const auto found = std::find(kinds.rbegin(), kinds.rend(), kind);
      numbers[cell] =
          static_cast<double>(found == kinds.rend() ? kinds.size() : kinds.rend() - found - 1);
      if (found == kinds.rend()) kinds.push_back(kind);
    }
    if (mesh.execution.communicator().any(too_many())) return {};
    if (kinds.empty()) kinds.emplace_back(0, 0);  // this process has no cell inside
    const std::vector<Law::Tables::Material> before = std::exchange(materials, {});
    for (const auto& [number, value] : kinds)
      materials.emplace_back(before[static_cast<std::size_t>(number)]).push_back(value);
  }
  return materials;
}

bool take_from_tables(const Metrics& metrics, Term& term) {
  const Law::Tables tables = term.law->tables();
  if (!tables.law_for) return false;
  std::vector<double> numbers(metrics.mesh.layout.storage);
  const std::vector<Law::Tables::Material> materials = find_materials(metrics, tables, numbers);
  if (materials.empty()) return false;
  term.law = std::make_shared<PlacedLaw>(
      metrics, term.law, tables.law_for(materials),
      materials.size() > 1 ? uploaded(metrics.mesh.execution, parts_label, numbers) : Array());
  return true;
}

}  // namespace

void keep_parts_of_place(const Metrics& metrics, Term& term, bool may_tabulate) {
  if (!term || (may_tabulate && take_from_tables(metrics, term)) || !term.depends_on().position)
    return;
  const Law::Split split = term.law->split();
  if (!split.rest) return;
  const Index storage = metrics.mesh.layout.storage;
  Array parts(metrics.mesh.execution, parts_label,
              storage * static_cast<Index>(split.parts.size()));
  for (std::size_t n = 0; n < split.parts.size(); ++n)
    evaluate_part(metrics, *split.parts[n], parts.data() + static_cast<Index>(n) * storage);
  term.law = std::make_shared<PlacedLaw>(metrics, term.law, split.rest, std::move(parts));
}

}  // namespace etdweno::detail
