#include "space/convection.hpp"

#include <etdweno/error.hpp>

#include "portable/text.hpp"
#include "space/convection_kernels.hpp"

namespace etdweno::detail {
namespace {

// The range of the data counts as this in the indicators. The paper's weights, which take it as it
// is, let a square wave of height 1 overshoot by 3 %, and one of height 20 by a tenth of that.
// More costs accuracy on coarse grids, but the widest stencil needs it.
double normal_range(int order) { return order == 8 ? 32 : 20; }

}  // namespace

Convection::Convection(Mesh& mesh, const Equation& equation, Walls& walls, const Probe& probe,
                       const Options& options)
    : mesh_(mesh), equation_(equation), walls_(walls), probe_(probe), options_(options) {
  if (!equation.convects()) return;
  for (Field* field : {&lower_, &upper_, &f_above_, &cell_f_})
    *field = mesh.make_field("etdweno::space::convection");
}

void Convection::require_periodic_fluxes(Span data, double t) const {
  const Probe::Samples levels = Probe::spread(data.low, data.high);
  for (int d = 0; d < static_cast<int>(equation_.flux.size()); ++d) {
    const Term& flux = equation_.flux[d];
    if (!mesh_.layout.periodic[d] || !flux.depends_on().position) continue;
    double size = 0;
    double gap = 0;
    for (int place = 0; place < Probe::places; ++place) {
      const Probe::Samples inside = probe_.values(flux, levels, t, place);
      const Probe::Samples lower = probe_.values_on_side(flux, levels, t, place, d, 0);
      const Probe::Samples upper = probe_.values_on_side(flux, levels, t, place, d, 1);
      for (int i = 0; i < Probe::size; ++i) {
        size = std::max({size, std::abs(inside[i]), std::abs(lower[i])});
        gap = std::max(gap, std::abs(upper[i] - lower[i]));
      }
    }
    // The slack lets a rounded pi through.
    if (gap <= 1e-3 * size) continue;
    throw InputError(flux.name + " differs by " + to_text(gap) + " between the periodic sides " +
                         side_name(d, 0) + " and " + side_name(d, 1) +
                         ", so mass would not be kept",
                     flux.key);
  }
}

double Convection::fastest_wave(int direction, double t, const double* u, Span data) {
  const Term& flux = equation_.flux[direction];
  const Probe::Samples levels = Probe::spread(data.low, data.high);
  double fastest = 0;
  double fastest_level = data.low;
  for (int place = 0; place < Probe::places_for(flux); ++place) {
    const Probe::Samples slopes = probe_.slopes(flux, levels, t, place);
    for (int i = 0; i < Probe::size; ++i) {
      if (!std::isfinite(slopes[i]) || std::abs(slopes[i]) <= fastest) continue;
      fastest = std::abs(slopes[i]);
      fastest_level = levels[i];
    }
  }
  if (!flux.depends_on().position) return fastest;
  // Exact for f = v(x, t) h(u), whose fastest level is the same everywhere.
  const VectorSpace cells = mesh_.whole();
  for (const Term& held :
       {flux, flux.at_level(fastest_level), flux.at_level(data.low), flux.at_level(data.high)}) {
    held.slope(mesh_.execution, mesh_.layout.centres(cells.region), t, u, cell_f_.data());
    const double largest = measure(cells, from(cell_f_.data())).largest();
    if (std::isfinite(largest)) fastest = std::max(fastest, largest);
  }
  return fastest;
}

void Convection::find_turning_points(int direction, double t, Span data) {
  const Term& flux = equation_.flux[direction];
  const double margin = 0.1 * data.width();
  const Probe::Samples levels = Probe::spread(data.low - margin, data.high + margin);
  const auto turns = [](double a, double b) { return (a > 0) != (b > 0) || (a < 0) != (b < 0); };
  std::vector<double>& found = turning_points_[direction];
  for (int place = 0; place < Probe::places_for(flux); ++place) {
    const Probe::Samples slopes = probe_.slopes(flux, levels, t, place);
    for (int i = 1; i < Probe::size; ++i) {
      if (!turns(slopes[i - 1], slopes[i])) continue;
      Span bracket{levels[i - 1], levels[i]};
      for (int round = 0; round < 4; ++round) {
        const Probe::Samples finer = Probe::spread(bracket.low, bracket.high);
        const Probe::Samples fine_slopes = probe_.slopes(flux, finer, t, place);
        int k = 1;
        while (k < Probe::size - 1 && !turns(fine_slopes[k - 1], fine_slopes[k])) ++k;
        bracket = {finer[k - 1], finer[k]};
      }
      const auto same = [&](double level) {
        return std::abs(level - bracket.low) <= 1e-6 * data.width();
      };
      if (std::none_of(found.begin(), found.end(), same)) found.push_back(bracket.low);
    }
  }
}

void Convection::begin_step(double t, double dt, const double* u, Span data) {
  if (!equation_.convects()) return;
  inverse_scale_ = options_.scale
                       ? 1 / *options_.scale
                       : (data.width() > 0 ? normal_range(options_.order) / data.width() : 0);
  for (int d = 0; d < mesh_.layout.dimension; ++d) {
    speeds_[d] = 0;
    turning_points_[d].clear();
    for (int end = 0; end < (equation_.flux[d].depends_on().time ? 2 : 1); ++end) {
      speeds_[d] = std::max(speeds_[d], fastest_wave(d, t + end * dt, u, data));
      if (options_.monotone_flux == MonotoneFlux::godunov)
        find_turning_points(d, t + end * dt, data);
    }
  }
}

void Convection::fluxes(int direction, double t, double* y, double* flux) {
  const Execution& execution = mesh_.execution;
  const Term& f = equation_.flux[direction];
  const Points faces = mesh_.layout.faces(mesh_.faces(direction), direction);
  walls_.fill_u_ghosts(direction, y);
  interpolate_to_faces(mesh_, direction, options_.weights, inverse_scale_, y, lower_.data(),
                       upper_.data());

  const FaceStates states{upper_.data() - mesh_.layout.stride[direction], lower_.data(), flux,
                          f_above_.data()};
  f.value(execution, faces, t, states.u_below, states.f_below);
  f.value(execution, faces, t, states.u_above, f_above_.data());
  for (const double level : turning_points_[direction]) {
    f.at_level(level).value(execution, faces, t, states.u_above, cell_f_.data());
    include_turning_point(mesh_, direction, states, level, cell_f_.data());
  }
  if (mesh_.reach() > 1) {
    f.value(execution, mesh_.layout.centres(mesh_.around(direction)), t, y, cell_f_.data());
    walls_.fill_f_ghosts(direction, cell_f_.data());
  }
  // The paper's high-order terms are linear, and the widest overshoot at a fresh jump.
  const bool fades = !options_.scale && options_.weights == Weights::weno && speeds_[direction] > 0;
  convection_fluxes(mesh_, direction, options_.monotone_flux, speeds_[direction], states,
                    cell_f_.data(), flux, fades ? inverse_scale_ / speeds_[direction] : 0);
}

}  // namespace etdweno::detail
