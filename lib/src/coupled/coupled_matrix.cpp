#include "coupled/coupled_matrix.hpp"

#include "coupled/cell_kernels.hpp"
#include "coupled/tuning.hpp"
#include "discretisation/finite_volume/assembly/inside.hpp"
#include "medium_time/tuning.hpp"
#include "portable/backend.hpp"

namespace etdweno::detail {
namespace {

constexpr const char* matrix_label = "etdweno::coupled::matrix";

std::vector<BlockStar::Block> pattern_of(const CoupledFields& fields) {
  std::vector<BlockStar::Block> pattern;
  for (const CoupledField& field : fields) pattern.push_back({field.number, field.number, true});
  for (const CoupledField& field : fields) {
    const Dependence transport = field.terms.transport_depends_on();
    const Dependence source = field.terms.source.depends_on();
    const Dependence walls = field.walls_read();
    const std::uint32_t on_faces =
        transport.fields | transport.field_gradients | source.field_gradients;
    const std::uint32_t any = on_faces | source.fields | walls.fields | walls.field_gradients |
                              field.storage->given.depends_on().fields;
    for (int column = 0; column < static_cast<int>(fields.size()); ++column) {
      if (column != field.number && has_bit(any, column))
        pattern.push_back({field.number, column, has_bit(on_faces, column)});
    }
  }
  return pattern;
}

}  // namespace

CoupledMatrix::CoupledMatrix(const CoupledFields& fields, const Options& options, Effort& effort)
    : whole(fields[0].metrics.mesh.execution, fields[0].metrics.mesh.layout,
            static_cast<int>(fields.size()), pattern_of(fields)),
      fields_(fields),
      metrics_(fields[0].metrics),
      effort_(effort),
      asked_for_crs_(options.jacobian == Jacobian::crs),
      uses_crs_(asked_for_crs_ || (options.jacobian == Jacobian::automatic &&
                                   options.integrator != Integrator::automatic &&
                                   options.integrator != Integrator::esdirk)) {
  for (const BlockStar::Block& block : whole.blocks) {
    const CoupledField& field = fields[block.row];
    const bool own = block.row == block.column;
    const auto made_for = [&](const Dependence& on, bool by_itself) {
      return (own ? by_itself : has_bit(on.fields, block.column)) ||
                     has_bit(on.field_gradients, block.column)
                 ? whole.grid.make_array()
                 : Array();
    };
    slopes.push_back({made_for(field.walls_read(), !field.patches.empty()),
                      made_for(field.terms.source.depends_on(), field.terms.source.depends_on().u),
                      made_for(field.storage->given.depends_on(), false)});
  }
}

void CoupledMatrix::fill(const double* capacities, double inverse_gamma) {
  for (std::size_t n = 0; n < slopes.size(); ++n) {
    const BlockStar::Block& block = whole.blocks[n];
    const bool own = block.row == block.column;
    fill_masses(metrics_, block,
                {slopes[n].walls.data(), slopes[n].sources.data(),
                 own ? whole.stack.part(capacities, block.row) : slopes[n].capacities.data(),
                 own ? fields_[block.row].storage->units() : nullptr, inverse_gamma});
  }
  crs_is_stale_ = true;
}

void CoupledMatrix::multiply(double factor, double* x, const double* rest, double* out) {
  const Stack& stack = whole.stack;
  ++effort_.products;
  if (uses_crs_) {
    if (!crs_) crs_.emplace(whole);
    if (std::exchange(crs_is_stale_, false)) crs_->refill();
    crs_->apply(factor, x, out);
  } else {
    whole.multiply(factor, x, nullptr, out);
  }
  for (int field = 0; field < stack.count; ++field)
    multiply_entries(metrics_.mesh.whole(), stack.part(out, field), stack.part(out, field),
                     metrics_.inverse_volume.data());
  if (rest != nullptr) assign(stack.vectors(), out, from(rest).plus(1, out));
}

void CoupledMatrix::use_as_jacobian() { fill(nullptr, 0); }

void CoupledMatrix::apply(double factor, double* x, double* y) { multiply(-factor, x, nullptr, y); }

// That multigrid needs entries that are not negative, and a mass in the cells outside.
void CoupledMatrix::copy_own_block(Aggregated& copy) const {
  const Star& own = whole.blocks[copy.field].star;
  const Star& star = copy.grid.star;
  const Mesh& mesh = metrics_.mesh;
  select_inside(metrics_, own.mass, 1, star.mass);
  clip_finite(mesh.whole(), {1e-100, HUGE_VAL}, star.mass);
  for (int d = 0; d < mesh.layout.dimension; ++d) {
    const VectorSpace faces{mesh.execution, mesh.faces(d), mesh.layout.storage, 1};
    for (const auto& [given, kept] :
         {std::pair{own.up[d], star.up[d]}, {own.down[d], star.down[d]}}) {
      assign(faces, kept, from(given));
      clip_finite(faces, {0, HUGE_VAL}, kept);
    }
  }
}

// An elliptic field has no shorter step to fall back on, so it gets one if its diffusivity varies.
void CoupledMatrix::aggregate(bool all) {
  aggregated_.clear();
  all_aggregated_ = all;
  for (const CoupledField& field : fields_) {
    const Dependence on = field.terms.diffusivity_depends_on();
    const bool varies = on.u || on.position || on.gradients || on.reads_fields();
    if (!field.terms.diffuses() || field.rates().unstable > 0 ||
        !(all || (field.elliptic() && varies)))
      continue;
    Aggregated& copy = aggregated_.emplace_back(metrics_.mesh, field.number);
    copy_own_block(copy);
    if (!copy.solver->factor({{}, true, true, 0, 0})) aggregated_.pop_back();
  }
}

bool CoupledMatrix::shift(const double* capacities, double inverse_gamma, bool afresh) {
  const ProfilingRegion region(metrics_.mesh.execution, "etdweno::linear::factor");
  ++effort_.factorings;
  fill(capacities, inverse_gamma);
  if (afresh && metrics_.mesh.layout.dimension > 1) {
    aggregate(false);
  } else {
    for (Aggregated& copy : aggregated_) copy_own_block(copy);
  }
  std::vector<double> units;
  for (const CoupledField& field : fields_) units.push_back(field.range());
  if (!multigrid_) multigrid_.emplace(whole);
  return multigrid_->factor(units, afresh);
}

void CoupledMatrix::precondition(const double* b, double* x) {
  const Stack& stack = whole.stack;
  const VectorSpace cells = metrics_.mesh.whole();
  ++effort_.solves;
  if (!right_side_) right_side_ = stack.make(matrix_label);
  std::uint32_t local = 0;  // coarse grids would spread its error to ground that amplifies it
  for (const CoupledField& field : fields_) {
    multiply_entries(cells, stack.part(right_side_, field.number), stack.part(b, field.number),
                     metrics_.volume.data());
    if (field.rates().unstable > 0) local |= 1U << static_cast<unsigned>(field.number);
  }
  multigrid_->solve(right_side_.data(), x, local);
  if (!aggregated_.empty()) whole.multiply(-1, x, right_side_.data(), right_side_.data());
  for (Aggregated& copy : aggregated_) {
    double* own = stack.part(x, copy.field);
    assign(cells, own, from(own).plus(1, copy.solver->solve(stack.part(right_side_, copy.field))));
  }
  for (int field = 0; field < stack.count && fields_[0].problem.grid.inside; ++field)
    select_inside(metrics_, stack.part(x, field), 0, stack.part(x, field));
}

void CoupledMatrix::fill_weights(const std::vector<double>& sizes, double* weights) const {
  for (int field = 0; field < whole.stack.count; ++field) {
    const double weight = sizes[field] > weightless ? 1 / sizes[field] : 0;
    clamp_inside(metrics_, metrics_.volume.data(), {weight, weight},
                 whole.stack.part(weights, field));
  }
}

void CoupledMatrix::solve(const double* b, double* x, double reduction,
                          const std::vector<double>& tolerances) {
  const ProfilingRegion region(metrics_.mesh.execution, "etdweno::linear::solve");
  if (metrics_.mesh.layout.dimension == 1 && !asked_for_crs_) return precondition(b, x);
  const Stack& stack = whole.stack;
  if (!anderson_) anderson_.emplace(stack.vectors(), coupled_inner_depth, pool_);
  if (!residual_) residual_ = stack.make(matrix_label);
  if (!weights_) weights_ = stack.make(matrix_label);

  anderson_->restart();
  precondition(b, anderson_->correction());
  std::vector<double> sizes = tolerances;
  for (int field = 0; field < stack.count; ++field)
    sizes[field] +=
        measure_inside(metrics_, from(stack.part(anderson_->correction(), field))).absolute_sum /
        metrics_.cell_count;
  fill_weights(sizes, weights_.data());
  assign(stack.vectors(), x, {});
  for (int count = 1;; ++count) {
    const double size = stack.count * anderson_->measure(1, weights_.data());
    anderson_->advance(x);
    if (count == most_inner_cycles || !(size > reduction)) return;
    if (count == cycles_before_aggregation && !all_aggregated_ &&
        metrics_.mesh.layout.dimension > 1) {
      aggregate(true);
      anderson_->restart();
    }
    multiply(-1, x, b, residual_.data());
    precondition(residual_.data(), anderson_->correction());
  }
}

void CoupledMatrix::release() {
  aggregated_.clear();
  multigrid_.reset();
  anderson_.reset();
}

}  // namespace etdweno::detail
