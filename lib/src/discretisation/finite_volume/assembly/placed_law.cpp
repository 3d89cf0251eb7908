// A law whose costly parts of position are worked out once for the cells of a grid.
#include "discretisation/finite_volume/assembly/terms.hpp"

namespace etdweno::detail {
namespace {

class PlacedLaw final : public Law {
 public:
  PlacedLaw(const Metrics& metrics, std::shared_ptr<const Law> whole, const Split& split)
      : Law(whole->depends_on()),
        metrics_(metrics),
        whole_(std::move(whole)),
        rest_(split.rest),
        parts_(metrics.mesh.execution, "etdweno::medium::parts_of_place",
               metrics.mesh.layout.storage * static_cast<Index>(split.parts.size())) {
    Mesh& mesh = metrics.mesh;
    double* values = parts_.data();
    for (const auto& part : split.parts) {
      part->evaluate(mesh.execution, {metrics.centres(), 0, nullptr, values});
      mesh.ghosts.fill_all_halos(values, 1);
      values += mesh.layout.storage;
    }
  }

  void evaluate(const Execution& execution, const LawCall& call) const override {
    if (call.points.cells_of != &metrics_) return whole_->evaluate(execution, call);
    LawCall with_parts = call;
    with_parts.parts = parts_.data() + call.points.cell_shift;
    with_parts.part_stride = metrics_.mesh.layout.storage;
    rest_->evaluate(execution, with_parts);
  }
  const Enclosure* enclosure() const override { return whole_->enclosure(); }

 private:
  const Metrics& metrics_;
  std::shared_ptr<const Law> whole_, rest_;
  Array parts_;
};

}  // namespace

void keep_parts_of_place(const Metrics& metrics, Term& term) {
  if (!term.depends_on().position) return;
  const Law::Split split = term.law->split();
  if (split.rest) term.law = std::make_shared<PlacedLaw>(metrics, term.law, split);
}

}  // namespace etdweno::detail
