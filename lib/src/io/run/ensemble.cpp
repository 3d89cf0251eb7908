// A batch shares its steps and the ranges to which its terms are fitted. So it is given up, and its
// members are grouped anew, if one of them fails, needs far more steps, or is far smaller than the
// rest. A group that is too small for a batch is run member by member, with nothing shared.
#include "io/run/ensemble.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "portable/backend.hpp"

namespace etdweno::io {
namespace {

// The cells of a batch: for each thread as many as its cache holds, and on a device enough to fill
// it.
constexpr std::int64_t batch_cells_per_thread = 4000;
constexpr std::int64_t batch_cells_on_device = 1 << 20;
// Fewer members do not repay the set-up of a batch.
constexpr std::size_t fewest_in_batch = 4;
// A batch may take this many times the attempts that its median member needs, beyond the first few.
// Ensembles.* needs both.
constexpr double most_slowdown = 2;
constexpr double first_attempts = 30;
// A step of a member in a batch costs a quarter of a single run's or less, and that run's set-up as
// much as some tens of steps. Beyond these a batch is no faster.
constexpr double most_steps_per_single_step = 4;
constexpr double steps_per_set_up = 60;
// A member's range must be this fraction of the widest in its batch.
constexpr double least_range = 0.02;

using Group = std::vector<std::size_t>;
struct Stopped {};

double median(std::vector<double> numbers) {
  const auto middle = numbers.begin() + static_cast<std::ptrdiff_t>(numbers.size() / 2);
  std::nth_element(numbers.begin(), middle, numbers.end());
  return *middle;
}

double attempts_of(const Solver& solver) {
  return static_cast<double>(solver.statistics().steps + solver.statistics().rejected_steps);
}

class EnsembleRun {
 public:
  EnsembleRun(const Case& the_case, const MemberValues& values, const EnsembleHook& hook)
      : case_(the_case),
        values_(values),
        hook_(hook),
        size_(whole_block(the_case.problem.grid).size() * the_case.field_count()),
        width_(final_names(the_case).size()) {
    all.times = times_of_ensemble();
    const std::size_t count = values.begin()->second.size();
    require_memory(sizeof(double) * static_cast<double>(count) *
                       static_cast<double>(all.times.size() * (size_ + width_)),
                   fmt::format("output.times: the snapshots of {} members", count));
    all.members.resize(count);
    all.values.assign(count * all.times.size() * size_, NAN);
    all.rows.assign(count * all.times.size() * width_, NAN);
  }

  void solve() {
    Group waiting(all.members.size());
    std::iota(waiting.begin(), waiting.end(), 0);
    if (case_.watch.until) all.why_single = "batches are not built for time.until";
    if (all.why_single.empty() && waiting.size() > fewest_in_batch) find_pilot(waiting);
    const std::int64_t cells = detail::Execution().device_shape()
                                   ? batch_cells_on_device
                                   : batch_cells_per_thread * detail::describe_backend().threads;
    const std::size_t batches =
        1 + waiting.size() / std::max<std::size_t>(cells / size_, 2 * fewest_in_batch);
    std::vector<Group> groups(batches);
    for (std::size_t n = 0; n < waiting.size(); ++n)
      groups[batches - 1 - n * batches / waiting.size()].push_back(waiting[n]);
    while (!groups.empty()) {
      const Group group = std::move(groups.back());
      groups.pop_back();
      if (group.size() >= fewest_in_batch && all.why_single.empty()) {
        for (Group& rest : solve_together(group)) groups.push_back(std::move(rest));
      } else {
        for (const std::size_t member : group) solve_alone(member);
      }
    }
  }

  Ensemble all;

 private:
  std::vector<double> times_of_ensemble() const {
    const Problem& problem = case_.problem;
    std::vector<double> times{problem.start};
    times.insert(times.end(), case_.output.times.begin(), case_.output.times.end());
    for (int k = 1;
         k < default_snapshots && !case_.output.times_chosen && std::isfinite(problem.end); ++k)
      times.push_back(problem.start + (problem.end - problem.start) * k / default_snapshots);
    times.push_back(problem.end);
    return times;
  }

  void look() const {
    if (hook_(done_)) throw Stopped{};
  }

  void store(std::size_t member, std::size_t time, const double* values, const double* row) {
    const std::size_t place = member * all.times.size() + time;
    std::copy_n(values, size_, &all.values[place * size_]);
    std::copy_n(row, width_, &all.rows[place * width_]);
  }

  Case case_of(std::size_t member) const {
    std::vector<std::string> overrides;
    for (const auto& [name, values] : values_)
      overrides.push_back(fmt::format("parameters.{}={:.17e}", name, values[member]));
    Case own = with_overrides(case_, overrides);
    if (own.problem.grid.cells != case_.problem.grid.cells ||
        own.problem.start != case_.problem.start || own.problem.end != case_.problem.end ||
        own.output.times != case_.output.times)
      throw InputError("the members of an ensemble share their cells and their times; use a sweep");
    return own;
  }

  // Returns the number of its attempts.
  double solve_alone(std::size_t member) {
    Ensemble::Member outcome{"solved"};
    double attempts = 0;
    try {
      const Case own = case_of(member);
      Solver solver = start_solver(own, {});
      Until until = until_of(own, solver);
      for (std::size_t n = 0; n < all.times.size(); ++n) {
        for (; solver.time() < all.times[n] && !solver.finished() && !until.met(); look())
          own.watch.until ? until.step(all.times[n]) : solver.step(all.times[n]);
        store(member, n, solver.values().data(), final_values(own, solver).data());
        outcome.warnings = own.all_warnings(solver);
        outcome.steps = solver.statistics().steps;
      }
      attempts = attempts_of(solver);
      outcome.condition_met = until.met();
    } catch (const InputError& error) {
      outcome = {"refused", error.what()};
    } catch (const SolveError& error) {
      outcome.status = "failed";
      outcome.message = error.what();
    }
    all.members[member] = std::move(outcome);
    ++done_;
    return attempts;
  }

  // The member that is the nearest to the medians is run alone, and then in a batch. That shows
  // whether a batch gives the same, and what steps the case takes for reasons other than accuracy.
  void find_pilot(Group& waiting) {
    std::vector<double> distances(waiting.size());
    for (const auto& [name, values] : values_) {
      const double middle = median(values);
      const auto [low, high] = std::minmax_element(values.begin(), values.end());
      for (std::size_t n = 0; n < waiting.size() && *high > *low; ++n)
        distances[n] += std::abs(values[n] - middle) / (*high - *low);
    }
    pilot_ = std::min_element(distances.begin(), distances.end()) - distances.begin();
    const double attempts = solve_alone(pilot_);
    waiting.erase(waiting.begin() + static_cast<std::ptrdiff_t>(pilot_));
    if (all.members[pilot_].status == "solved") try_pilot_in_a_batch(attempts);
  }

  // A batch takes finite volumes, and sees its parameters as functions of position. Either may
  // change the scheme, which must not show beyond what the steps may err by.
  void try_pilot_in_a_batch(double attempts_alone) {
    const auto end =
        all.values.begin() + static_cast<std::ptrdiff_t>((pilot_ + 1) * all.times.size() * size_);
    const std::vector<double> alone(end - static_cast<std::ptrdiff_t>(size_), end);
    try {
      Solver solver = batch_case({pilot_, pilot_}).make_solver();
      solver.observe_steps(
          [&](const StepAttempt& attempt) { pilot_attempts_.push_back(attempt.t); });
      for (const double time : all.times) {
        for (; solver.time() < time; look()) {
          solver.step(time);
          if (attempts_of(solver) >
              most_steps_per_single_step * (attempts_alone + steps_per_set_up))
            throw SolveError("a batch takes far more steps than a single run");
        }
      }
      const std::vector<double> together = solver.values();
      double gap = 0;
      for (std::size_t i = 0; i < size_; ++i) gap += std::abs(together[i] - alone[i]);
      const MemberStatistics own = solver.member_statistics()[0];
      if (!(gap <= static_cast<double>(size_) * own.allowed_error))
        throw SolveError(
            "a batch's finite volumes differ from a single run by more than the tolerance");
      if (!keeps_bounds(own)) throw SolveError("a batch does not keep the bounds of this case");
    } catch (const InputError& error) {
      const std::string cause = error.what();
      all.why_single = cause.substr(0, cause.find('\n'));  // without the excerpt of the formula
    } catch (const SolveError& error) {
      all.why_single = error.what();
    }
  }

  Case batch_case(const Group& group) const {
    MemberValues chosen;
    for (const auto& [name, values] : values_) {
      for (const std::size_t member : group) chosen[name].push_back(values[member]);
    }
    return with_members(case_, chosen);
  }

  // A batch clips only where there is no storage, and not if that would change the mass.
  bool keeps_bounds(const MemberStatistics& own) const {
    const Bounds& bounds =
        case_.has_fields() ? case_.problem.fields[0].bounds : case_.problem.bounds;
    const double rounding = 1e-12 * (own.ever_max - own.ever_min);
    return own.ever_min >= bounds.lower - rounding && own.ever_max <= bounds.upper + rounding;
  }

  void store_batch(const Case& batch, const Solver& solver, const Group& group, std::size_t time) {
    const Bounds& bounds =
        case_.has_fields() ? case_.problem.fields[0].bounds : case_.problem.bounds;
    std::vector<double> values = solver.values();
    for (double& value : values) value = std::clamp(value, bounds.lower, bounds.upper);
    const std::vector<double> rows = member_values(batch, solver);
    for (std::size_t n = 0; n < group.size(); ++n)
      store(group[n], time, &values[n * size_], &rows[n * width_]);
  }

  // The members that hold the others back, and those others. If none stands out, the two halves.
  static std::vector<Group> split(const Group& group, const std::vector<double>& own_steps) {
    const double limit = own_steps.empty() ? 0 : std::sqrt(most_slowdown) * median(own_steps);
    std::vector<Group> parts(2);
    for (std::size_t n = 0; n < own_steps.size(); ++n)
      parts[own_steps[n] > limit ? 0 : 1].push_back(group[n]);
    if (!parts[0].empty()) return parts;
    const auto middle = group.begin() + static_cast<std::ptrdiff_t>(group.size() / 2);
    return {{middle, group.end()}, {group.begin(), middle}};
  }

  // Each member's own steps, if the batch has fallen behind them; else nothing.
  std::vector<double> delays(const Solver& solver) const {
    const double attempts = attempts_of(solver);
    const auto of_pilot = static_cast<double>(
        std::upper_bound(pilot_attempts_.begin(), pilot_attempts_.end(), solver.time()) -
        pilot_attempts_.begin());
    // Reading the members costs about a step.
    if (attempts <= most_slowdown * of_pilot + first_attempts ||
        solver.statistics().steps % 16 != 0)
      return {};
    std::vector<double> own_steps;
    for (const MemberStatistics& own : solver.member_statistics())
      own_steps.push_back(own.own_steps);
    return attempts > most_slowdown * median(own_steps) + first_attempts ? own_steps
                                                                         : std::vector<double>();
  }

  // Returns the groups that are still to be run.
  std::vector<Group> solve_together(const Group& group) {
    try {
      const Case batch = batch_case(group);
      Solver solver = batch.make_solver();
      for (std::size_t n = 0; n < all.times.size(); ++n) {
        for (; solver.time() < all.times[n]; look()) {
          solver.step(all.times[n]);
          if (const std::vector<double> own_steps = delays(solver); !own_steps.empty())
            return regroup(group, own_steps);
        }
        store_batch(batch, solver, group, n);
      }
      return finish(batch, solver, group);
    } catch (const InputError&) {
      return regroup(group, {});
    } catch (const SolveError&) {
      return regroup(group, {});
    }
  }

  std::vector<Group> regroup(const Group& group, const std::vector<double>& own_steps) {
    for (const std::size_t member : group) forget(member);
    return split(group, own_steps);
  }

  void forget(std::size_t member) {
    const std::size_t times = all.times.size();
    std::fill_n(&all.values[member * times * size_], times * size_, NAN);
    std::fill_n(&all.rows[member * times * width_], times * width_, NAN);
  }

  std::vector<Group> finish(const Case& batch, const Solver& solver, const Group& group) {
    // A warning does not say which member it is about.
    const std::vector<std::string> warnings = batch.all_warnings(solver);
    const std::vector<std::string>& usual = all.members[pilot_].warnings;
    if (warnings.size() > usual.size()) return regroup(group, {});
    const std::vector<MemberStatistics> members = solver.member_statistics();
    double widest = 0;
    for (const MemberStatistics& own : members)
      widest = std::max(widest, own.ever_max - own.ever_min);
    std::vector<Group> rest(1);
    for (std::size_t n = 0; n < group.size(); ++n) {
      const bool is_small = members[n].ever_max - members[n].ever_min < least_range * widest;
      if (!is_small && keeps_bounds(members[n])) {
        all.members[group[n]] = {"solved", {}, warnings, solver.statistics().steps, true};
        ++done_;
        continue;
      }
      forget(group[n]);
      (is_small ? rest[0] : rest.emplace_back()).push_back(group[n]);
    }
    return rest;
  }

  const Case& case_;
  const MemberValues& values_;
  const EnsembleHook& hook_;
  const std::size_t size_, width_;  // of a snapshot, and of a row
  std::size_t done_ = 0, pilot_ = 0;
  std::vector<double> pilot_attempts_;  // the times at which they began
};

}  // namespace

Ensemble solve_ensemble(const Case& the_case, const MemberValues& values,
                        const EnsembleHook& hook) {
  for (const auto& [name, own] : values)
    require_parameter(the_case.document, name, the_case.document.nearest("parameters"));
  if (the_case.options.estimate_error || !the_case.output.derivatives.empty() ||
      the_case.output.fluxes)
    the_case.fail(InputError(
        "an ensemble gives no error estimates, derivatives or fluxes; use a sweep", "output"));
  EnsembleRun run(the_case, values, hook);
  try {
    run.solve();
  } catch (const Stopped&) {  // NOLINT(bugprone-empty-catch): the rest keep their status
  }
  return std::move(run.all);
}

}  // namespace etdweno::io
