// A flux such as k(v) grad v, which reads both the value and the gradient of another field v.
// Between two cells it adds up to the integral of k over v. So it takes the mean of k by Simpson's
// rule, and stays accurate where v jumps within a few cells.
#include "discretisation/finite_volume/assembly/metrics.hpp"
#include "discretisation/finite_volume/assembly/terms.hpp"

namespace etdweno::detail {
namespace {

class FaceMeanLaw final : public Law {
 public:
  FaceMeanLaw(const Metrics& metrics, int d, std::shared_ptr<const Law> law)
      : Law(law->depends_on()), metrics_(metrics), direction_(d), law_(std::move(law)) {}

  void evaluate(const Execution& execution, const LawCall& call) const override {
    const double* read = call.points.readings.values;
    if (read == nullptr || read != metrics_.at_faces.at(direction_).values)
      return law_->evaluate(execution, call);
    const Mesh& mesh = metrics_.mesh;
    const std::array<Lease, 2> ends{mesh.scratch.lease(), mesh.scratch.lease()};
    for (int side = 0; side < 2; ++side) {
      LawCall in_cell = call;
      in_cell.points.readings.values = metrics_.beside_faces(direction_, side).readings.values;
      in_cell.out = ends.at(side);
      law_->evaluate(execution, in_cell);
    }
    law_->evaluate(execution, call);
    assign({execution, call.points.region, mesh.layout.storage, 1}, call.out,
           from(call.out).toward(1.0 / 6, ends[0]).toward(1.0 / 6, ends[1]));
  }

  const Enclosure* enclosure() const override { return law_->enclosure(); }

 private:
  const Metrics& metrics_;
  int direction_;
  std::shared_ptr<const Law> law_;
};

}  // namespace

void average_over_faces(const Metrics& metrics, int d, Term& flux) {
  if (is_averaged_over_faces(flux)) flux.law = std::make_shared<FaceMeanLaw>(metrics, d, flux.law);
}

}  // namespace etdweno::detail
