#include "discretisation/finite_volume/solves/linear_solver.hpp"

#include <cfloat>

#include "discretisation/finite_volume/assembly/inside.hpp"
#include "discretisation/finite_volume/cell_kernels.hpp"
#include "discretisation/finite_volume/tuning.hpp"
#include "linear/iterative/anderson.hpp"
#include "portable/backend.hpp"

namespace etdweno::detail {

LinearSolver::LinearSolver(FiniteVolumeMatrix& matrix, const FiniteVolumeFields& fields,
                           const Options& options, Effort& effort)
    : matrix_(matrix),
      stack_(matrix.whole.stack),
      fields_(fields),
      metrics_(fields[0].metrics),
      effort_(effort),
      line_(metrics_.mesh.layout.dimension == 1),
      exact_(line_ && options.jacobian != Jacobian::crs),
      stacks_(matrix.space.execution, "etdweno::medium::matrix", matrix.space.storage),
      pool_(stack_.count == 1 ? metrics_.mesh.scratch : stacks_) {
  if (line_) line_right_side_ = stack_.make("etdweno::medium::matrix");
  if (!matrix.scalar) blocks_.emplace(matrix.whole);
}

// That multigrid needs entries that are not negative, and a mass in the cells outside.
void LinearSolver::copy_own_block(Aggregated& copy) const {
  const Star& own = matrix_.whole.blocks[copy.field].star;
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

// Gives all fields that diffuse a multigrid by aggregation, or else only the elliptic ones whose
// diffusivity varies: those have no shorter step to fall back on.
void LinearSolver::aggregate(bool all) {
  aggregated_.clear();
  all_aggregated_ = all;
  for (const FiniteVolumeField& field : fields_) {
    const Dependence on = field.terms.diffusivity_depends_on();
    const bool varies = on.u || on.position || on.gradients || on.reads_fields();
    if (!field.terms.diffuses() || field.rates.unstable > 0 ||
        !(all || (field.elliptic() && varies)))
      continue;
    Aggregated& copy = copies_.try_emplace(field.number, metrics_.mesh, field.number).first->second;
    copy_own_block(copy);
    if (copy.solver->factor({{}, true, true, 0, 0})) aggregated_.push_back(&copy);
  }
}

bool LinearSolver::factor_blocks(bool afresh) {
  if (afresh && !line_) {
    aggregate(false);
  } else {
    for (Aggregated* copy : aggregated_) copy_own_block(*copy);
  }
  std::vector<double> units;
  for (const FiniteVolumeField& field : fields_) units.push_back(field.range());
  return blocks_->factor(units, afresh);
}

bool LinearSolver::factor(bool afresh) {
  const ProfilingRegion region(metrics_.mesh.execution, "etdweno::linear::factor");
  if (line_ || afresh) ++effort_.factorings;
  if (blocks_) return factor_blocks(afresh);
  lags_ = !line_ && !afresh;
  if (lags_) return true;
  if (!scalar_ && metrics_.mesh.layout.members() > 1)
    scalar_ = make_batched_line_solver(matrix_.whole.grid);
  if (!scalar_)
    scalar_ = line_ ? make_line_solver(matrix_.whole.grid)
                    : make_aggregation_multigrid(matrix_.whole.grid);
  return scalar_->factor({{}, true, true, 0, 0});
}

// It overwrites the right side.
void LinearSolver::cycle_on_blocks(double* right_side, double* x) {
  // Coarse grids would spread a solve's error to cells in an unstable state, which amplify it.
  std::uint32_t local = 0;
  for (const FiniteVolumeField& field : fields_) {
    if (field.rates.unstable > 0) local |= 1U << static_cast<unsigned>(field.number);
  }
  blocks_->solve(right_side, x, local);
  if (!aggregated_.empty()) matrix_.whole.multiply(-1, x, right_side, right_side);
  for (Aggregated* copy : aggregated_) {
    double* own = stack_.part(x, copy->field);
    assign(metrics_.mesh.whole(), own,
           from(own).plus(1, copy->solver->solve(stack_.part(right_side, copy->field))));
  }
  for (int field = 0; field < stack_.count && fields_[0].problem.grid.inside; ++field)
    select_inside(metrics_, stack_.part(x, field), 0, stack_.part(x, field));
}

void LinearSolver::precondition(double factor, const double* b, double* x) {
  ++effort_.solves;
  const Lease leased = line_ ? Lease() : pool_.lease();
  double* right_side = line_ ? line_right_side_.data() : leased.data();
  for (int field = 0; field < stack_.count; ++field)
    times_volume(metrics_, factor, stack_.part(b, field), stack_.part(right_side, field));
  if (blocks_) return cycle_on_blocks(right_side, x);
  assign(matrix_.space, x, from(scalar_->solve(right_side)));
}

void LinearSolver::fill_weights(const std::vector<double>& sizes, double* out) const {
  for (int field = 0; field < stack_.count; ++field) {
    const double weight = sizes[field] > underflow ? 1 / sizes[field] : 0;
    clamp_inside(metrics_, metrics_.volume.data(), {weight, weight}, stack_.part(out, field));
  }
}

void LinearSolver::solve(double factor, const double* b, double* x, double reduction,
                         const std::vector<double>& floors) {
  const ProfilingRegion region(metrics_.mesh.execution, "etdweno::linear::solve");
  if (exact_ || reduction >= 1) return precondition(factor, b, x);
  Anderson anderson(matrix_.space, inner_depth, pool_);
  precondition(factor, b, anderson.correction());
  std::vector<Pending<Measures>> firsts;
  firsts.reserve(stack_.count);
  for (int field = 0; field < stack_.count; ++field)
    firsts.push_back(
        start_measure_inside(metrics_, from(stack_.part(anderson.correction(), field))));
  std::vector<double> sizes = floors;
  double size = 0;  // of the latest correction, in these sizes
  for (int field = 0; field < stack_.count; ++field) {
    const double sum = firsts[field].get().absolute_sum;
    sizes[field] += sum / metrics_.cell_count;
    if (!(sizes[field] <= underflow))
      size += sum / metrics_.mesh.layout.total_cells() / sizes[field];
  }
  // Several fields are each counted in their own size.
  const Lease weights = stack_.count > 1 ? pool_.lease() : Lease();
  if (weights != nullptr) fill_weights(sizes, weights);
  const double unit = weights != nullptr ? 1 : std::max(sizes[0], DBL_MIN);

  assign(matrix_.space, x, {});
  for (int cycles = 1;; ++cycles) {
    if (cycles > 1) size = stack_.count * anderson.measure(unit, weights) / unit;
    anderson.advance(x);
    if (cycles == most_inner_cycles || size <= reduction || (std::isnan(size) && !lags_)) return;
    if (cycles == cycles_before_aggregation && blocks_ && !all_aggregated_ && !line_) {
      aggregate(true);
      anderson.restart();
    }
    // The coarse grids are those of an earlier iterate, which may have been far from this one.
    if (cycles == cycles_before_aggregation && lags_) {
      this->factor(true);
      if (size >= 1 || std::isnan(size)) assign(matrix_.space, x, {});
      anderson.restart();
    }
    const Lease residual = pool_.lease();
    matrix_.multiply(-1, x, residual);
    assign(matrix_.space, residual, from(residual).plus(factor, b));
    precondition(1, residual, anderson.correction());
  }
}

}  // namespace etdweno::detail
