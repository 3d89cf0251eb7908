// How much error a step may make, by the options and what is known of the solution.
#pragma once

#include "control/history.hpp"
#include "grid/layout.hpp"

namespace etdweno::detail {

// How a step raises u from constant data. Each of the first three may make it rise as a power of t,
// which a step follows no better for being short.
struct Rise {
  bool sources_follow_u, driven, reads_fields;
  bool l_stable;  // then it cannot overshoot a state that the diffusion holds
};

class Tolerance {
 public:
  Tolerance(const Options& options, const Layout& layout, const History& history, Span run)
      : options_(options), layout_(layout), history_(history), duration_(run.width()) {}

  // The size that errors are measured against, given the range of u and of the boundary values.
  double size(Span data) const;
  // The mean error allowed in a step.
  double allowed_error(double size) const;
  // The same for an implicit step that changes u by this much in the mean.
  double allowed_error(double size, double change) const;
  // From constant data the error may be a fixed part of the change, however short the step.
  bool excuses(double size, double dt, double error, double change, Rise rise) const;
  // From the largest |u_t| at the start.
  double first_step(double fastest) const;
  // What a cell may err by beside this part of its own |u|.
  double absolute_beside(double relative) const;

  // What other fields' grids bring into this one over the step. Steps need not do better by
  // default.
  double inherited_error = 0;

 protected:
  const Options options_;
  const Layout& layout_;
  const History& history_;
  const double duration_;
};

}  // namespace etdweno::detail
