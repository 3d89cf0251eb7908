#include "stepping/studies/member_control.hpp"

#include <algorithm>

namespace etdweno::detail {
namespace {

SolutionNorms norms_of(const MemberNorms& own) {
  return {{own.low, own.high}, own.mean, own.variation, own.roughness};
}

}  // namespace

MemberControl::MemberControl(Scheme& scheme, const double* u) : scheme_(scheme) {
  for (const MemberNorms& own : scheme.measure_members(u, u, nullptr, false)) {
    FieldHistory& history = members_.emplace_back().history;
    history.start_ranges({own.low, own.high}, {});
    history.start_norms(norms_of(own), own.mass);
  }
}

double MemberControl::error_ratio(const Planner& planner, const StepPlan& plan, const Step& step) {
  measured_ = scheme_.measure_members(step.u, step.next, step.error, plan.implicit());
  const double weight = planner.control(0).estimate_weight(plan, scheme_.rates(0),
                                                           scheme_.system().spectral_radius());
  double worst = 0;
  for (std::size_t n = 0; n < members_.size(); ++n) {
    Member& member = members_[n];
    const MemberNorms& own = measured_[n];
    const ErrorControl control = planner.control(0, member.history);
    FieldPlan field = plan.fields[0];
    field.data = member.history.now.span;
    field.size = control.size(field.data);
    const StepMeasures measures{own.change, own.error, 0, own.largest_error};
    member.ratio = plan.adaptive ? control.error_ratio(plan, field, measures, weight)
                                 : control.divergence_ratio(field, measures);
    if (!(member.ratio <= worst)) worst = member.ratio;
  }
  return worst;
}

void MemberControl::accept(const Planner& planner, const StepPlan& plan, FieldHistory& batch) {
  const auto count = static_cast<double>(members_.size());
  batch.now.variation = batch.now.roughness = 0;
  least_allowed_ = HUGE_VAL;
  for (std::size_t n = 0; n < members_.size(); ++n) {
    Member& member = members_[n];
    FieldHistory& history = member.history;
    history.now = norms_of(measured_[n]);
    history.ever = history.ever.with(history.now.span);
    history.largest_variation = std::max(history.largest_variation, history.now.variation);
    history.mass.current = measured_[n].mass;
    member.own_steps +=
        plan.adaptive ? 1 / Controller::fitting_step(1, member.ratio, plan.estimate_order()) : 1;
    const ErrorControl control = planner.control(0, history);
    const double allowed =
        control.allowed_error(std::max(control.size(history.now.span), measured_[n].change));
    member.allowed += allowed;
    if (allowed > 0) least_allowed_ = std::min(least_allowed_, allowed);
    batch.now.variation += history.now.variation / count;
    batch.now.roughness += history.now.roughness / count;
  }
  scheme_.keep_member_flows();
}

std::vector<MemberStatistics> MemberControl::statistics() const {
  const std::vector<std::vector<Flow>> flows = scheme_.member_flows();
  std::vector<MemberStatistics> all(members_.size());
  for (std::size_t n = 0; n < members_.size(); ++n) {
    const FieldHistory& history = members_[n].history;
    MemberStatistics& own = all[n];
    own = {history.now.span.low, history.now.span.high, history.mass.current, history.ever.low,
           history.ever.high,    members_[n].own_steps, members_[n].allowed};
    for (const Flow& flow : flows[n]) own.flows[*flow.name] += flow.passed;
  }
  return all;
}

}  // namespace etdweno::detail
