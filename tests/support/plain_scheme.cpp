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
  PlainScheme(const PlainProblem& problem, int cells)
      : p_(problem), n_(cells), rows_(problem.dimension == 2 ? cells : 1), h_(1.0 / cells) {
    u = sampled(p_.initial, 0.5, 0.5);
    where_ = sampled(p_.where, 0.5, 0.5);
    forced_ = sampled(p_.forced, 0.5, 0.5);
    g_ = carried_ = rate_ = flux_ = Row(u.size());
    if (p_.carried) at_turn_ = p_.carried.at(p_.turning_point);
    for (int d = 0; d < p_.dimension; ++d) {
      // At the upper face of each cell, as the cell itself sees it, and at the lower face.
      upper_velocity_[d] =
          sampled(p_.velocity[d], d == 0 ? 1 - 1e-9 : 0.5, d == 1 ? 1 - 1e-9 : 0.5);
      lower_velocity_[d] = sampled(p_.velocity[d], d == 0 ? 1e-9 : 0.5, d == 1 ? 1e-9 : 0.5);
      for (const Row* velocity : {&upper_velocity_[d], &lower_velocity_[d]}) {
        for (const double v : *velocity) fastest_[d] = std::max(fastest_[d], std::abs(v));
      }
    }
  }

  double stable_step() {
    double top = *std::max_element(u.begin(), u.end());
    top = std::max(top, 1.0);  // boundary values are at most 1
    if (top > rated_for_ || top < 0.7 * rated_for_) {
      rated_for_ = 1.1 * top;
      stiffness_ = 0;
      for (int d = 0; d < p_.dimension; ++d) {
        stiffness_ += 3 * p_.g_factor[d] * steepest_slope(p_.g, rated_for_) / (h_ * h_) +
                      2 * fastest_[d] * steepest_slope(p_.carried, rated_for_) / h_;
      }
    }
    return 1 / stiffness_;
  }

  void step(double t, double dt) {
    std::fill(rate_.begin(), rate_.end(), 0);
    if (p_.reaction) p_.reaction.over(u, rate_);
    const double forcing = p_.forcing ? p_.forcing(t, t + dt) : 0;
    for (std::size_t i = 0; i < u.size(); ++i)
      rate_[i] = rate_[i] * where_[i] + forcing * forced_[i];
    for (int i = 0; p_.moving && i < n_; ++i) {
      const double moving = p_.moving((i + 0.5) * h_, t + dt / 2);
      for (int row = 0; row < rows_; ++row) rate_[row * n_ + i] += moving;
    }
    if (p_.g) p_.g.over(u, g_);
    if (p_.carried) p_.carried.over(u, carried_);
    pace_ = p_.pace ? p_.pace(t, t + dt) : 1;
    for (int d = 0; d < p_.dimension; ++d) {
      add_inner_fluxes(d);
      add_side_fluxes(d, t, dt);
    }
    for (std::size_t i = 0; i < u.size(); ++i) {
      const double next = u[i] + dt * rate_[i];
      u[i] = next > 1e-250 ? next : 0;  // a sink takes no more than there is
    }
  }

  Row u;

 private:
  struct State {
    double u, g, carried, velocity;
  };

  Row sampled(const Shape& shape, double in_x, double in_y) const {
    Row values(static_cast<std::size_t>(n_) * rows_);
    for (int j = 0; shape && j < rows_; ++j) {
      for (int i = 0; i < n_; ++i) values[j * n_ + i] = shape((i + in_x) * h_, (j + in_y) * h_);
    }
    return values;
  }

  // Godunov's flux, as the lesser of what one side can send and the other take.
  double sent(const State& from, const State& to) const {
    const double turn = p_.turning_point > 0 ? p_.turning_point : HUGE_VAL;
    const double send = from.velocity * (from.u < turn ? from.carried : at_turn_);
    const double take = to.velocity * (to.u > turn ? to.carried : at_turn_);
    return p_.turning_point > 0 ? std::min(send, take) : send;
  }

  double face_flux(int d, State below, State above, double distance) const {
    const double diffusive = p_.g_factor[d] * (below.g - above.g) / distance;
    below.velocity *= pace_;
    above.velocity *= pace_;
    if (below.velocity + above.velocity > 0) return diffusive + sent(below, above);
    below.velocity = -below.velocity;
    above.velocity = -above.velocity;
    return diffusive - sent(above, below);
  }

  State state(int cell, const Row& velocity) const {
    return {u[cell], g_[cell], carried_[cell], velocity[cell]};
  }

  void add_inner_fluxes(int d) {
    const int stride = d == 0 ? 1 : n_;
    const int faces = n_ * rows_ - stride;
    for (int i = 0; i < faces; ++i) {
      flux_[i] =
          face_flux(d, state(i, upper_velocity_[d]), state(i + stride, lower_velocity_[d]), h_) *
          n_;
    }
    for (int row = 1; d == 0 && row < rows_; ++row) flux_[row * n_ - 1] = 0;
    for (int i = 0; i < faces; ++i) rate_[i] -= flux_[i];
    for (int i = 0; i < faces; ++i) rate_[i + stride] += flux_[i];
  }

  // Into the box.
  double inflow(int d, int side, double value, const State& own, const State& opposite) const {
    const PlainSide& wall = p_.sides[d][side];
    if (wall.type == SideType::flux) return value - (wall.loss ? wall.loss.at(own.u) : 0);
    State outside = wall.type == SideType::periodic ? opposite : own;
    if (wall.type == SideType::dirichlet) {
      outside = {value, p_.g ? p_.g.at(value) : 0, p_.carried ? p_.carried.at(value) : 0,
                 own.velocity};
    }
    const double distance = wall.type == SideType::dirichlet ? h_ / 2 : h_;
    return side == 0 ? face_flux(d, outside, own, distance) : -face_flux(d, own, outside, distance);
  }

  void add_side_fluxes(int d, double t, double dt) {
    std::array<double, 2> values{};
    for (int side = 0; side < 2; ++side) {
      if (p_.sides[d][side].value) values[side] = p_.sides[d][side].value(t, t + dt);
    }
    for (int line = 0; line < rows_; ++line) {
      const int first = d == 0 ? line * n_ : line;
      const int last = first + (n_ - 1) * (d == 0 ? 1 : n_);
      const State lower = state(first, lower_velocity_[d]);
      const State upper = state(last, upper_velocity_[d]);
      rate_[first] += inflow(d, 0, values[0], lower, upper) / h_;
      rate_[last] += inflow(d, 1, values[1], upper, lower) / h_;
    }
  }

  const PlainProblem& p_;
  int n_, rows_;
  double h_;
  Row where_, forced_, g_, carried_, rate_, flux_;
  std::array<Row, 2> lower_velocity_, upper_velocity_;
  std::array<double, 2> fastest_{};
  double pace_ = 1, at_turn_ = 0, rated_for_ = 0, stiffness_ = 0;
};

}  // namespace

PlainSolution solve_plainly(const PlainProblem& problem, int cells, int refinement,
                            double most_steps) {
  const int fine = cells * refinement;
  PlainScheme scheme(problem, fine);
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
