#include "control/history.hpp"

#include <etdweno/error.hpp>

namespace etdweno::detail {

std::map<std::string, double> History::to_numbers() const {
  std::map<std::string, double> numbers;
  const auto save = [&](const std::string& name, auto value) {
    numbers[name] = static_cast<double>(value);
  };
  for_each_number(*this, save);
  for_each_optional_number(*this, save);
  warnings.save(numbers);
  return numbers;
}

History History::from_numbers(const std::map<std::string, double>& numbers) {
  History history;
  const auto load = [&](const std::string& name, auto& member) {
    using Member = std::decay_t<decltype(member)>;
    const auto found = numbers.find(name);
    if (found == numbers.end()) throw InputError("the state lacks the number '" + name + "'");
    const double value = found->second;
    double most = std::is_same_v<Member, int> ? 1e9 : 1e18;
    if (std::is_enum_v<Member>) most = static_cast<double>(Integrator::esdirk);
    if (std::is_same_v<Member, double> ? !std::isfinite(value) : !(value >= 0 && value <= most)) {
      throw InputError("the state's number '" + name + "' is out of range");
    }
    using Number = std::conditional_t<std::is_enum_v<Member>, int, Member>;
    member = static_cast<Member>(static_cast<Number>(value));
  };
  for_each_number(history, load);
  for_each_optional_number(history, [&](const std::string& name, auto& member) {
    if (numbers.count(name) > 0) load(name, member);
  });
  history.warnings.load(numbers);
  return history;
}

}  // namespace etdweno::detail
