#include "stepping/studies/guidance.hpp"

#include <algorithm>

namespace etdweno::detail {

void log_step(StepLog& log, const StepPlan& plan) {
  while (!log.empty() && log.back().end > plan.start) log.pop_back();
  LoggedStep step{plan.start, plan.end, plan.integrator, plan.dirk_order, HUGE_VAL, HUGE_VAL};
  for (const FieldPlan& field : plan.fields) {
    if (!(field.size > 0)) continue;
    step.tolerance = std::min(step.tolerance, field.allowed / field.size);
    step.solve_tolerance = std::min(step.solve_tolerance, field.solves.most / field.size);
  }
  if (plan.end > plan.start) log.push_back(step);
}

// Pairs are formed from the end, where the steps are longest and their errors least damped.
StepLog in_longer_steps(const StepLog& log) {
  StepLog pairs(log.begin(), log.begin() + static_cast<std::ptrdiff_t>(log.size() % 2));
  for (std::size_t n = log.size() % 2; n < log.size(); n += 2) {
    const LoggedStep& first = log[n];
    const LoggedStep& second = log[n + 1];
    LoggedStep& both =
        pairs.emplace_back(second.end - second.start > first.end - first.start ? second : first);
    both.start = first.start;
    both.end = second.end;
  }
  return pairs;
}

StepLog in_shorter_steps(const StepLog& log) {
  StepLog halves;
  for (const LoggedStep& step : log) {
    const double middle = step.start + (step.end - step.start) / 2;
    halves.emplace_back(step).end = middle;
    halves.emplace_back(step).start = middle;
  }
  return halves;
}

LoggedStep step_at(const StepLog& log, double now) {
  const auto next = std::upper_bound(log.begin(), log.end(), now,
                                     [](double t, const LoggedStep& step) { return t < step.end; });
  if (next != log.end()) return *next;
  LoggedStep beyond = log.back();
  beyond.end = now + (beyond.end - beyond.start);
  return beyond;
}

}  // namespace etdweno::detail
