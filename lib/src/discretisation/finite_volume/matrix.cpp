#include "discretisation/finite_volume/matrix.hpp"

#include <utility>

#include "discretisation/finite_volume/cell_kernels.hpp"
#include "discretisation/finite_volume/terms/carriage.hpp"

namespace etdweno::detail {
namespace {

// The matrix leaves out the slopes in nonlocal quantities, which would fill it.
bool is_scalar(const FiniteVolumeFields& fields) {
  const Dependence on = fields[0].depends_on();
  return fields.size() == 1 && !has_bit(on.fields | on.field_gradients, 0);
}

std::vector<BlockStar::Block> pattern_of(const FiniteVolumeFields& fields) {
  std::vector<BlockStar::Block> pattern;
  for (const FiniteVolumeField& field : fields)
    pattern.push_back({field.number, field.number, true});
  for (const FiniteVolumeField& field : fields) {
    const Dependence transport = field.terms.transport_depends_on();
    const Dependence source = field.terms.source.depends_on();
    const Dependence walls = field.walls_read();
    const std::uint32_t on_faces =
        transport.fields | transport.field_gradients | source.field_gradients;
    const std::uint32_t any = on_faces | source.fields | walls.fields | walls.field_gradients |
                              field.storage->given.depends_on().fields;
    for (int column = 0; column < static_cast<int>(fields.size()); ++column) {
      if (column != field.number && (has_bit(any, column) || is_carried_by(field, column)))
        pattern.push_back({field.number, column, has_bit(on_faces, column)});
    }
  }
  return pattern;
}

// Whether the flux through a face is a fixed multiple of the difference of u.
bool is_symmetric(const MediumTerms& terms) {
  const Dependence on = terms.diffusivity_depends_on();
  return !terms.potential && !terms.convects() && !on.u && !on.gradients;
}

// The products of Newton's method come from the stars unless the options ask otherwise. Those of
// the exponential integrators and SSP-IRK3 come from the CRS matrix.
bool uses_crs(const Options& options) {
  const bool dirk =
      options.integrator == Integrator::automatic || options.integrator == Integrator::esdirk;
  return options.jacobian == Jacobian::crs || (options.jacobian == Jacobian::automatic && !dirk);
}

}  // namespace

FiniteVolumeMatrix::FiniteVolumeMatrix(const FiniteVolumeFields& fields, const Stack& stack,
                                       const Options& options, Effort& effort)
    : Linearisation(stack.vectors()),
      scalar(is_scalar(fields)),
      whole(space.execution, fields[0].metrics.mesh.layout, stack.count, pattern_of(fields),
            scalar && is_symmetric(fields[0].terms)),
      fields_(fields),
      metrics_(fields[0].metrics),
      effort_(effort),
      uses_crs_(uses_crs(options)) {
  for (const BlockStar::Block& block : whole.blocks) {
    const FiniteVolumeField& field = fields[block.row];
    const bool own = block.row == block.column;
    const auto made_for = [&](const Dependence& on, bool by_itself) {
      const bool needed = (own ? by_itself : has_bit(on.fields, block.column)) ||
                          has_bit(on.field_gradients, block.column);
      return needed ? whole.grid.make_array() : Array();
    };
    const Dependence source = field.terms.source.depends_on();
    // A bound stops a source, which gives even a constant one a slope.
    slopes.push_back({made_for(field.walls_read(), field.has_walls()),
                      made_for(source, source.u || (field.own_source && has_an_end(field.bounds))),
                      is_carried_by(field, block.column)
                          ? whole.grid.make_array()
                          : made_for(field.storage->given.depends_on(), false)});
  }
}

void FiniteVolumeMatrix::fill(const double* capacities, double inverse_gamma) {
  for (std::size_t n = 0; n < slopes.size(); ++n) {
    const BlockStar::Block& block = whole.blocks[n];
    const bool own = block.row == block.column;
    // The scalar solvers need a mass in every cell. The block multigrid would add it to coarse
    // cells.
    fill_masses(
        metrics_, block,
        {slopes[n].walls.data(), slopes[n].sources.data(),
         own ? whole.stack.part(capacities, block.row) : slopes[n].capacities.data(),
         own ? fields_[block.row].storage->units() : nullptr, inverse_gamma, scalar ? 1.0 : 0.0});
  }
  crs_is_stale_ = true;
}

void FiniteVolumeMatrix::multiply(double factor, double* x, double* out) {
  ++effort_.products;
  if (uses_crs_) {
    if (!crs_) crs_.emplace(whole);
    if (std::exchange(crs_is_stale_, false)) crs_->refill();
    crs_->apply(factor, x, out);
  } else {
    whole.multiply(factor, x, nullptr, out);
  }
  for (int field = 0; field < whole.stack.count; ++field) {
    double* own = whole.stack.part(out, field);
    multiply_entries(metrics_.mesh.whole(), own, own, metrics_.inverse_volume.data());
  }
}

void FiniteVolumeMatrix::diagonal(double* out) const {
  for (int field = 0; field < whole.stack.count; ++field)
    find_diagonal(metrics_, whole.blocks[field].star, whole.stack.part(out, field));
}

}  // namespace etdweno::detail
