#include "space/discretisation.hpp"

#include "portable/text.hpp"
#include "space/diffusion.hpp"

namespace etdweno::detail {
namespace {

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
      equation_(problem),
      probe_(mesh.execution, mesh.layout),
      walls_(mesh, equation_, problem.boundary, problem.bounds),
      convection_(mesh, equation_, walls_, probe_, options),
      ledger_(mesh.execution),
      open_(walls_.any([](const Wall& wall) { return !wall.plain; })) {
  while (g_.size() < equation_.g.size()) g_.push_back(mesh.make_field("etdweno::space::g"));
  for (int d = 0; d < mesh.layout.dimension; ++d)
    fluxes_[d] = mesh.make_field("etdweno::space::flux");
  if (equation_.source) source_ = mesh.make_field("etdweno::space::source");
  if (equation_.source.depends_on().u)
    source_slope_ = mesh.make_field("etdweno::space::source_slope");
}

void Discretisation::fit_to_data(Span data, double t) {
  equation_.fit_to_data(probe_, data, t);
  walls_.fit_to_data(probe_, data, t);
  convection_.require_periodic_fluxes(data, t);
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
    if (*least < -1e-9 * std::abs(*most) && level >= data.low && level <= data.high) {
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

Rates Discretisation::prepare(double t, double dt, const double* u, Span data, Span reach) {
  data_width_ = data.width();
  slopes_.fill({0, 0});
  rates_ = {};
  prepare_diffusion(data, reach);
  convection_.begin_step(t, dt, u, data);
  for (int d = 0; d < mesh_.layout.dimension; ++d) {
    const double h = mesh_.layout.spacing[d];
    const double speed = convection_.speed(d);
    rates_.diffusion += slopes_[d].high / (h * h);
    rates_.convection += speed / h;
    if (speed > 0) rates_.transport += speed * speed / slopes_[d].low;
  }
  source_slopes_ = source_slopes(t, u);
  rates_.decay = walls_.decay_rate(t, u, nullptr) - source_slopes_.low;
  return rates_;
}

void Discretisation::begin_attempt(double dt) {
  walls_.begin_step(dt, data_width_);
  ledger_.clear();
}

double Discretisation::spectral_radius() const {
  return laplacian_radius(mesh_.reach()) * rates_.diffusion + 2 * rates_.convection + rates_.decay;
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
  const Points cells = mesh_.layout.centres(mesh_.active().region());
  walls_.update(t, y);
  for (std::size_t n = 0; n < g_.size(); ++n)
    equation_.g[n].value(mesh_.execution, cells, t, y, g_[n].data());
  if (equation_.source) equation_.source.value(mesh_.execution, cells, t, y, source_.data());
  if (!needs_face_fluxes()) {
    for (int d = 0; d < mesh_.layout.dimension; ++d) walls_.fill_g_ghosts(d, g_[0].data());
    return apply_laplacian(mesh_, g_[0].data(), source_.data(), gain, rest, out);
  }
  std::array<const double*, 3> fluxes{};
  for (int d = 0; d < mesh_.layout.dimension; ++d) {
    double* flux = fluxes_[d].data();
    if (equation_.convects()) convection_.fluxes(d, t, y, flux);
    if (equation_.diffuses()) {
      double* g = g_[g_.size() == 1 ? 0 : d].data();
      walls_.fill_g_ghosts(d, g);
      diffusion_fluxes(mesh_, d, options_.weights, inverse_scale_[d], g, equation_.convects(),
                       flux);
    }
    walls_.finish(d, flux);
    fluxes[d] = flux;
  }
  apply_divergence(mesh_, fluxes, source_.data(), gain, rest, out);
}

void Discretisation::tally(double weight) {
  if (weight == 0) return;
  if (open_) ledger_.enter(&Inflow::boundaries, weight, walls_.inflow_region(), walls_.inflow());
  if (equation_.source) {
    ledger_.enter(&Inflow::sources, weight * mesh_.layout.cell_volume(), mesh_.active().region(),
                  source_.data());
  }
}

}  // namespace etdweno::detail
