#include "control/race.hpp"

#include "discretisation/finite_difference/jacobian/jacobian.hpp"

namespace etdweno::detail {

Race::Race(RunState& run)
    : run_(run),
      state_(run.history.race),
      runs_(run.options.integrator == Integrator::automatic && run.policy.adaptive()) {}

// In Krylov products over a whole 2D grid. Multigrid sweeps still cells too.
double Race::cost_of(const Effort& effort, double active) const {
  const int dimension = run_.mesh.layout.dimension;
  // A flux that is too small to matter shall not change the steps.
  const bool convects = run_.system.rates().convection * run_.span.width() > negligible_courant;
  const double evaluation =
      (run_.options.order == 2 ? 0.5 : 1) * (diffusion_cost + (convects ? convection_cost : 0));
  const auto count = [](std::int64_t number) { return static_cast<double>(number); };
  return active * (evaluation * count(effort.evaluations) +
                   product_cost(dimension) * count(effort.products)) +
         (dimension == 1 ? active : 1) *
             (solve_cost * count(effort.solves) + factoring_cost * count(effort.factorings));
}

double Race::implicit_step_cost(const Rates& rates) const {
  return cost_of(rates.wet ? wet_implicit_step : dry_implicit_step,
                 rates.wet ? 1 : run_.active.share());
}

double Race::usual_step_cost(const Rates& rates, double dt, double active) const {
  const double stiffness = dt * laplacian_radius(run_.mesh.reach()) * rates.diffusion;
  return cost_of({3, 0, 0, 0}, active) +
         cost_of({0, 1, 0, 0}, active) * products_per_root * std::sqrt(stiffness);
}

// Where all is wet, either kind takes some tens of steps, unless there is nothing to diffuse.
void Race::start(const Rates& rates, Span data, double remaining) {
  const double dt = remaining / steps_of_a_wet_run;
  if (runs_ && rates.wet && data.width() > 0 &&
      usual_step_cost(rates, dt, 1) > cost_of(wet_implicit_step, 1))
    state_.implicit = 1;
}

bool Race::usual_step_suffices(const Rates& rates, double dt) const {
  return run_.policy.stable_step(run_.policy.integrator(rates, dt), rates) >= dt &&
         usual_step_cost(rates, dt, run_.active.share()) <
             winning_share * implicit_step_cost(rates);
}

void Race::change_sides() {
  state_.implicit = 1 - state_.implicit;
  state_.spent = state_.work = state_.time = 0;
  run_.work.release();
  run_.system.release_solves();
}

void Race::give_up(const Rates& rates) {
  state_.spent = std::max(state_.spent, implicit_step_cost(rates));
  if (state_.trial_steps == 0) state_.rival_step = run_.history.controller.proposed;
  state_.trial_steps = longest_trial;
  state_.rival_rate = 0;
  judge_trial(false);
}

void Race::judge_trial(bool growing) {
  const bool won = state_.work < winning_share * state_.rival_rate * state_.time;
  // The usual steps will not outgrow the implicit ones, so a costly start is the end of them.
  const bool hopeless = !implicit() && state_.work > hopeless_cost * state_.rival_rate *
                                                         (state_.time + state_.rival_step);
  const bool open = !hopeless && (state_.trial_steps < shortest_trial ||
                                  (growing && state_.trial_steps < longest_trial));
  if (open && !(won && state_.trial_steps >= shortest_trial)) return;
  state_.patience =
      std::max(patience_per_trial * state_.spent, won ? 0 : patience_growth * state_.patience);
  state_.trial_steps = state_.spent = 0;
  if (won) return;
  run_.history.controller = {state_.rival_step};
  change_sides();
}

bool Race::worth_a_trial(const Attempt& attempt, double ratio, double remaining) const {
  const double rate = winning_share * state_.work / state_.time;
  const double step = implicit_step_cost(attempt.rates);
  if (state_.spent < state_.patience || rate * remaining < patience_per_trial * step) return false;
  const double longest = std::min(attempt.room, run_.options.max_step.value_or(HUGE_VAL));
  if (implicit()) {
    // Whichever kind comes later looks better while the steps grow.
    if (run_.history.controller.proposed > trial_growth * attempt.size) return false;
    const Integrator usual = run_.policy.integrator(attempt.rates, attempt.size);
    const double dt = std::min(attempt.size, run_.policy.stable_step(usual, attempt.rates));
    return state_.spent > patience_per_trial * step &&
           usual_step_cost(attempt.rates, dt, run_.active.share()) < rate * dt;
  }
  if (std::min(run_.policy.wanted_step(), run_.policy.stable_step(attempt.scheme, attempt.rates)) >
      fast_growth * attempt.size)
    return false;
  // The step that accuracy alone would allow. An implicit one may be longer still.
  const double accurate = attempt.size * step_safety / std::cbrt(std::max(ratio, 1e-12));
  if (step < rate * std::min(accurate, longest)) return state_.spent > step;
  if (state_.spent > longest_patience * step) return step < rate * longest;
  return state_.spent > first_patience * step &&
         step < rate * std::min(hoped_gain * accurate, longest);
}

void Race::record(const Attempt& attempt, const Effort& effort, std::optional<double> ratio) {
  if (!runs_) return;
  const double cost = cost_of(effort, run_.active.share()) + step_cost;
  state_.spent += cost;
  state_.work += cost;
  if (ratio) state_.time += attempt.size;
  if (state_.trial_steps > 0) {
    judge_trial(ratio && run_.history.controller.proposed > trial_growth * attempt.size);
    if (state_.trial_steps > 0) ++state_.trial_steps;
  } else if (ratio &&
             worth_a_trial(attempt, *ratio,
                           run_.until_steady ? HUGE_VAL : run_.span.high - run_.history.time)) {
    state_.rival_rate = state_.work / state_.time;
    state_.rival_step = run_.history.controller.proposed;
    run_.history.controller.growth = fastest_step_growth;
    change_sides();
    state_.trial_steps = 1;
  }
  const double memory = state_.trial_steps > 0 ? trial_memory : cost_memory;
  state_.work *= memory;
  state_.time *= memory;
}

}  // namespace etdweno::detail
