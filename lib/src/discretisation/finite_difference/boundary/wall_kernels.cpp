// The members of Wall and its closures that launch kernels, each over the lines that end on a wall.
#include <cfloat>

#include "discretisation/finite_difference/boundary/closures.hpp"
#include "discretisation/finite_difference/boundary/tuning.hpp"
#include "discretisation/weno/exponential_fitting.hpp"
#include "grid/line.hpp"
#include "portable/loops.hpp"
#include "portable/reductions.hpp"

namespace etdweno::detail {
namespace {

// The three values next to a wall.
struct NearWall {
  double first, second, third;

  ETDWENO_INLINE NearWall(const double* field, const Line& line, int side)
      : first(field[line.inner(side, 0)]),
        second(field[line.inner(side, 1)]),
        third(field[line.inner(side, 2)]) {}

  // The change per cell, inwards, limited by minmod, so that it is zero next to a front.
  ETDWENO_INLINE double rise() const { return minmod(second - first, 3 * (third - second)); }

  // The value extrapolated to the wall. A profile that flattens towards the wall goes on
  // flattening: a straight line would overshoot, and throttle a sink that stops at a level.
  ETDWENO_INLINE double at_wall() const {
    const double near = rise();
    const double far = third - second;
    const double bend = magnitude(far) > magnitude(near) ? 1 - near / far : 0;
    const double counted = bend * square(bend) / (square(bend) + square(resolved_bend));
    return first - near / 2 * (1 - counted) / (1 - counted / 4);
  }
};

template <class Body>
struct OnLines {
  Lines lines;
  int side;
  Body body;

  ETDWENO_INLINE void operator()(int number) const { body(Line(lines, number), side); }
};

template <class Body>
void for_each_line(const Mesh& mesh, int direction, int side, const char* label, const Body& body) {
  const Lines lines = mesh.layout.lines(direction);
  for_each_index(mesh.execution, label, lines.count(), OnLines<Body>{lines, side, body},
                 lines.row_length());
}

struct Extrapolate {
  const double* y;
  double* wall_u;
  double lowest, highest;

  ETDWENO_INLINE void operator()(const Line& line, int side) const {
    wall_u[line.entry] = smaller(highest, larger(lowest, NearWall(y, line, side).at_wall()));
  }
};

struct Extend {
  double* field;
  int depth;
  const double* wall_value;  // null unless Dirichlet
  double* smoothness;
  bool judge;
  double inverse_jump;
  const double* speed;  // null unless outflow
  double* gradient;     // null unless wanted
  double inverse_spacing;

  ETDWENO_INLINE double trust(const Line& line, int side, const NearWall& v) const {
    if (line.length < max_ghosts) return 0;
    // Extrapolating against the flow would feed an outflow side.
    if (speed != nullptr && !((side == 0 ? -speed[line.entry] : speed[line.entry]) > 0)) return 0;
    double jump = magnitude(v.first - 2 * v.second + v.third);
    if (wall_value != nullptr)
      jump += magnitude(wall_value[line.entry] - 1.5 * v.first + 0.5 * v.second);
    return 1 / (1 + square(square(jump * inverse_jump)));
  }

  ETDWENO_INLINE void operator()(const Line& line, int side) const {
    const NearWall v(field, line, side);
    if (judge) smoothness[line.entry] = trust(line, side, v);
    const double theta = smoothness[line.entry];
    if (wall_value == nullptr) {
      for (int k = 1; k <= depth; ++k)
        field[line.cell(side, -k)] = v.first + theta * k * (v.first - v.second);
      return;
    }
    // The cubic through the wall's value and the three cells gives slope and curvature there.
    const double wall = wall_value[line.entry];
    const double d0 = v.first - wall;
    const double d1 = v.second - wall;
    const double d2 = v.third - wall;
    const double curvature = -8 * d0 + 4 * d1 - 0.8 * d2;
    for (int k = 0; k < depth; ++k) {
      field[line.cell(side, -1 - k)] =
          wall + theta * (wall - field[line.inner(side, k)] + square(k + 0.5) * curvature);
    }
    if (gradient == nullptr) return;
    gradient[line.entry] =
        theta * (side == 0 ? 1 : -1) * inverse_spacing * (3.75 * d0 - 5. / 6 * d1 + 0.15 * d2);
  }
};

// The exact correction comes from the boundary data, so it adds no stiffness. But where the grid
// does not resolve it, as at a dry start, it would swamp g. There it fades out.
struct CorrectMirror {
  const double* g;
  const double* wall_g;  // null unless Dirichlet
  const double* first_part;
  const double* second_part;
  double first_factor, second_factor;
  bool set_cap;
  double* cap;
  double* correction;

  ETDWENO_INLINE void operator()(const Line& line, int side) const {
    const int at = line.entry;
    if (set_cap) {
      const NearWall v(g, line, side);
      cap[at] = 4 * (magnitude(v.second - v.first) + magnitude(v.third - v.second));
      if (wall_g != nullptr)
        cap[at] = smaller(cap[at] + 4 * magnitude(wall_g[at] - v.first), 2 * cap[at]);
    }
    const double exact = first_factor * first_part[at] + second_factor * second_part[at];
    const double size = magnitude(exact);
    correction[at] = size <= cap[at] ? exact : (size <= DBL_MAX ? cap[at] * (cap[at] / exact) : 0);
  }
};

// An inflow that depends on u may be far stiffer than the diffusion, and must not reach the ghosts.
struct ContinueGradient {
  const double* g;
  double* correction;

  ETDWENO_INLINE void operator()(const Line& line, int side) const {
    correction[line.entry] = -2 * NearWall(g, line, side).rise();
  }
};

struct FastestOutwards {
  static constexpr int sums = 0, maxima = 1;
  const double* speed;
  double outwards;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    at.raise(totals[0], outwards * at.load(speed));
  }
};

struct TakeFirstCell {
  const double* field;
  double* out;

  ETDWENO_INLINE void operator()(const Line& line, int side) const {
    out[line.entry] = field[line.inner(side, 0)];
  }
};

struct FitOutflowLayer {
  const double *wall_u, *wall_f, *wall_speed, *wall_g, *first_u, *first_f, *first_speed, *g,
      *smoothness;
  double inverse_distance;
  double* flux;

  ETDWENO_INLINE void operator()(const Line& line, int side) const {
    const int at = line.entry;
    const double outwards = side == 0 ? -1 : 1;
    const double difference = wall_f[at] - first_f[at];
    const double diffusive = outwards * inverse_distance * (g[line.inner(side, 0)] - wall_g[at]);
    const bool all_waves_leave = outwards * wall_speed[at] > 0 && outwards * first_speed[at] > 0 &&
                                 outwards * difference * (wall_u[at] - first_u[at]) > 0;
    if (diffusive == 0 || !all_waves_leave) return;
    // It takes over between cell Peclet numbers of 1 and 2, and only where u jumps at the wall.
    const double weight =
        larger(smaller(2 * magnitude(difference / diffusive) - 1, 1.0), 0.0) * (1 - smoothness[at]);
    double& own = flux[line.face(side)];
    own += weight * (first_f[at] + fitted_diffusion(diffusive, magnitude(difference)) - own);
  }
};

struct ImposeFluxes {
  double* flux;
  double* inflow[2];
  bool counts[2];
  const double* prescribed[2];
  double area;

  ETDWENO_INLINE void operator()(const Line& line, int /*side*/) const {
    for (int side = 0; side < 2; ++side) {
      const double inwards = side == 0 ? 1 : -1;
      if (prescribed[side] != nullptr)
        flux[line.face(side)] = inwards * prescribed[side][line.entry];
      if (counts[side]) inflow[side][line.entry] = area * inwards * flux[line.face(side)];
    }
  }
};

struct AddDecay {
  const double* slope;
  double factor;
  double* diagonal;

  ETDWENO_INLINE void operator()(const Line& line, int side) const {
    const double value = slope[line.entry];
    if (value < 0 && value >= -DBL_MAX) diagonal[line.cell(side, 0)] += factor * value;
  }
};

}  // namespace

void Wall::extrapolate(const double* y, const Bounds& bounds) {
  for_each_line(mesh_, direction, side, "etdweno::boundary::extrapolate_to_wall",
                Extrapolate{y, u(), bounds.lower, bounds.upper});
}

// From the slopes in `scratch`.
void Wall::add_decay(double* diagonal) const {
  for_each_line(mesh_, direction, side, "etdweno::boundary::wall_decay",
                AddDecay{scratch(), gain(), diagonal});
}

void ConvectionClosure::extend_u(double* y, double inverse_jump) const {
  const bool outflow = wall_.type == Boundary::Type::outflow;
  for_each_line(
      mesh_, wall_.direction, wall_.side, "etdweno::boundary::extend_u",
      Extend{y, mesh_.layout.ghosts, wall_.dirichlet() ? wall_.u() : nullptr, smoothness_.data(),
             true, inverse_jump, outflow ? speed_.data() : nullptr, nullptr, 0});
}

void ConvectionClosure::extend_f(double* f) const {
  for_each_line(
      mesh_, wall_.direction, wall_.side, "etdweno::boundary::extend_f",
      Extend{f, mesh_.reach(), wall_.dirichlet() ? f_.data() : nullptr, smoothness_.data(), false,
             0, nullptr, gradient_.data(), 1 / mesh_.layout.spacing[wall_.direction]});
}

bool ConvectionClosure::any_wave_leaves() const {
  return reduce_here(mesh_.execution, "etdweno::boundary::outflow_layer", wall_.vectors().region,
                     FastestOutwards{speed_.data(), 2.0 * wall_.side - 1})[0] > 0;
}

void ConvectionClosure::fit_outflow_layer(double t, const double* y, const double* g,
                                          const double* wall_g, double* flux) const {
  if (!flow_may_leave_.value_or(true)) return;
  const char* label = "etdweno::boundary::outflow_layer";
  for_each_line(mesh_, wall_.direction, wall_.side, label, TakeFirstCell{y, first_u_.data()});
  const Term& f = equation_.flux[wall_.direction];
  f.value(mesh_.execution, wall_.points(), t, first_u_.data(), first_f_.data());
  f.slope(mesh_.execution, wall_.points(), t, first_u_.data(), first_speed_.data());
  for_each_line(mesh_, wall_.direction, wall_.side, label,
                FitOutflowLayer{wall_.u(), f_.data(), speed_.data(), wall_g, first_u_.data(),
                                first_f_.data(), first_speed_.data(), g, smoothness_.data(),
                                2 / mesh_.layout.spacing[wall_.direction], flux});
}

void DiffusionClosure::correct_mirror(const double* g, const ConvectionClosure& convection,
                                      bool set_cap) const {
  if (wall_.inflow_follows_u()) {
    return for_each_line(mesh_, wall_.direction, wall_.side, "etdweno::boundary::continue_gradient",
                         ContinueGradient{g, correction_.data()});
  }
  const double h = mesh_.layout.spacing[wall_.direction];
  // On a flux wall the inward gradient of g is the convective inflow less the prescribed total.
  CorrectMirror kernel{g,
                       nullptr,
                       wall_.inflow(),
                       convection.flux(),
                       2 * h,
                       wall_.side == 0 ? -2 * h : 2 * h,
                       set_cap,
                       cap_.data(),
                       correction_.data()};
  if (wall_.dirichlet()) {
    kernel.wall_g = g_.data();
    kernel.first_part = curvature_.data();
    kernel.second_part = convection.flux_gradient();
    kernel.first_factor = kernel.second_factor = h * h;
  }
  for_each_line(mesh_, wall_.direction, wall_.side, "etdweno::boundary::correct_mirror", kernel);
}

void impose_fluxes(const Mesh& mesh, int direction, const std::array<const Wall*, 2>& walls,
                   double* flux, const std::array<double*, 2>& inflow) {
  ImposeFluxes kernel{flux,
                      {inflow[0], inflow[1]},
                      {},
                      {},
                      mesh.layout.cell_volume() / mesh.layout.spacing[direction]};
  for (int side = 0; side < 2; ++side) {
    kernel.counts[side] = walls[side] != nullptr;
    if (kernel.counts[side] && walls[side]->prescribes_flux())
      kernel.prescribed[side] = walls[side]->inflow();
  }
  for_each_line(mesh, direction, 0, "etdweno::boundary::impose_fluxes", kernel);
}

}  // namespace etdweno::detail
