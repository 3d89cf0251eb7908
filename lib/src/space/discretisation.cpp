#include "space/discretisation.hpp"

#include "portable/text.hpp"
#include "space/diffusion.hpp"

namespace etdweno::detail {
namespace {

// A sink that stops abruptly may be tapered off over this part of the range of u, and be this stiff
// over the whole run if nothing else is stiffer.
constexpr double taper_accuracy = 1e-3;
constexpr double most_taper_stiffness = 1e7;
// Errors that grow by more than e to this power over the run can outgrow any tolerance.
constexpr double harmless_growth = 8;

// Two flat samples beside a steep one. A power of u is flat at one sample only, or rises slowly.
bool jumps_from_zero(const Probe::Samples& slopes, double steepest) {
  const auto flat = [&](int i) { return slopes[i] < 0.01 * steepest; };
  const auto steep = [&](int i) { return slopes[i] > 0.5 * steepest; };
  for (int i = 1; i + 1 < Probe::size; ++i) {
    if (flat(i) && ((flat(i - 1) && steep(i + 1)) || (flat(i + 1) && steep(i - 1)))) return true;
  }
  return false;
}

}  // namespace

Discretisation::Discretisation(Mesh& mesh, const Problem& problem, const Options& options)
    : mesh_(mesh),
      options_(options),
      bounds_(problem.bounds),
      run_{problem.start, problem.end},
      equation_(problem),
      probe_(mesh.execution, mesh.layout),
      walls_(mesh, equation_, problem.boundary, problem.bounds),
      convection_(mesh, equation_, walls_, probe_, options),
      source_(mesh, equation_.source),
      ledger_(mesh.execution),
      open_(walls_.any([](const Wall& wall) { return !wall.plain; })) {
  while (g_.size() < equation_.g.size()) g_.push_back(mesh.make_field("etdweno::space::g"));
  for (int d = 0; d < mesh.layout.dimension; ++d)
    fluxes_[d] = mesh.make_field("etdweno::space::flux");
}

void Discretisation::fit_to_data(Span data, double t) {
  equation_.fit_to_data(probe_, data, t);
  walls_.fit_to_data(probe_, data, t);
  convection_.require_periodic_fluxes(data, t);
  const auto barrier = [&](double level, double side) { return is_barrier(level, side); };
  source_.fit_to_data(probe_, data, run_, bounds_, barrier);
  walls_.fit_tapers(probe_, data, run_, barrier);

  const Probe::Samples levels = Probe::spread(data.low, data.high);
  for (const Term& g : equation_.g) {
    const Probe::Samples values = probe_.values(g, levels);
    const Probe::Samples slopes = probe_.slopes(g, levels);
    first_slope_ = std::max(first_slope_, *std::max_element(slopes.begin(), slopes.end()));
    if (data.low > 0 && data.high > 1e3 * data.low &&
        slopes.front() * data.width() > 100 * (values.back() - values.front()))
      hinges_on_small_values_ = true;
  }
}

// Dirichlet values are left to the caller, which sees them as they come.
bool Discretisation::is_barrier(double level, double side) const {
  for (int d = 0; d < static_cast<int>(equation_.flux.size()); ++d) {
    const bool closed =
        walls_.any([&](const Wall& wall) { return wall.direction == d && wall.prescribes_flux(); });
    if (!respects_level(probe_, equation_.flux[d], level, closed, run_)) return false;
  }
  return respects_level(source_.site(), level, side, run_) && !walls_.any([&](const Wall& wall) {
    return wall.prescribes_flux() && !respects_level(wall.site(), level, side, run_);
  });
}

std::vector<Site> Discretisation::sites() const {
  std::vector<Site> all{source_.site()};
  for (const Term& flux : equation_.flux)
    all.emplace_back(flux, mesh_.layout, mesh_.whole()).gain = 0;
  for (const auto& wall : walls_.all()) all.push_back(wall->site());
  return all;
}

bool Discretisation::driven() const {
  return equation_.source.depends_on().time || equation_.flux_depends_on().time ||
         walls_.any([](const Wall& wall) { return wall.data.depends_on().time; });
}

bool Discretisation::obeys_maximum_principle() const {
  return !equation_.source && !equation_.flux_depends_on().position &&
         !walls_.any([](const Wall& wall) { return wall.prescribes_flux() && !wall.plain; });
}

void Discretisation::prepare_diffusion(Span data, Span reach) {
  for (std::size_t n = 0; n < equation_.g.size(); ++n) {
    const Term& g = equation_.g[n];
    const Span inside = reach.within(g.domain);
    const Probe::Samples levels = Probe::spread(inside.low, inside.high);
    const Probe::Samples slopes = probe_.slopes(g, levels);
    const auto [least, most] = std::minmax_element(slopes.begin(), slopes.end());
    const double level = levels[least - slopes.begin()];
    if (*least < -1e-9 * std::max(std::abs(*most), first_slope_) && level >= data.low &&
        level <= data.high) {
      throw SolveError(g.name + " gives backward diffusion (g' < 0) at u = " + to_text(level));
    }
    slopes_[n] = {std::max(*least, 0.0), std::max(*most, 0.0)};
    if (jumps_from_zero(slopes, *most)) rates_.changes_phase = true;
    const Probe::Samples values = probe_.values(g, Probe::spread(data.low, data.high));
    // Differences of the values catch a peak of g' that lies between the samples.
    for (int i = 1; i < Probe::size && data.width() > 1e-6 * std::abs(data.high); ++i) {
      slopes_[n].high =
          std::max(slopes_[n].high, (values[i] - values[i - 1]) * (Probe::size - 1) / data.width());
    }
    const double scale = options_.scale.value_or(values.back() - values.front());
    inverse_scale_[n] = scale > 1e-140 ? 1 / scale : 0;
  }
  for (int d = 1; equation_.g.size() == 1 && d < 3; ++d) {
    slopes_[d] = slopes_[0];
    inverse_scale_[d] = inverse_scale_[0];
  }
}

void Discretisation::prepare_sinks(double t, double dt, const double* u, Span reach,
                                   const Past& past) {
  const bool fixed = options_.step || options_.cfl;
  // RKC's stages follow the stiffest term. The others take a steep sink explicitly.
  const bool stabilised =
      options_.integrator == Integrator::automatic || options_.integrator == Integrator::rkc;
  Taper::Needs needs{};
  needs.time = within_step(t + scattered(1) * dt);
  needs.u = reach;
  needs.given = past.given;
  needs.least_range = 0.01 * past.ever.width();
  needs.accuracy = std::min(taper_accuracy, 10 * options_.tolerance.value_or(1));
  needs.free_rate = stabilised ? spectral_radius() : 0;
  needs.most_rate = std::max(needs.free_rate, most_taper_stiffness / run_.width());
  if (fixed) needs.most_rate = std::min(needs.most_rate, (stabilised ? 1e5 : 1) / dt);
  needs.anywhere = fixed;
  rates_.steep = source_.prepare(needs);
  rates_.steep = rates_.steep.with(walls_.prepare_tapers(needs));

  source_slopes_ = source_.find_slopes(t, u);
  rates_.decay = walls_.decay_rate(t, u, nullptr) - source_slopes_.low;
  rates_.growth = source_slopes_.high;
  const double slowest = harmless_growth / run_.width();
  if (rates_.growth > slowest)
    rates_.unstable = source_.unstable_growth(t, u, data_width_, slowest);
}

Rates Discretisation::prepare(double t, double dt, const double* u, Span data, Span reach,
                              const Past& past) {
  const Span times{within_step(t), within_step(t + dt)};
  data_width_ = data.width();
  slopes_.fill({0, 0});
  rates_ = {};
  prepare_diffusion(data, reach);
  convection_.begin_step(times, u, data);
  for (int d = 0; d < mesh_.layout.dimension; ++d) {
    const double h = mesh_.layout.spacing[d];
    const double speed = convection_.speed(d);
    rates_.diffusion += slopes_[d].high / (h * h);
    rates_.convection += speed / h;
    if (speed > 0) rates_.transport += speed * speed / slopes_[d].low;
  }
  prepare_sinks(times.low, dt, u, reach, past);
  return rates_;
}

void Discretisation::begin_attempt(double dt) {
  walls_.begin_step(dt, times_.high, data_width_);
  ledger_.clear();
}

double Discretisation::spectral_radius() const {
  return laplacian_radius(mesh_.reach()) * rates_.diffusion + 2 * rates_.convection + rates_.decay +
         rates_.steep.rate;
}

// The first evaluation always forms them, for the faces of cells that stay still.
bool Discretisation::needs_face_fluxes() const {
  const bool linear = options_.weights == Weights::linear || options_.order == 2;
  return evaluations == 1 || !linear || equation_.convects() || g_.size() != 1 ||
         walls_.any(
             [&](const Wall& wall) { return !wall.plain && !mesh_.ghosts.quiet(wall.direction); });
}

void Discretisation::evaluate(double t, double* y, double gain, const Combination& rest,
                              double* out) {
  ++evaluations;
  t = within_step(t);
  const Points cells = mesh_.layout.centres(mesh_.active().region());
  walls_.update(t, y);
  for (std::size_t n = 0; n < g_.size(); ++n)
    equation_.g[n].value(mesh_.execution, cells, t, y, g_[n].data());
  source_.evaluate(t, y);
  if (!needs_face_fluxes()) {
    for (int d = 0; d < mesh_.layout.dimension; ++d) walls_.fill_g_ghosts(d, g_[0].data());
    return apply_laplacian(mesh_, g_[0].data(), source_.values(), gain, rest, out);
  }
  std::array<const double*, 3> fluxes{};
  for (int d = 0; d < mesh_.layout.dimension; ++d) {
    double* flux = fluxes_[d].data();
    if (equation_.convects()) convection_.fluxes(d, t, y, flux);
    if (equation_.diffuses()) {
      double* g = g_[g_.size() == 1 ? 0 : d].data();
      walls_.fill_g_ghosts(d, g);
      diffusion_fluxes(mesh_, d, options_.weights, inverse_scale_[d], g, equation_.convects(), flux,
                       convection_.smoothness());
    }
    walls_.finish(d, flux);
    fluxes[d] = flux;
  }
  apply_divergence(mesh_, fluxes, source_.values(), gain, rest, out);
}

void Discretisation::tally(double weight) {
  if (weight == 0) return;
  if (open_) ledger_.enter(&Inflow::boundaries, weight, walls_.inflow_region(), walls_.inflow());
  if (equation_.source) {
    ledger_.enter(&Inflow::sources, weight * mesh_.layout.cell_volume(), mesh_.active().region(),
                  source_.values());
  }
}

}  // namespace etdweno::detail
