// Function::sum: a law that adds up others.
#include <etdweno/detail/law.hpp>
#include <etdweno/error.hpp>
#include <etdweno/function.hpp>

#include "portable/region_store.hpp"
#include "portable/vectors.hpp"

namespace etdweno {
namespace detail {
namespace {

class SumLaw final : public Law {
 public:
  using Law::Law;

  void evaluate(const Execution& execution, const LawCall& call) const override {
    const Region& region = call.points.region;
    const Index size = Index{region.padding_units} * padding_unit;
    // Both are apart from `call.out`, which may be u itself.
    if (terms_.size() < 2 * size) terms_ = {execution, "etdweno::physics::sum", 2 * size};
    const VectorSpace space{execution, region, size, 1};
    double* sum = terms_.data();
    LawCall of_part = call;
    for (std::size_t n = 0; n < named_parts.size(); ++n) {
      of_part.out = n == 0 ? sum : sum + size;
      // A lambda of u alone would give its slope in u for that in any other field.
      if (call.slope_input >= 0 && !named_parts[n].law->depends_on().reads_fields()) {
        assign(space, of_part.out, {});
      } else {
        named_parts[n].law->evaluate(execution, of_part);
      }
      assign(space, n + 1 < named_parts.size() ? sum : call.out,
             n == 0 ? from(sum) : from(sum).plus(1, of_part.out));
    }
  }

 private:
  mutable Array terms_;
};

}  // namespace
}  // namespace detail

Function Function::sum(const std::vector<std::pair<std::string, Function>>& parts) {
  if (parts.empty()) return {};
  detail::Dependence on;
  for (const auto& [name, part] : parts) {
    if (!part) throw InputError("the part '" + name + "' of a sum has no function");
    on = on.with(part.law()->depends_on());
  }
  const auto law = std::make_shared<detail::SumLaw>(on);
  for (const auto& [name, part] : parts) law->named_parts.push_back({name, part.law()});
  return from_law(law);
}

}  // namespace etdweno
