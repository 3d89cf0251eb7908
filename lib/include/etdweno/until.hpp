/// @file
/// Runs a Solver until something happens.
#pragma once

#include <etdweno/solver.hpp>
#include <functional>
#include <optional>

namespace etdweno {

/// Stops a solver at the time when a condition turns true. It is tested after each step, and the
/// step in which it turns is then halved until that time is known to a millionth of it.
/// Nothing else may advance the solver meanwhile. It keeps one copy of the state on the host.
class Until {
 public:
  /// @param solver The solver to advance.
  /// @param condition It must give the same answer on all processes, as those built from
  /// Solver::value_at and Solver::integral do.
  Until(Solver& solver, std::function<bool(const Solver&)> condition);

  /// Advances until the condition is met or the solver has finished, and returns met().
  bool run();
  /// Takes one step that ends no later than `limit`, nor after the condition has turned true.
  void step(double limit);
  /// Whether the condition holds now.
  bool met() const { return met_; }
  /// As Solver::derivatives, but once the condition is met they include the shift of that time. So
  /// that of Solver::time is the event's own.
  /// @param margins For each comparison in the condition, its one side less its other. If none of
  /// them has just passed zero, the derivatives are NaN.
  /// @param results What to differentiate.
  std::vector<std::vector<double>> derivatives(const Solver::Results& margins,
                                               const Solver::Results& results);

 private:
  void locate();

  Solver& solver_;
  std::function<bool(const Solver&)> condition_;
  bool met_;
  State saved_;  // `steps_` steps back, all of which had this limit
  int steps_ = 0;
  std::optional<double> limit_;
  double turning_step_ = 0;
};

}  // namespace etdweno
