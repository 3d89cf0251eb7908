// Physics is pointwise and evaluated over arrays, apart from the stencils. So the same compiled
// stencil kernels serve C++ lambdas and text formulas.
#pragma once

#include <etdweno/detail/execution.hpp>
#include <etdweno/detail/region.hpp>
#include <limits>

namespace etdweno::detail {

struct Dependence {
  bool u = false;
  bool position = false;
  bool time = false;
};

struct LawCall {
  Points points;
  double time = 0;
  const double* u = nullptr;  // may be null if the law does not depend on u
  double* out = nullptr;      // may be written up to 7 entries past the end of a segment
  bool slope = false;         // the derivative in u instead of the value
  // u is clamped to these first.
  double lowest = -std::numeric_limits<double>::infinity();
  double highest = std::numeric_limits<double>::infinity();
};

class Law {
 public:
  explicit Law(Dependence dependence) : dependence_(dependence) {}
  Law(const Law&) = delete;
  Law& operator=(const Law&) = delete;
  virtual ~Law() = default;

  virtual void evaluate(const Execution& execution, const LawCall& call) const = 0;
  Dependence depends_on() const { return dependence_; }

 private:
  Dependence dependence_;
};

}  // namespace etdweno::detail
