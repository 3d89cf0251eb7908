#include "discretisation/finite_difference/linear_part.hpp"

#include "discretisation/finite_difference/tuning.hpp"

namespace etdweno::detail {

// Stiff decay always joins. Where all is wet Lanczos takes any diagonal, and the then nearly exact
// Jacobian lets adaptive steps grow. Fixed steps otherwise keep to the paper's scheme.
const double* LinearPart::stiff_diagonal(double t, const double* u, double dt) {
  source_joined_ = false;
  const bool wet = equation_.g.size() == 1 && estimator_.rates().wet;
  const bool pays = wet && !options_.step && !options_.cfl &&
                    dt * estimator_.source_slopes().width() > noticeable_rate;
  if (!pays && !(dt * estimator_.rates().decay > stiff_decay)) return nullptr;
  if (!diagonal_) diagonal_ = mesh_.make_array("etdweno::system::diagonal");
  assign(mesh_.whole(), diagonal_.data(), {});
  source_joined_ = source_.find_slopes(t, u).width() > 0;
  if (source_joined_) {
    clip_finite(mesh_.vectors(), {-HUGE_VAL, pays ? most_growth / dt : 0}, source_.slopes());
    assign(mesh_.vectors(), diagonal_.data(), from(source_.slopes()));
  }
  if (walls_.decay_rate(t, u, diagonal_.data()) > 0) walls_leak_ = true;
  return diagonal_.data();
}

ShiftedSolver* LinearPart::solves_for(const JacobianEntries& entries) {
  if (!solves_)
    solves_ = std::make_unique<ShiftedSolves>(mesh_, *jacobian_, equation_.g.size() == 1, effort_);
  Slopes slopes;
  slopes.diffusivity = entries.diffusivity;
  slopes.source = entries.diagonal;
  for (int d = 0; d < mesh_.layout.dimension; ++d)
    slopes.largest_diffusivity[d] = estimator_.diffusivities(d).high;
  for (const auto& wall : walls_.all()) {
    if (wall->dirichlet())
      slopes.sides[wall->direction][wall->side].kind = Slopes::Side::Kind::dirichlet;
  }
  solves_->refill(slopes);
  return solves_.get();
}

Linearisation& LinearPart::update(double t, const double* u, double dt) {
  if (!jacobian_) {
    const bool crs =
        options_.jacobian == Jacobian::crs ||
        (options_.jacobian == Jacobian::automatic && options_.integrator == Integrator::ssp_irk3);
    jacobian_ = crs ? make_crs_jacobian(mesh_, walls_) : make_stencil_jacobian(mesh_, walls_);
    do {
      diffusivity_.push_back(mesh_.make_array("etdweno::system::diffusivity"));
    } while (diffusivity_.size() < equation_.g.size());
  }
  const VectorSpace cells = mesh_.vectors();
  for (std::size_t n = 0; n < equation_.g.size(); ++n) {
    equation_.g[n].slope(mesh_.execution, mesh_.layout.centres(cells.region), t, u,
                         diffusivity_[n].data());
    clip_finite(cells, {0, HUGE_VAL}, diffusivity_[n].data());
    mesh_.ghosts.fill_all(diffusivity_[n].data(), mesh_.reach(), 1);
  }
  walls_leak_ = equation_.diffuses() && walls_.any([&](const Wall& wall) {
    return wall.dirichlet() && !mesh_.ghosts.quiet(wall.direction);
  });

  JacobianEntries entries;
  const bool isotropic = diffusivity_.size() == 1;
  for (int d = 0; d < mesh_.layout.dimension; ++d)
    entries.diffusivity[d] = diffusivity_[isotropic ? 0 : d].data();
  entries.diagonal = stiff_diagonal(t, u, dt);
  has_diagonal_ = entries.diagonal != nullptr;
  entries.largest_diffusivity = estimator_.diffusivities().high;
  entries.spectral_radius = laplacian_radius(mesh_.reach()) * estimator_.rates().diffusion;
  if (entries.diagonal != nullptr)
    entries.spectral_radius += estimator_.rates().decay + estimator_.source_slopes().high;
  // Lanczos cannot see decay in cells where the weight g' vanishes.
  entries.self_adjoint = isotropic && (entries.diagonal == nullptr ||
                                       dt * largest_diagonal_where_dry(
                                                cells, entries.diagonal, entries.diffusivity[0],
                                                dry_diffusivity * entries.largest_diffusivity) <=
                                           stiff_decay);
  jacobian_->refill(entries);
  const bool stiff = dt * entries.spectral_radius > rational_stiffness(mesh_.layout.dimension);
  jacobian_->shifted = stiff && equation_.diffuses() ? solves_for(entries) : nullptr;
  return *jacobian_;
}

// Inner fluxes cancel in the sum of C w, which leaves the source's part and the walls'.
void LinearPart::book(double* w, double* scratch, BoxLedger& ledger) {
  const VectorSpace cells = mesh_.vectors();
  const double volume = mesh_.layout.cell_volume();
  if (source_joined_) ledger.tally_source_change(1, source_.slopes(), w);
  if (!walls_leak_) return;
  jacobian_->apply(1, w, scratch);
  ledger.ledger.enter(Ledger::boundaries, volume, cells.region, scratch);
  if (source_joined_)
    ledger.ledger.enter(Ledger::boundaries, -volume, cells.region, w, source_.slopes());
  std::array<const double*, 3> diffusivities{};
  for (int d = 0; d < mesh_.layout.dimension; ++d)
    diffusivities[d] = diffusivity_[diffusivity_.size() == 1 ? 0 : d].data();
  ledger.share_by_diffusion(diffusivities, w);
  if (!has_diagonal_) return;
  ledger.share_by_rates(1, diagonal_.data(), w, true);
  if (source_joined_) ledger.share_by_rates(-1, source_.slopes(), w, true);
}

}  // namespace etdweno::detail
