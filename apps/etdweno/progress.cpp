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

bool Progress::is_due() {
  const double elapsed = watch_.seconds();
  if (elapsed < due_) return false;
  due_ = elapsed + (terminal_ ? 0.2 : std::min(elapsed, 300.0));
  shown_ = true;
  return true;
}

void Progress::show(double done, std::string line) const {
  if (!std::isnan(done))
    line = fmt::format("{:3.0f}%  {} {} left", 100 * done, line,
                       describe_seconds(watch_.seconds() * (1 - done) / done));
  std::cerr << (terminal_ ? clear_line + line : line + "\n");
}

void Progress::update(const Solver& solver) {
  if (!is_due()) return;
  show(std::isfinite(to_) ? (solver.time() - from_) / (to_ - from_) : NAN,
       fmt::format("t = {:<10.5g} step {}  dt = {:<9.3g}", solver.time(), solver.statistics().steps,
                   solver.statistics().last_step));
}

void Progress::count(const std::string& things, std::size_t done, std::size_t all) {
  if (is_due())
    show(static_cast<double>(done) / static_cast<double>(all),
         fmt::format("{} of {} {} ", done, all, things));
}

}  // namespace etdweno::app
