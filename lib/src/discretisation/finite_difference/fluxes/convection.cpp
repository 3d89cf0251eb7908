#include "discretisation/finite_difference/fluxes/convection.hpp"

#include <etdweno/error.hpp>

#include "discretisation/finite_difference/fluxes/tuning.hpp"
#include "portable/text.hpp"

namespace etdweno::detail {
namespace {

// Godunov's flux is the sharpest, but needs the turning points of f, which may move.
MonotoneFlux kind_for(const Term& flux, const Options& options) {
  if (options.monotone_flux != MonotoneFlux::automatic) return options.monotone_flux;
  if (options.scale == 1.0) return MonotoneFlux::lax_friedrichs;
  return flux.depends_on().position || flux.depends_on().time ? MonotoneFlux::hll
                                                              : MonotoneFlux::godunov;
}

}  // namespace

Convection::Convection(Mesh& mesh, const Equation& equation, Walls& walls, const Probe& probe,
                       const Options& options)
    : mesh_(mesh), equation_(equation), walls_(walls), probe_(probe), options_(options) {
  if (!equation.convects()) return;
  for (Array* field : {&lower_, &upper_, &f_above_, &cell_f_})
    *field = mesh.make_array("etdweno::space::convection");
  if (!options.scale && options.weights == Weights::weno && options.order > 2)
    smooth_ = mesh.make_array("etdweno::space::convection");
  for (std::size_t d = 0; d < equation.flux.size(); ++d) {
    kinds_[d] = kind_for(equation.flux[d], options);
    if (kinds_[d] != MonotoneFlux::hll || one_speed_) continue;
    for (Array* field : {&one_speed_, &other_speed_})
      *field = mesh.make_array("etdweno::space::convection");
  }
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
    if (gap <= periodic_slack * size) continue;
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
  for (const Probe::Samples& slopes : probe_.slopes_by_place(flux, levels, t)) {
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
  const double margin = turning_point_margin * data.width();
  const Probe::Samples levels = Probe::spread(data.low - margin, data.high + margin);
  const auto turns = [](double a, double b) { return (a > 0) != (b > 0) || (a < 0) != (b < 0); };
  const std::vector<Probe::Samples> slopes = probe_.slopes_by_place(flux, levels, t);
  std::vector<Probe::Request> brackets;
  for (int place = 0; place < Probe::places_for(flux); ++place) {
    for (int i = 1; i < Probe::size; ++i) {
      if (turns(slopes[place][i - 1], slopes[place][i]))
        brackets.push_back({&flux, true, Probe::spread(levels[i - 1], levels[i]), t, place});
    }
  }
  for (int round = 0; round < 4; ++round) {
    const std::vector<Probe::Samples> finer = probe_.sample_all(brackets);
    for (std::size_t n = 0; n < brackets.size(); ++n) {
      int k = 1;
      while (k < Probe::size - 1 && !turns(finer[n][k - 1], finer[n][k])) ++k;
      brackets[n].u = Probe::spread(brackets[n].u[k - 1], brackets[n].u[k]);
    }
  }
  std::vector<double>& found = extremes_[direction];
  for (const Probe::Request& bracket : brackets) {
    const auto same = [&](double level) {
      return std::abs(level - bracket.u.front()) <= 1e-6 * data.width();
    };
    if (std::none_of(found.begin(), found.end(), same)) found.push_back(bracket.u.front());
  }
}

void Convection::find_extreme_speeds(int direction, double t, Span data) {
  const Term& flux = equation_.flux[direction];
  const Probe::Samples levels = Probe::spread(data.low, data.high);
  const double noise = 1e-9 * speeds_[direction];
  std::vector<double>& found = extremes_[direction];
  for (const Probe::Samples& slopes : probe_.slopes_by_place(flux, levels, t)) {
    double last_rise = 0;
    for (int i = 1; i < Probe::size; ++i) {
      const double rise = slopes[i] - slopes[i - 1];
      if (!(std::abs(rise) > noise)) continue;
      if (rise * last_rise < 0 && std::count(found.begin(), found.end(), levels[i - 1]) == 0)
        found.push_back(levels[i - 1]);
      last_rise = rise;
    }
  }
}

void Convection::begin_step(Span times, const double* u, Span data) {
  if (!equation_.convects()) return;
  const double normal = normal_range(options_.order);
  scale_ = options_.scale ? WeightScale{1 / *options_.scale}
                          : WeightScale{data.width() > 1e-140 ? normal / data.width() : 0, normal};
  for (int d = 0; d < mesh_.layout.dimension; ++d) {
    speeds_[d] = 0;
    extremes_[d].clear();
    // The middle counts because a flux may vanish at both ends, as between two of its switches.
    for (const double t : {times.low, times.middle(), times.high}) {
      speeds_[d] = std::max(speeds_[d], fastest_wave(d, t, u, data));
      if (kinds_[d] == MonotoneFlux::godunov) find_turning_points(d, t, data);
      if (kinds_[d] == MonotoneFlux::hll) find_extreme_speeds(d, t, data);
      if (!equation_.flux[d].depends_on().time) break;
    }
  }
}

// Shrinking the grid towards one end moves no face out of the box, where f may not exist.
Points Convection::beside_faces(int direction, double side) const {
  constexpr double shrinkage = 1e-13;
  Points faces = mesh_.layout.faces(mesh_.faces(direction), direction);
  const double lost = shrinkage * faces.spacing[direction];
  faces.spacing[direction] -= lost;
  if (side > 0) faces.origin[direction] += lost * mesh_.layout.global[direction];
  return faces;
}

void Convection::fluxes(int direction, Weights weights, double t, double* y, double* flux) {
  const Execution& execution = mesh_.execution;
  const Term& f = equation_.flux[direction];
  const MonotoneFlux kind = kinds_[direction];
  const Points below = beside_faces(direction, -1);
  const Points above = beside_faces(direction, 1);
  walls_.fill_u_ghosts(direction, y);
  interpolate_to_faces(mesh_, direction, weights, scale_, y, lower_.data(), upper_.data(),
                       smooth_.data());

  const FaceStates states{upper_.data() - mesh_.layout.stride[direction],
                          lower_.data(),
                          flux,
                          f_above_.data(),
                          one_speed_.data(),
                          other_speed_.data()};
  f.value(execution, below, t, states.u_below, states.f_below);
  f.value(execution, above, t, states.u_above, f_above_.data());
  if (kind == MonotoneFlux::hll) {
    f.slope(execution, below, t, states.u_below, states.one_speed);
    f.slope(execution, above, t, states.u_above, states.other_speed);
  }
  for (const double level : extremes_[direction]) {
    if (kind == MonotoneFlux::hll) {
      f.at_level(level).slope(execution, above, t, states.u_above, cell_f_.data());
      include_speed(mesh_, direction, states, level, cell_f_.data());
    } else {
      f.at_level(level).value(execution, above, t, states.u_above, cell_f_.data());
      include_turning_point(mesh_, direction, states, level, cell_f_.data());
    }
  }
  if (mesh_.reach() > 1) {
    f.value(execution, mesh_.layout.centres(mesh_.around(direction)), t, y, cell_f_.data());
    walls_.fill_f_ghosts(direction, cell_f_.data());
  }
  const double speed = speeds_[direction];
  const bool fades = smooth_ && weights == Weights::weno;
  convection_fluxes(
      mesh_, direction, kind, speed, states, cell_f_.data(), flux,
      {fades ? smooth_.data() : nullptr, fades && speed > 0 ? scale_.inverse / speed : 0});
  // The two ends of a periodic line are one face, whatever the formula says there.
  if (mesh_.layout.periodic[direction] && f.depends_on().position)
    mesh_.ghosts.fill(flux, direction, 1);
}

}  // namespace etdweno::detail
