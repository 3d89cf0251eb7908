// A case with its solver, and its results in memory.
#pragma once

#include <atomic>
#include <etdweno/until.hpp>
#include <optional>
#include <string>
#include <vector>

#include "io/run/run_loop.hpp"

namespace etdweno::python {

// Any thread may use this while a run goes on.
struct Signals {
  std::atomic<bool> stop{false};
  std::atomic<double> time{0};
};

// Those of all fields, one after another.
std::vector<double> fluxes_of(const Solver& solver, const io::Case& the_case, int direction);

class Run final : public io::ResultStore {
 public:
  explicit Run(io::Case given);

  // By the command's own loop. Returns the summary, as JSON.
  std::string solve(Signals& signals);
  // Or else bit by bit, with no snapshots.
  void advance_to(double time, Signals& signals);
  // Or to each of these rising times, with no history. For each it gives a row of the history, and
  // then that row's derivatives. Throws SolveError after too many steps, or if time.until comes
  // first.
  std::vector<double> measure(const std::vector<double>& times, double most_steps,
                              Signals& signals);
  void restore(const State& state);
  // All fields, one after another.
  void set_values(const std::vector<double>& values);
  // Goes on from where a run of the same grid and fields, but of other terms, has got to.
  void take_over(const Run& other);
  bool finished() const { return solver.finished() || until_->met(); }
  std::string summary() const;

  const io::Case the_case;
  Solver solver;
  std::vector<double> snapshots;
  std::vector<double> snapshot_derivatives;  // by snapshot, and then by parameter
  std::vector<double>
      exact_snapshots;  // on a line: each field's, at even distances; NaN if it has none
  std::array<std::vector<double>, 3> flux_snapshots;  // with output.fluxes
  std::string fault_of_exact;                         // after `solve`

 private:
  void store_snapshot(const Solver& from) override;
  void store_exact(double time);
  void watch_until();
  void start_watching();

  std::optional<Until> until_;
};

}  // namespace etdweno::python
