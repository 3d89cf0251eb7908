// What a Solver advances, and what its three kinds share: for the paper's equation on an even box,
// for real media, and for several fields.
#pragma once

#include "control/steady_watch.hpp"
#include "control/tolerance.hpp"
#include "discretisation/effort.hpp"
#include "discretisation/finite_difference/rate_estimator.hpp"
#include "grid/mesh.hpp"
#include "physics/term.hpp"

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
  // u as users see it: the fields follow one another, each with its padding.
  virtual const double* shown() { return u.data(); }
  virtual Errors errors(int field, const Function& exact) = 0;
  // `values` is a work array.
  virtual double integral(int field, const Term& integrand, double* values) = 0;
  virtual std::map<std::string, double> numbers() const { return history.to_numbers(); }
  virtual std::vector<int> moving_cells() const = 0;
  // Frees what it can, before another engine takes over.
  virtual void release() = 0;

  // At a horizon that u has reached still moving: the watch's state to go on with.
  virtual WatchState pass_horizon() { return watch.next(); }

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
  SteadyWatch watch{*this, history, nullptr};
  Array u;

 protected:
  // Has the next attempt be shorter, and returns false. Throws SolveError if the steps are fixed.
  bool reject(double size, int order, double ratio, const std::string& cause);
  // Before each attempt, counted from one.
  bool is_hopeless(int attempts, double size, bool lands);
  [[noreturn]] void give_up(double size, const std::string& state, bool has_storage) const;
  // Into the statistics: all but the mass, from `history` and this further work.
  void publish(const Effort& effort);

 private:
  std::string last_rejection_;
};

// Once history.now is known. Throws InputError if the data leave the bounds.
void start_history(History& history, const Problem& problem, const Options& options,
                   Span boundary_values);
// Adds those that the run has had cause for so far.
void warn_of_tables(const Problem& problem, const History& history,
                    std::vector<std::string>& warnings);
std::string text_of(Span span);

}  // namespace etdweno::detail
