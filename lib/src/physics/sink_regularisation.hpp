// Regularises a sink that stops abruptly, such as -sqrt(u) or -(u > 0), so that an integrator can
// follow it. Within a thin zone around the level u* at which it stops, the sink is made Lipschitz:
// |s(u) - s(u*)| <= slope |u - u*|. That moves the solution by less than the zone's width. A bound
// on u stops any sink that reaches it.
#pragma once

#include <etdweno/problem.hpp>
#include <functional>
#include <optional>

#include "physics/levels.hpp"
#include "portable/array_pool.hpp"

namespace etdweno::detail {

class SinkRegularisation {
 public:
  // What the coming step can afford and must reach. Rates are of u in a cell, in 1 / time.
  struct Needs {
    double time;
    Span u;              // where u may be over the step
    Span given;          // the initial data and every boundary value so far
    double least_range;  // so that the zone does not vanish with u
    double accuracy;     // the zone's width, as a fraction of the range of u
    double free_rate;    // as stiff as the step is anyway
    double most_rate;
    bool anywhere;           // u may move further than `u` says
    bool may_turn_implicit;  // such steps afford any rate
  };
  // Whether u cannot pass a level, given the side (1 or -1) that it is on.
  using IsBarrier = std::function<bool(double level, double side)>;

  // It takes its work arrays from `scratch`, or from a pool of its own if that is null.
  SinkRegularisation(const TermAtPoints& site, const std::vector<double>& suspects,
                     const Bounds& bounds, Span data, const IsBarrier& is_barrier,
                     ArrayPool* scratch = nullptr);

  // Of the zones that a step meets; all zero if it meets none.
  struct Zones {
    double rate = 0;  // the fastest decay within them
    double widest = 0;
    bool blunted = false;  // `most_rate` forced one to be far wider than was asked

    Zones with(const Zones& other) const {
      return {rate + other.rate, std::max(widest, other.widest), blunted || other.blunted};
    }
  };
  Zones prepare(const Needs& needs);
  bool engaged() const { return zones_.rate > 0; }
  // A change of u that is well within any zone.
  double difference_step() const { return 1e-3 * zones_.widest; }

  // Replaces the term's values at u by the regularised ones, at all of its points or some.
  void apply(const Points& points, double t, const double* u, double* values) const;
  // Sets the term's derivative to zero within the zones.
  void hide_slopes(const Region& region, const double* u, double* slopes) const;
  // The sum of how far cells ran past a level in a step, as far as the term may have carried them.
  // An integrator's own estimate is blind to a term that stops in the middle of the step.
  double overrun(const Region& region, const double* before, const double* after, double dt) const;

 private:
  struct Level {
    double u;
    double side;  // 1 or -1 if u stays on that side, else 0
    bool bound;
    // For the coming step.
    bool engaged = false, mirrored = false;
    double zone = 0, slope = 0;
  };
  // What a term's values say about a level, kept while they cannot change.
  struct Steepness {
    double range;
    double at_level, usual;
    std::vector<std::pair<double, double>> over_width;
  };

  Lease find_rest(const Level& level, const Points& points, double t) const;
  double fall_over(const Level& level, const double* rest, double width, double t) const;
  double slope_over(std::size_t n, double width, double t);
  void assess(std::size_t n, double range, double t);
  void engage(std::size_t n, double range, const Needs& needs);

  TermAtPoints site_;
  std::vector<Level> levels_;
  std::vector<Steepness> known_;
  ArrayPool own_scratch_{site_.space.execution, "etdweno::physics::sink", site_.space.storage};
  ArrayPool& scratch_;
  Array mirror_;  // always finite, so it also serves as the u of a term that is held at one level
  Zones zones_;
};

}  // namespace etdweno::detail
