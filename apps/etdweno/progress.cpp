#include "progress.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cmath>
#include <iostream>

namespace etdweno::app {
namespace {

constexpr const char* clear_line = "\r\033[K";

std::string describe_seconds(double seconds) {
  if (seconds < 100) return fmt::format("{:.0f} s", std::ceil(seconds));
  return seconds < 6000 ? fmt::format("{:.0f} min", seconds / 60)
                        : fmt::format("{:.3g} h", seconds / 3600);
}

}  // namespace

Progress::Progress(double from, double to, bool quiet)
    : from_(from),
      to_(to),
      terminal_(isatty(STDERR_FILENO) == 1),
      due_(quiet ? HUGE_VAL : (terminal_ ? 0.2 : 5)) {}

Progress::~Progress() {
  if (terminal_ && shown_) std::cerr << clear_line;
}

void Progress::update(const Solver& solver) {
  const double elapsed = watch_.seconds();
  if (elapsed < due_) return;
  due_ = elapsed + (terminal_ ? 0.2 : std::min(elapsed, 300.0));
  shown_ = true;
  const double done = (solver.time() - from_) / (to_ - from_);
  std::string line = fmt::format("t = {:<10.5g} step {}  dt = {:<9.3g}", solver.time(),
                                 solver.statistics().steps, solver.statistics().last_step);
  if (std::isfinite(to_))
    line = fmt::format("{:3.0f}%  {} {} left", 100 * done, line,
                       describe_seconds(elapsed * (1 - done) / done));
  std::cerr << (terminal_ ? clear_line + line : line + "\n");
}

}  // namespace etdweno::app
