#include <algorithm>
#include <cfloat>
#include <cmath>
#include <etdweno/until.hpp>
#include <utility>

namespace etdweno {
namespace {

// Copying the state costs about a step, so it is done rarely, and the steps since are taken again.
constexpr int steps_between_copies = 32;
constexpr int halvings = 20;
// Rates of change are taken over this fraction of the step in which the condition turned. Their
// error is about as large.
constexpr double rate_fraction = 1e-3;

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
  turning_step_ = solver_.statistics().last_step;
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

// A result r at the event changes by dr/dp + dr/dt * dT/dp, and the event's time T by -(dm/dp) /
// (dm/dt), where m is the margin that is zero there.
std::vector<std::vector<double>> Until::derivatives(const Solver::Results& margins,
                                                    const Solver::Results& results) {
  std::vector<std::vector<double>> slopes = solver_.derivatives(results);
  const double now = solver_.time();
  const double later = std::min(now + rate_fraction * turning_step_, solver_.end_time());
  if (!met_ || !(later > now)) return slopes;

  const std::vector<double>& parameters = solver_.parameters();
  const std::vector<std::vector<double>> of_margins = solver_.derivatives(margins);
  const std::vector<double> margins_now = margins(solver_, parameters);
  const std::vector<double> results_now = results(solver_, parameters);
  const State state = solver_.state();
  solver_.advance_to(later);
  const std::vector<double> margins_later = margins(solver_, parameters);
  const std::vector<double> results_later = results(solver_, parameters);
  solver_.restore(state);

  // Of several comparisons, the one that has just turned is the nearest to zero in time.
  std::size_t turned = 0;
  double nearest = HUGE_VAL;
  for (std::size_t n = 0; n < margins_now.size(); ++n) {
    const double distance = std::abs(margins_now[n] / (margins_later[n] - margins_now[n]));
    if (distance < nearest) turned = n, nearest = distance;
  }
  for (std::size_t p = 0; p < slopes.size(); ++p) {
    const double delay =
        nearest < 1 ? -of_margins[p][turned] / (margins_later[turned] - margins_now[turned]) : NAN;
    for (std::size_t n = 0; n < results_now.size(); ++n)
      slopes[p][n] += delay * (results_later[n] - results_now[n]);
  }
  return slopes;
}

}  // namespace etdweno
