// The members of ShiftedInverse that fill its matrix.
#include "discretisation/finite_difference/jacobian/shifted_inverse.hpp"
#include "discretisation/finite_difference/jacobian/tuning.hpp"
#include "grid/line.hpp"
#include "portable/reductions.hpp"

namespace etdweno::detail {
namespace {

// How fast a cell passes its content to its neighbours along one direction.
struct Transport {
  const double* diffusivity;
  const double* speed;
  double inverse_spacing, least_speed;

  template <class At>
  ETDWENO_INLINE auto diffusion(const At& at, Index shift) const {
    return square(inverse_spacing) * load_or_zero(at, diffusivity, shift);
  }
  template <class At>
  ETDWENO_INLINE auto drift(const At& at, Index shift) const {
    return inverse_spacing / 2 * load_or_zero(at, speed, shift);
  }
  // Central where diffusion prevails, and upwind where it does not. `unit` keeps the squares in
  // range.
  template <class Value>
  ETDWENO_INLINE Value blend(Value diffusive, Value drifting, Value unit) const {
    const Value smearing =
        larger(magnitude(drifting), splat<Value>(inverse_spacing / 2 * least_speed));
    const Value inverse = 1 / unit;
    return larger(
        root(square(diffusive * inverse) + square(smearing * inverse)) + drifting * inverse,
        Value{});
  }
};

// In 1 / time: the mean rate at which a cell passes its content to one neighbour, or a floor.
struct Scale {
  Transport along[3];
  int dimension;
  double floor;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE auto operator()(const At& at) const {
    Value sum{};
    for (int d = 0; d < 3; ++d) {
      if (d >= dimension) break;
      sum += along[d].diffusion(at, 0) + magnitude(along[d].drift(at, 0)) +
             along[d].inverse_spacing / 2 * along[d].least_speed;
    }
    return sum * (1.0 / dimension) + floor;
  }
};

struct FillMasses {
  Scale rule;
  double inverse_gamma;
  const double* source;
  double* scale;
  double* mass;

  // The mass is (1 / gamma - source') / scale. Growth that diffusion cannot balance makes it -inf,
  // so that the factorisation fails and the host learns of it.
  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value own = rule(at);
    const Value held = (inverse_gamma - load_or_zero(at, source)) / own;
    at.store(scale, own);
    at.store(mass, held > -1 ? held : splat<Value>(-HUGE_VAL));
  }
};

struct LargestDrift {
  static constexpr int sums = 0, maxima = 1;
  FillMasses filled;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    const auto old = at.load(filled.scale);
    const auto held = at.load(filled.mass) * old;
    const auto change = 2 * magnitude(filled.rule(at) - old) +
                        magnitude(filled.inverse_gamma - load_or_zero(at, filled.source) - held);
    at.raise(totals[0], change / (2 * old + magnitude(held)));
  }
};

struct FillFaces {
  Transport along;
  Index step;
  const double* scale;
  double* up;
  double* down;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(
        up, along.blend(along.diffusion(at, -step), along.drift(at, -step), at.load(scale, -step)));
    at.store(down, along.blend(along.diffusion(at, 0), -along.drift(at, 0), at.load(scale)));
  }
};

struct FillWall {
  Lines lines;
  int side;
  Slopes::Side condition;
  Transport along;
  double even;  // the value of the inner faces if they all have one, else zero
  const double* scale;
  double* up;
  double* down;
  double* rates;

  ETDWENO_INLINE void operator()(int number) const {
    using Kind = Slopes::Side::Kind;
    const Line line(lines, number);
    const OneLane<double> at{line.cell(side, 0)};
    const double unit = at.load(scale);
    const double outwards = (2 * side - 1) * along.drift(at, 0);
    double loss = 0;
    if (condition.kind == Kind::dirichlet)
      loss = even > 0 ? 2 * even : along.blend(2 * along.diffusion(at, 0), outwards, unit);
    if (condition.kind == Kind::outflow) loss = 2 * outwards / unit;
    if (condition.inflow != nullptr)
      loss = -along.inverse_spacing * condition.inflow[line.entry] / unit;
    up[line.face(side)] = down[line.face(side)] = loss;
    if (rates != nullptr) rates[at.offset] -= loss * unit;
  }
};

Scale scale_rule(const Layout& layout, const Slopes& slopes, double gamma) {
  Scale rule{{}, layout.dimension, driest_rate / gamma};
  for (int d = 0; d < layout.dimension; ++d) {
    rule.along[d] = {slopes.diffusivity[d], slopes.speed[d], 1 / layout.spacing[d],
                     slopes.least_dissipation[d]};
  }
  return rule;
}

// With one g, every face of a direction has this entry, whatever g' is.
double even_face(const Layout& layout, int d) {
  double sum = 0;
  for (int e = 0; e < layout.dimension; ++e) sum += square(layout.spacing[d] / layout.spacing[e]);
  return layout.dimension / sum;
}

}  // namespace

ShiftedInverse::ShiftedInverse(Mesh& mesh, bool symmetric)
    : mesh_(mesh),
      grid_(mesh.execution, mesh.layout, symmetric),
      solver_(mesh.layout.dimension == 1 ? make_line_solver(grid_) : make_multigrid(grid_)),
      scale_(grid_.make_array()),
      filtered_(grid_.make_array()),
      imbalance_(mesh.execution, "etdweno::jacobian::imbalance", 2) {}

void ShiftedInverse::fill_walls(const Slopes& slopes) {
  const Layout& layout = grid_.layout;
  const Scale rule = scale_rule(layout, slopes, gamma_);
  for (const auto& sides : slopes.sides) {
    for (const Slopes::Side& side : sides) {
      const bool leaks = side.kind != Slopes::Side::Kind::closed || side.inflow != nullptr;
      if (leaks && !wall_rates_) wall_rates_ = grid_.make_array();
    }
  }
  if (wall_rates_) assign(grid_.vectors(), wall_rates_.data(), {});
  for (int d = 0; d < layout.dimension; ++d) {
    const Lines lines = layout.lines(d);
    for (int side = 0; side < 2; ++side) {
      if (!layout.at_wall(d, side)) continue;
      for_each_index(grid_.execution, "etdweno::jacobian::fill_wall", lines.count(),
                     FillWall{lines, side, slopes.sides[d][side], rule.along[d],
                              grid_.symmetric ? even_face(layout, d) : 0, scale_.data(),
                              grid_.star.up[d], grid_.star.down[d], wall_rates_.data()},
                     lines.row_length());
    }
  }
}

bool ShiftedInverse::update(const Slopes& slopes, double gamma) {
  const Layout& layout = grid_.layout;
  const Star& star = grid_.star;
  gamma_ = gamma;
  source_ = slopes.source;
  const Scale rule = scale_rule(layout, slopes, gamma);
  for_each_cell(grid_.execution, "etdweno::jacobian::fill_masses", grid_.cells(),
                FillMasses{rule, 1 / gamma, slopes.source, scale_.data(), star.mass});
  StarSolver::Changes changes{
      {}, !faces_filled_ || !grid_.symmetric, slopes.source != nullptr, 0, 0};
  if (const auto& runs = mesh_.active().host_segments(); !runs.empty()) {
    changes.first_cell = runs.front().index[0];
    changes.cell_count = runs.back().index[0] + runs.back().count - changes.first_cell;
  }
  double diffusion = 0;
  double all = 0;
  for (int d = 0; d < layout.dimension; ++d) {
    const double h = layout.spacing[d];
    grid_.ghosts.fill(scale_.data(), d, 1);
    diffusion += slopes.largest_diffusivity[d] / (h * h);
    changes.strengths[d] =
        (slopes.largest_diffusivity[d] + h * slopes.largest_speed[d] / 2) / (h * h);
    all += changes.strengths[d];
    if (grid_.symmetric) changes.strengths[d] = even_face(layout, d);
    if (!grid_.symmetric) {
      for_each_cell(
          grid_.execution, "etdweno::jacobian::fill_faces", grid_.faces(d),
          FillFaces{rule.along[d], star.step[d], scale_.data(), star.up[d], star.down[d]});
    } else if (!faces_filled_) {
      add_constant({grid_.execution, grid_.faces(d), layout.storage, 1}, star.up[d], nullptr,
                   changes.strengths[d]);
    }
    for (const Slopes::Side& side : slopes.sides[d]) {
      if (side.inflow != nullptr) changes.faces = true;
      if (side.inflow != nullptr || side.kind == Slopes::Side::Kind::outflow)
        changes.may_grow = true;
      signs_[d][&side - slopes.sides[d].data()].sign =
          side.kind == Slopes::Side::Kind::dirichlet ? -1 : 1;
    }
  }
  faces_filled_ = true;
  diffusive_fraction_ = diffusion > 0 ? diffusion / all : 0;
  fill_walls(slopes);
  return solver_->factor(changes);
}

double ShiftedInverse::drift(const Slopes& slopes) const {
  const FillMasses filled{scale_rule(grid_.layout, slopes, gamma_), 1 / gamma_, slopes.source,
                          scale_.data(), grid_.star.mass};
  return reduce(grid_.execution, "etdweno::jacobian::drift", mesh_.active().region(),
                LargestDrift{filled})[0];
}

}  // namespace etdweno::detail
