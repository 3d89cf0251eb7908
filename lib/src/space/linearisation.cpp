// The members of Discretisation that form the linear part of a step.
#include "space/discretisation.hpp"

namespace etdweno::detail {
namespace {

// Decay faster than this, per step, joins the linear part: it would otherwise limit the step.
constexpr double stiff_decay = 0.5;
// Growth joins up to this much per step, which is what Lanczos can take.
constexpr double most_growth = 0.45;
// Below this a source hardly adds to the error of a step.
constexpr double noticeable_rate = 0.005;

}  // namespace

// Stiff decay always joins. Where all is wet Lanczos takes any diagonal, and the then nearly exact
// Jacobian lets adaptive steps grow. Fixed steps otherwise keep to the paper's scheme.
const double* Discretisation::stiff_diagonal(double t, const double* u, double dt) {
  source_joined_ = false;
  const bool wet = equation_.g.size() == 1 && slopes_[0].low > 1e-3 * slopes_[0].high;
  const bool pays =
      wet && !options_.step && !options_.cfl && dt * source_slopes_.width() > noticeable_rate;
  if (!pays && !(dt * rates_.decay > stiff_decay)) return nullptr;
  if (!diagonal_) diagonal_ = mesh_.make_field("etdweno::space::diagonal");
  assign(mesh_.whole(), diagonal_.data(), {});
  source_joined_ = source_.find_slopes(t, u).width() > 0;
  if (source_joined_) {
    clip_finite(mesh_.vectors(), {-HUGE_VAL, pays ? most_growth / dt : 0}, source_.slopes());
    assign(mesh_.vectors(), diagonal_.data(), from(source_.slopes()));
  }
  if (walls_.decay_rate(t, u, diagonal_.data()) > 0) walls_leak_ = true;
  return diagonal_.data();
}

Linearisation& Discretisation::linearise(double t, double* u, double dt) {
  t = within_step(t);
  if (!jacobian_) {
    const bool crs =
        options_.jacobian == Jacobian::crs ||
        (options_.jacobian == Jacobian::automatic && options_.integrator == Integrator::ssp_irk3);
    jacobian_ = crs ? make_crs_jacobian(mesh_, walls_) : make_stencil_jacobian(mesh_, walls_);
    do {
      diffusivity_.push_back(mesh_.make_field("etdweno::space::diffusivity"));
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
  entries.largest_diffusivity = slopes_[0].high;
  entries.spectral_radius = laplacian_radius(mesh_.reach()) * rates_.diffusion;
  if (entries.diagonal != nullptr) entries.spectral_radius += rates_.decay + source_slopes_.high;
  // Lanczos cannot see decay in cells where the weight g' vanishes.
  entries.self_adjoint =
      isotropic && (entries.diagonal == nullptr ||
                    dt * largest_where_blind(cells, entries.diagonal, entries.diffusivity[0],
                                             1e-6 * entries.largest_diffusivity) <=
                        stiff_decay);
  jacobian_->refill(entries);
  return *jacobian_;
}

// Inner fluxes cancel in the sum of C w, which leaves the source's part and the walls'.
void Discretisation::tally_linear(double* w, double* scratch) {
  const VectorSpace cells = mesh_.vectors();
  const double volume = mesh_.layout.cell_volume();
  if (walls_leak_) {
    jacobian_->apply(1, w, scratch);
    ledger_.enter(&Inflow::boundaries, volume, cells.region, scratch);
  }
  if (!source_joined_) return;
  multiply_entries(cells, scratch, source_.slopes(), w);
  ledger_.enter(&Inflow::sources, volume, cells.region, scratch);
  if (walls_leak_) ledger_.enter(&Inflow::boundaries, -volume, cells.region, scratch);
}

}  // namespace etdweno::detail
