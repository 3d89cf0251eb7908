// What a Solver advances, and what its two kinds share: one for the paper's equation on an even
// box, and one for real media.
#pragma once

#include "control/steady_watch.hpp"
#include "control/tolerance.hpp"
#include "grid/mesh.hpp"
#include "system/effort.hpp"
#include "system/rates.hpp"

namespace etdweno::detail {

class Engine {
 public:
  // A run until u is steady ends, for now, `horizon` after its start.
  Engine(const Problem& given, const Options& chosen, const Resources& run_on, double horizon);
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  virtual ~Engine() = default;

  // `limit` lies after the present time, and may lie beyond the horizon.
  virtual void step(double limit) = 0;
  // u as users see it.
  virtual const double* shown() { return u.data(); }
  virtual Errors errors(const Function& exact) = 0;
  virtual std::vector<int> moving_cells() const = 0;
  // Frees what it can, before another engine takes over.
  virtual void release() = 0;

  // For the watch.
  virtual const Rates& rates() const = 0;
  virtual bool driven() const = 0;
  virtual bool data_switch_before(double time) const = 0;
  virtual const Tolerance& tolerance() const = 0;

  bool fixed_steps() const { return options.step || options.cfl; }
  double end() const { return until_steady ? HUGE_VAL : problem.end; }
  // The problem with the end that was asked for.
  Problem posed() const;

  const bool until_steady;
  Problem problem;  // without its initial values, and with a finite end
  const Span span;  // of the run
  const Options options;
  const Resources resources;
  const Execution execution;
  Mesh mesh;
  History history;
  SteadyWatch watch{*this};
  Field u;

 protected:
  // Once history.now is known. Throws InputError if the data leave the bounds.
  void start_history(Span boundary_values);
  // Into the statistics: all but the mass, from `history` and this further work.
  void publish(const Effort& effort);
};

}  // namespace etdweno::detail
