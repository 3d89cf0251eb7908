#include "stepping/method_selector.hpp"

#include <algorithm>

#include "stepping/tuning.hpp"

namespace etdweno::detail {

void CostExcess::add(double cost_over_predicted, bool accepted) {
  work = cost_memory * work + cost_over_predicted;
  steps = cost_memory * steps + (accepted ? 1 : 0);
}

double MethodSelector::explicit_rate(const CostOutlook& outlook, double dt) const {
  return state_.of_explicit.value() * outlook.explicit_rate(std::min(dt, outlook.room));
}

bool MethodSelector::is_worth_a_trial(const CostOutlook& outlook) const {
  if (state_.spent < state_.wait) return false;
  const double rate = winning_share * explicit_rate(outlook, outlook.wanted);
  const double step = std::min(outlook.wanted, outlook.stable);
  // Explicit steps that still grow fast have not shown yet how long their error lets them be.
  const bool limited = step < fast_growth * outlook.last;
  if (!limited && outlook.krylov) return false;
  // Longer DIRK steps are only a hope, which is worth a trial if that is a small part of the work.
  const bool affordable =
      state_.spent + rate * outlook.remaining > wait_per_trial * shortest_trial * outlook.dirk_cost;
  double hoped =
      limited ? std::max(affordable ? outlook.dirk_gain : 1, state_.dirk_gain) * step : step;
  if (outlook.stable < outlook.wanted)
    hoped = std::max({hoped, outlook.wanted, state_.accurate_step});
  return state_.of_dirk.value() * outlook.dirk_cost < rate * std::min(hoped, outlook.room);
}

void MethodSelector::start(const CostOutlook& outlook, double usual_step) {
  if (outlook.dirk_cost < outlook.explicit_rate(usual_step) * usual_step) start_with_dirk(outlook);
}

void MethodSelector::start_with_dirk(const CostOutlook& outlook) {
  state_.implicit = 1;
  state_.wait = steps_of_a_wet_run * outlook.dirk_cost;
}

bool MethodSelector::choose(const CostOutlook& outlook) {
  const double dt = std::min(outlook.wanted, outlook.room);
  if (state_.implicit == 0) {
    if (!is_worth_a_trial(outlook)) return false;
    state_.implicit = state_.trial_attempts = 1;
    state_.explicit_rate = explicit_rate(outlook, dt);
    state_.explicit_step = controller_.proposed;
    state_.spent = 0;
    state_.of_dirk = {};
    controller_.growth = fastest_step_growth;
    return true;
  }
  if (state_.trial_attempts > 0) return true;
  // While the steps grow, the kind that suits longer ones will soon be the cheaper.
  if (dt == outlook.wanted && (dt > outlook.last || state_.spent < state_.wait)) return true;
  const double explicit_step =
      std::min(outlook.wanted / std::max(outlook.dirk_gain, state_.dirk_gain), outlook.room);
  if (!(explicit_rate(outlook, explicit_step) <
        winning_share * state_.of_dirk.value() * outlook.dirk_cost / dt))
    return true;
  // A step that was only cut short says nothing about the next.
  if (dt == outlook.wanted) state_.implicit = state_.spent = state_.wait = state_.accurate_step = 0;
  return false;
}

void MethodSelector::end_trial(bool won) {
  state_.wait = won ? 0 : wait_per_trial * state_.spent;
  state_.trial_attempts = state_.spent = 0;
  state_.dirk_gain = won ? controller_.proposed / state_.explicit_step : 0;
  if (won) return;
  state_.implicit = 0;
  controller_ = {state_.explicit_step};
}

void MethodSelector::give_up(double dirk_cost) {
  state_.spent = state_.trial_attempts > 0 ? std::max(state_.spent, dirk_cost) : dirk_cost;
  state_.explicit_step = controller_.proposed;
  end_trial(false);
}

void MethodSelector::record(bool implicit, double cost, double predicted, double step,
                            bool accepted) {
  state_.spent += cost;
  (implicit ? state_.of_dirk : state_.of_explicit).add(cost / predicted, accepted);
  if (state_.trial_attempts == 0) return;
  if (++state_.trial_attempts <= shortest_trial) return;
  const bool won = state_.of_dirk.value() * predicted < state_.explicit_rate * controller_.proposed;
  const bool growing = accepted && winning_share * controller_.proposed > step;
  if (won || !growing || state_.trial_attempts > longest_trial) end_trial(won);
}

void MethodSelector::record_accuracy(double step, double error_ratio, int order) {
  state_.accurate_step = Controller::fitting_step(step, error_ratio, order);
}

}  // namespace etdweno::detail
