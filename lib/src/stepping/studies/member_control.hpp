// The error control of a batch. Its members share each step, but each is held to the tolerance that
// it would have alone.
#pragma once

#include "stepping/planner.hpp"

namespace etdweno::detail {

class MemberControl {
 public:
  // The scheme has been prepared at u.
  MemberControl(Scheme& scheme, const double* u);

  // The least error that any member allows, or infinity if none has a size yet.
  double least_allowed() const { return least_allowed_; }
  // That of the worst member. It follows Scheme::take_step.
  double error_ratio(const Planner& planner, const StepPlan& plan, const Step& step);
  // Takes in the step that was last measured, and gives the batch's history its members' mean
  // norms.
  void accept(const Planner& planner, const StepPlan& plan, FieldHistory& batch);

  std::vector<MemberStatistics> statistics() const;

 private:
  struct Member {
    FieldHistory history;
    double ratio = 0;      // of the last attempt
    double own_steps = 0;  // that it would have taken alone
    double allowed = 0;    // the sum over its steps
  };

  Scheme& scheme_;
  std::vector<Member> members_;
  std::vector<MemberNorms> measured_;
  double least_allowed_ = HUGE_VAL;
};

}  // namespace etdweno::detail
