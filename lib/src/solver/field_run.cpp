#include "solver/field_run.hpp"

namespace etdweno::detail {
namespace {

std::string prefix_of(const CoupledField& field) {
  return "field" + std::to_string(field.number) + "_";
}

template <class AnyLimits, class Visit>
void for_each_limit(AnyLimits& limits, const Visit& visit) {
  visit("domain_low", limits.domain.low);
  visit("domain_high", limits.domain.high);
  visit("pole_low", limits.poles.low);
  visit("pole_high", limits.poles.high);
}

}  // namespace

void FieldRun::save(std::map<std::string, double>& numbers) const {
  const std::string prefix = prefix_of(field);
  for (const auto& [name, number] : history.to_numbers()) numbers[prefix + name] = number;
  for_each_limit(field.limits(), [&](const char* name, double level) {
    if (std::isfinite(level)) numbers[prefix + name] = level;
  });
}

Limits FieldRun::load(const std::map<std::string, double>& numbers) {
  const std::string prefix = prefix_of(field);
  std::map<std::string, double> own;
  for (const auto& [name, number] : numbers) {
    if (name.rfind(prefix, 0) == 0) own[name.substr(prefix.size())] = number;
  }
  history = History::from_numbers(own);
  Limits limits;
  for_each_limit(limits, [&](const char* name, double& level) {
    if (own.count(name) > 0) level = own[name];
  });
  return limits;
}

}  // namespace etdweno::detail
