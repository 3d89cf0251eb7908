// How much a medium changes from cell to cell in two directions at once.
#include "discretisation/finite_volume/assembly/terms.hpp"
#include "portable/reductions.hpp"

namespace etdweno::detail {
namespace {

struct MultiplyContrasts {
  static constexpr int sums = 1, maxima = 0;
  const double *diffusivity, *conductance[3];
  Index steps[3];
  int dimension;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    const Value own = at.load(diffusivity);
    Value earlier{};
    for (int d = 0; d < dimension; ++d) {
      const Value below = at.load(diffusivity, -steps[d]);
      const Value ratio = magnitude(own - below) / (own + below);
      const Value contrast = smaller(at.load(conductance[d]), smaller(own, below)) > 0
                                 ? (ratio <= 1 ? ratio : Value{})
                                 : Value{};
      at.add(totals[0], earlier * contrast);
      earlier += contrast;
    }
  }
};

}  // namespace

double find_patchiness(const Metrics& metrics, const Term& diffusivity, double level, double t) {
  Mesh& mesh = metrics.mesh;
  const Layout& layout = mesh.layout;
  const Dependence on = diffusivity.depends_on();
  if (layout.dimension == 1 || !on.position || on.reads_fields()) return 0;
  const Lease values = mesh.scratch.lease();
  diffusivity.at_level(level).value(mesh.execution, metrics.centres(), t, metrics.volume.data(),
                                    values);
  mesh.ghosts.fill_all_halos(values, 1);
  MultiplyContrasts kernel{values, {}, {1, layout.stride[1], layout.stride[2]}, layout.dimension};
  for (int d = 0; d < layout.dimension; ++d)
    kernel.conductance[d] = metrics.along[d].conductance.data();
  return reduce(mesh.execution, "etdweno::medium::patchiness", metrics.cells(), kernel)[0] /
         metrics.cell_count;
}

}  // namespace etdweno::detail
