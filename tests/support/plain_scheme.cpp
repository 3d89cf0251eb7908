#include "support/plain_scheme.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace etdweno::test {
namespace {

using SideType = PlainSide::Type;

// Over [0, top].
double steepest_slope(const Curve& curve, double top) {
  constexpr int samples = 40;
  double steepest = 0;
  for (int k = 0; curve && k < samples; ++k) {
    steepest = std::max(steepest,
                        std::abs(curve.at(top * (k + 1) / samples) - curve.at(top * k / samples)));
  }
  const double at_zero = curve ? std::abs(curve.at(1e-9) - curve.at(0)) / 1e-9 : 0;
  return 1.2 * std::max(steepest * samples / top, at_zero);
}

class PlainScheme {
 public:
  PlainScheme(const PlainProblem& problem, int coarse, int refinement)
      : p_(problem),
        m_(problem.medium),
        n_(coarse * refinement),
        rows_(problem.dimension == 2 ? n_ : 1),
        refinement_(refinement) {
    inside_ = blockwise(m_.inside);
    capacity_ = blockwise(m_.capacity);
    u = sampled(p_.initial, 0.5, 0.5);
    where_ = sampled(p_.where, 0.5, 0.5);
    forced_ = sampled(p_.forced, 0.5, 0.5);
    bed_ = sampled(m_.bed, 0.5, 0.5);
    g_ = carried_ = rate_ = flux_ = gain_ = stored_ = inverse_volume_ = Row(u.size());
    conductivity_ = blockwise(m_.layers);
    const Row smooth = sampled(m_.smooth, 0.5, 0.5);
    for (int i = 0; i < n_ * rows_; ++i) {
      u[i] *= inside_[i];
      stored_[i] = m_.stored ? m_.stored.at(u[i]) : u[i];
      conductivity_[i] *= m_.smooth ? smooth[i] : 1;
      inverse_volume_[i] = 1 / (width(0, i) * width(1, i) * radial(i, 0.5));
    }
    if (p_.carried) at_turn_ = p_.carried.at(p_.turning_point);
    for (int d = 0; d < p_.dimension; ++d) {
      // At the upper face of each cell, as the cell itself sees it, and at the lower face.
      upper_velocity_[d] =
          sampled(p_.velocity[d], d == 0 ? 1 - 1e-9 : 0.5, d == 1 ? 1 - 1e-9 : 0.5);
      lower_velocity_[d] = sampled(p_.velocity[d], d == 0 ? 1e-9 : 0.5, d == 1 ? 1e-9 : 0.5);
      measure_faces(d);
    }
  }

  double stable_step() {
    double top = *std::max_element(u.begin(), u.end());
    top = std::max(top, 1.0);  // boundary values are at most 1
    if (top > rated_for_ || top < 0.7 * rated_for_) {
      rated_for_ = 1.1 * top;
      const double sliding = m_.mobility ? steepest_slope(m_.mobility, rated_for_) : 0;
      const double spreading = m_.mobility ? m_.mobility.at(rated_for_) * (m_.thins ? 2 : 1)
                                           : steepest_slope(p_.g, rated_for_);
      stiffness_ = (m_.pace ? 1.5 : 1) * (diffusion_rate_ * spreading + bed_rate_ * sliding) +
                   convection_rate_ * steepest_slope(p_.carried, rated_for_);
    }
    return 1 / stiffness_;
  }

  void step(double t, double dt) {
    std::fill(rate_.begin(), rate_.end(), 0);
    std::fill(gain_.begin(), gain_.end(), 0);
    if (p_.reaction) p_.reaction.over(u, rate_);
    const double forcing = p_.forcing ? p_.forcing(t, t + dt) : 0;
    for (std::size_t i = 0; i < u.size(); ++i)
      rate_[i] = rate_[i] * where_[i] + forcing * forced_[i];
    for (int i = 0; p_.moving && i < n_; ++i) {
      const double moving = p_.moving(x(i, 0.5), t + dt / 2);
      for (int row = 0; row < rows_; ++row) rate_[row * n_ + i] += moving;
    }
    if (diffusive_law()) diffusive_law().over(u, g_);
    if (p_.carried) p_.carried.over(u, carried_);
    pace_ = p_.pace ? p_.pace(t, t + dt) : 1;
    medium_pace_ = m_.pace ? m_.pace(t, t + dt) : 1;
    for (int d = 0; d < p_.dimension; ++d) add_inner_fluxes(d);
    for (const Wall& wall : walls_) add_wall_fluxes(wall, t, dt);
    for (std::size_t i = 0; i < u.size(); ++i) {
      const double next =
          stored_[i] + dt * inside_[i] * (rate_[i] + gain_[i] * inverse_volume_[i]) / capacity_[i];
      u[i] = stored_[i] = next > 1e-250 ? next : 0;  // a sink takes no more than there is
    }
    if (m_.unstored) m_.unstored.over(stored_, u);
  }

  Row u;

 private:
  struct State {
    double u, g, carried, velocity, bed;  // g is the mobility, if there is one
  };
  struct Face {
    double area, conductance, distance;
  };
  struct Wall {
    const PlainSide* condition;
    int d, side;
    std::vector<int> cells{};
    std::vector<Face> faces{};
    Row beds{};
  };

  const Curve& diffusive_law() const { return m_.mobility ? m_.mobility : p_.g; }
  double stretched(double s) const { return s + m_.stretch * s * (1 - s); }
  double x(int i, double part) const {
    return (1 - part) * stretched(1.0 * i / n_) + part * stretched((i + 1.0) / n_);
  }
  double width(int d, int cell) const {
    return d == 0 ? x(cell % n_, 1) - x(cell % n_, 0) : 1.0 / rows_;
  }
  double radial(int cell, double part) const {
    return std::pow(m_.inner_radius + x(cell % n_, part), m_.radial_power);
  }
  double area(int d, int cell, int side) const {
    return width(1 - d, cell) * radial(cell, d == 0 ? side : 0.5);
  }

  Row sampled(const Shape& shape, double in_x, double in_y) const {
    Row values(static_cast<std::size_t>(n_) * rows_);
    for (int j = 0; shape && j < rows_; ++j) {
      for (int i = 0; i < n_; ++i) values[j * n_ + i] = shape(x(i, in_x), (j + in_y) / n_);
    }
    return values;
  }

  // At the centres of the coarsest grid. An absent shape is one.
  Row blockwise(const Shape& shape) const {
    Row values(static_cast<std::size_t>(n_) * rows_, 1);
    for (int cell = 0; shape && cell < n_ * rows_; ++cell) {
      const int i = cell % n_ / refinement_ * refinement_;
      const int j = cell / n_ / refinement_ * refinement_;
      values[cell] = shape((x(i, 0) + x(i + refinement_ - 1, 1)) / 2,
                           rows_ == 1 ? 0.5 : (j + 0.5 * refinement_) / n_);
    }
    return values;
  }

  int neighbour(int d, int cell, int side) const {
    const int index = d == 0 ? cell % n_ : cell / n_;
    const int stride = (d == 0 ? 1 : n_) * (2 * side - 1);
    if (index != side * (n_ - 1)) return cell + stride;
    return p_.sides[d][side].type == SideType::periodic ? cell - stride * (n_ - 1) : -1;
  }

  // `other` is negative for a wall.
  Face face_between(int d, int cell, int side, int other) const {
    double distance = width(d, cell) / 2;
    double resistance = distance / conductivity_[cell];
    if (other >= 0) {
      distance += width(d, other) / 2;
      resistance += width(d, other) / 2 / conductivity_[other];
    }
    return {area(d, cell, side), p_.g_factor[d] * area(d, cell, side) / resistance, distance};
  }

  const PlainSide* condition_on(int d, int side, bool picked) const {
    return m_.part && d == 0 && side == 0 && picked ? &m_.on_part : &p_.sides[d][side];
  }

  Wall& wall_for(const PlainSide* condition, int d, int side) {
    for (Wall& wall : walls_) {
      if (wall.condition == condition && wall.d == d && wall.side == side) return wall;
    }
    return walls_.emplace_back(Wall{condition, d, side});
  }

  void measure_faces(int d) {
    faces_[d].resize(u.size());
    const Row part = blockwise(m_.part);
    std::array<double, 3> most{};
    for (int side = 0; side < 2; ++side) {
      const Row beds = sampled(m_.bed, d == 0 ? side : 0.5, d == 1 ? side : 0.5);
      const Row& velocity = side == 0 ? lower_velocity_[d] : upper_velocity_[d];
      for (int cell = 0; cell < n_ * rows_; ++cell) {
        if (inside_[cell] == 0) continue;
        const int other = neighbour(d, cell, side);
        const bool open = other >= 0 && inside_[other] != 0;
        const Face face = face_between(d, cell, side, open ? other : -1);
        const double scale = inverse_volume_[cell] / capacity_[cell];
        most = {std::max(most[0], scale * face.conductance * (open ? 3 : 1.5)),
                std::max(most[1], 4 * scale * face.conductance * std::abs(beds[cell] - bed_[cell])),
                std::max(most[2], 2 * scale * face.area * std::abs(velocity[cell]))};
        const bool inner = open && (other > cell) == (side == 1);
        if (inner && side == 1) faces_[d][cell] = face;
        if (inner) continue;
        Wall& wall = wall_for(
            other >= 0 && !open ? &m_.rim : condition_on(d, side, part[cell] != 0), d, side);
        wall.cells.push_back(cell);
        wall.faces.push_back(face);
        wall.beds.push_back(beds[cell]);
      }
    }
    diffusion_rate_ += most[0];
    bed_rate_ += most[1] * (m_.thins ? 2 : 1);
    convection_rate_ += most[2];
  }

  // Godunov's flux, as the lesser of what one side can send and the other take.
  double sent(const State& from, const State& to) const {
    const double turn = p_.turning_point > 0 ? p_.turning_point : HUGE_VAL;
    const double send = from.velocity * (from.u < turn ? from.carried : at_turn_);
    const double take = to.velocity * (to.u > turn ? to.carried : at_turn_);
    return p_.turning_point > 0 ? std::min(send, take) : send;
  }

  template <bool on_bed>
  double face_flux(State below, State above, const Face& face) const {
    double fall = below.g - above.g;
    if constexpr (on_bed) {
      fall = below.u + below.bed - above.u - above.bed;
      const double slope = m_.thins && face.distance > 0 ? fall / face.distance : HUGE_VAL;
      // From upstream, or else its mean over u, which is what differences of g take.
      const double step = below.u - above.u;
      const double mobility =
          std::abs(step) > std::abs(below.bed - above.bed) + 1e-9
              ? (below.u * below.g - above.u * above.g) / ((m_.mobility_power + 1) * step)
              : (fall > 0 ? below.g : above.g);
      fall *= mobility * (1 + 1 / (1 + slope * slope));
    }
    const double diffusive = medium_pace_ * face.conductance * fall;
    below.velocity *= pace_ * face.area;
    above.velocity *= pace_ * face.area;
    if (below.velocity + above.velocity > 0) return diffusive + sent(below, above);
    below.velocity = -below.velocity;
    above.velocity = -above.velocity;
    return diffusive - sent(above, below);
  }

  State state(int cell, const Row& velocity) const {
    return {u[cell], g_[cell], carried_[cell], velocity[cell], bed_[cell]};
  }

  template <bool on_bed>
  void find_inner_fluxes(int d, int stride, int faces) {
    for (int i = 0; i < faces; ++i)
      flux_[i] = face_flux<on_bed>(state(i, upper_velocity_[d]),
                                   state(i + stride, lower_velocity_[d]), faces_[d][i]);
  }

  void add_inner_fluxes(int d) {
    const int stride = d == 0 ? 1 : n_;
    const int faces = n_ * rows_ - stride;
    m_.mobility ? find_inner_fluxes<true>(d, stride, faces)
                : find_inner_fluxes<false>(d, stride, faces);
    for (int i = 0; i < faces; ++i) gain_[i] -= flux_[i];
    for (int i = 0; i < faces; ++i) gain_[i + stride] += flux_[i];
  }

  void add_wall_fluxes(const Wall& wall, double t, double dt) {
    const PlainSide& condition = *wall.condition;
    const double value = condition.value ? condition.value(t, t + dt) : 0;
    const bool fixed = condition.type == SideType::dirichlet;
    const double g = fixed && diffusive_law() ? diffusive_law().at(value) : 0;
    const double carried = fixed && p_.carried ? p_.carried.at(value) : 0;
    const std::array<const Row*, 2> velocities{&lower_velocity_[wall.d], &upper_velocity_[wall.d]};
    for (std::size_t k = 0; k < wall.cells.size(); ++k) {
      const int cell = wall.cells[k];
      const Face& face = wall.faces[k];
      if (condition.type == SideType::flux) {
        gain_[cell] += face.area * (value - (condition.loss ? condition.loss.at(u[cell]) : 0));
        continue;
      }
      std::array<State, 2> pair{};
      const State own = pair[1 - wall.side] = state(cell, *velocities[wall.side]);
      State& outside = pair[wall.side] = own;
      if (fixed) outside = {value, g, carried, own.velocity, wall.beds[k]};
      if (condition.type == SideType::periodic)
        outside = state(neighbour(wall.d, cell, wall.side), *velocities[1 - wall.side]);
      gain_[cell] += (1 - 2 * wall.side) * (m_.mobility ? face_flux<true>(pair[0], pair[1], face)
                                                        : face_flux<false>(pair[0], pair[1], face));
    }
  }

  const PlainProblem& p_;
  const PlainMedium& m_;
  int n_, rows_, refinement_;
  Row inside_, capacity_, conductivity_, bed_, inverse_volume_;
  Row where_, forced_, g_, carried_, rate_, gain_, flux_, stored_;
  std::array<Row, 2> lower_velocity_, upper_velocity_;
  std::array<std::vector<Face>, 2> faces_;  // the upper one of each cell
  std::vector<Wall> walls_;
  double diffusion_rate_ = 0, bed_rate_ = 0, convection_rate_ = 0;
  double pace_ = 1, medium_pace_ = 1, at_turn_ = 0, rated_for_ = 0, stiffness_ = 0;
};

}  // namespace

PlainSolution solve_plainly(const PlainProblem& problem, int cells, int refinement,
                            double most_steps) {
  const int fine = cells * refinement;
  PlainScheme scheme(problem, cells, refinement);
  PlainSolution solution;
  const auto count = static_cast<double>(scheme.u.size());
  for (double t = 0; t < problem.end; ++solution.steps) {
    if (solution.steps > most_steps) return solution;
    const double dt =
        std::min({scheme.stable_step(), problem.longest_step / refinement, problem.end - t});
    if (std::fmod(solution.steps, 16) == 0) {
      solution.largest_mean = std::max(
          solution.largest_mean, std::accumulate(scheme.u.begin(), scheme.u.end(), 0.0) / count);
    }
    scheme.step(t, dt);
    t = dt == problem.end - t ? problem.end : t + dt;
  }
  solution.u.resize(problem.dimension == 2 ? cells * cells : cells);
  const double weight = static_cast<double>(solution.u.size()) / count;
  for (int i = 0; i < static_cast<int>(count); ++i)
    solution.u[i / fine / refinement * cells + i % fine / refinement] += weight * scheme.u[i];
  return solution;
}

}  // namespace etdweno::test
