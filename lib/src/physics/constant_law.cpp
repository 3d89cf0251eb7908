#include <etdweno/detail/law.hpp>
#include <etdweno/function.hpp>

#include "portable/loops.hpp"

namespace etdweno {
namespace {

struct FillRun {
  double* out;
  double value;

  ETDWENO_INLINE void operator()(detail::Run run) const {
    for (int i = run.first; i < run.first + run.count; ++i) out[run.segment.offset + i] = value;
  }
};

class ConstantLaw final : public detail::Law {
 public:
  explicit ConstantLaw(double value) : Law({}), value_(value) {}

  void evaluate(const detail::Execution& execution, const detail::LawCall& call) const override {
    detail::for_each_run(execution, "etdweno::physics::constant", call.points.region,
                         FillRun{call.out, call.slope ? 0 : value_});
  }

 private:
  double value_;
};

}  // namespace

Function::Function(double value) : law_(std::make_shared<ConstantLaw>(value)) {}

}  // namespace etdweno
