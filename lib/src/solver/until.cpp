#include <algorithm>
#include <cfloat>
#include <etdweno/until.hpp>
#include <utility>

namespace etdweno {
namespace {

// Copying the state costs about a step, so it is done rarely, and the steps since are taken again.
constexpr int steps_between_copies = 32;
constexpr int halvings = 20;

}  // namespace

Until::Until(Solver& solver, std::function<bool(const Solver&)> condition)
    : solver_(solver), condition_(std::move(condition)), met_(condition_(solver)) {}

bool Until::run() {
  while (!met_ && !solver_.finished()) step(solver_.end_time());
  return met_;
}

void Until::step(double limit) {
  if (met_) return;
  limit = std::min(limit, DBL_MAX);  // with no limit at all, a solver may leap to the steady state
  // The steps since the copy can be taken again only if nothing was handed over between them.
  if (limit != limit_ || steps_ == steps_between_copies ||
      saved_.numbers.at("hand_overs") != static_cast<double>(solver_.statistics().hand_overs)) {
    saved_ = solver_.state();
    steps_ = 0;
    limit_ = limit;
  }
  solver_.step(limit);
  ++steps_;
  if (condition_(solver_)) locate();
}

// The solver only ever advances from a state in which the condition is false. Shorter steps may put
// the crossing a little after this step, and the run then just goes on.
void Until::locate() {
  double after = solver_.time();
  const double limit = std::exchange(limit_, std::nullopt).value_or(after);
  solver_.restore(saved_);
  for (int n = 1; n < steps_; ++n) solver_.step(limit);
  saved_ = solver_.state();
  for (int n = 0; n < halvings; ++n) {
    const double before = solver_.time();
    const double middle = before + (after - before) / 2;
    if (middle <= before || middle >= after) break;
    solver_.advance_to(middle);
    if (condition_(solver_)) {
      after = solver_.time();
      solver_.restore(saved_);
    } else {
      saved_ = solver_.state();
    }
  }
  solver_.advance_to(after);
  met_ = condition_(solver_);
}

}  // namespace etdweno
