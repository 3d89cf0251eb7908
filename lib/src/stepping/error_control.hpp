// How much error a step may make in one field, and how its estimate compares with that. All errors
// are means over the cells, in units of u.
#pragma once

#include "discretisation/scheme.hpp"

namespace etdweno::detail {

// The least |u| in a range.
double smallest_size(Span values);

class ErrorControl {
 public:
  // `longest_side` is in cells. The references must outlive it.
  ErrorControl(const Options& options, Span run, int longest_side, const FieldTraits& traits,
               const FieldHistory& history)
      : options_(options),
        run_(run),
        longest_side_(longest_side),
        traits_(traits),
        history_(history) {}

  // The size that errors are measured against: the field's variation, the mean of |u - mean u|.
  // `data` is the range of the field and its boundary values.
  double size(Span data) const;
  // The error that a step may make. By default that is about the grid's own, or `inherited` if
  // more.
  double allowed_error(double size, double inherited = 0) const;
  // Each cell's error is also held to relative |u| + absolute. `relative` is zero if it is not.
  double relative_tolerance() const;
  double absolute_tolerance() const;

  // From the largest |u_t| at the start, or after a switch in the data.
  double first_step(double fastest) const;
  // What an adaptive step's solves may leave, if they take this share of its error. `growth` is the
  // rate at which a source amplifies that, from time t on.
  NewtonTolerance solve_tolerance(const FieldPlan& field, double share, double growth,
                                  double t) const;
  // The same if the options give it, or if `chosen` is that of a fixed step.
  NewtonTolerance with_options(NewtonTolerance chosen, double size) const;

  // How many times the integrator's estimate counts.
  double estimate_weight(const StepPlan& plan, const Rates& rates, double spectral_radius) const;
  // The estimated error of an adaptive step over the allowed one. The step passes if it is at
  // most 1.
  double error_ratio(const StepPlan& plan, const FieldPlan& field, const StepMeasures& measures,
                     double weight) const;
  // The same for a fixed step, which fails only if its error is as large as the field.
  double divergence_ratio(const FieldPlan& field, const StepMeasures& measures) const;

 private:
  bool skips_error_test(const StepPlan& plan, const FieldPlan& field) const;

  const Options& options_;
  Span run_;
  int longest_side_;
  const FieldTraits& traits_;
  const FieldHistory& history_;
};

}  // namespace etdweno::detail
