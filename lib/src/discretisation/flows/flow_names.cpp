#include "discretisation/flows/flow_names.hpp"

#include <algorithm>
#include <map>
#include <optional>
#include <set>

#include "discretisation/equations.hpp"
#include "discretisation/features.hpp"
#include "portable/text.hpp"

namespace etdweno::detail {
namespace {

class NameList {
 public:
  // One of ours, which users cannot give to another flow.
  void reserve(const std::string& name) { owners_.try_emplace(name, Owner{true, nullptr}); }
  void list(const std::string& name) {
    if (listed_.insert(name).second) names.push_back(name);
  }

  // A condition that holds on several sides has one flow for all. `side_value` tells it from
  // others.
  void claim(const std::string& name, const std::string& key,
             std::optional<const Law*> side_value = std::nullopt) {
    const auto is_plain = [](unsigned char c) {
      return c > ' ' && c != ',' && c != '"' && c != 127;
    };
    require(!name.empty() && std::all_of(name.begin(), name.end(), is_plain), key,
            "'" + name + "' cannot name a flow; write one word, with no comma or quote");
    const auto [found, is_new] = owners_.try_emplace(name, Owner{false, side_value});
    require(!found->second.ours, key,
            "the name '" + name + "' is taken by a flow that every run has");
    require(is_new || (side_value && found->second.side_value == side_value), key,
            "two flows have the name '" + name + "'; give each its own");
    list(name);
  }

  std::vector<std::string> names;

 private:
  struct Owner {
    bool ours;
    std::optional<const Law*> side_value;
  };
  std::map<std::string, Owner> owners_;
  std::set<std::string> listed_;
};

// Calls visit(boundary, name) for each side that is not periodic, and for the rim of a mask.
template <class Visit>
void for_each_side(const Problem& problem, const Visit& visit) {
  for (int d = 0; d < static_cast<int>(problem.grid.cells.size()); ++d) {
    if (problem.boundary.lower.at(d).type == Boundary::Type::periodic) continue;
    visit(problem.boundary.lower.at(d), side_name(d, 0));
    visit(problem.boundary.upper.at(d), side_name(d, 1));
  }
  if (problem.grid.inside) visit(problem.boundary.rim, "rim");
}

void claim_own_names(const Problem& problem, NameList& all) {
  for_each_side(problem, [&](const Boundary& boundary, const std::string& side) {
    const auto claim_condition = [&](const auto& condition) {
      const std::string key = "boundary." + side;
      const Law* law = condition.value.law().get();
      if (condition.name.empty()) all.list(side);
      if (!condition.name.empty()) all.claim(condition.name, key, law);
      if (law == nullptr || condition.type != Boundary::Type::flux) return;
      for (const Law::NamedPart& part : law->named_parts) all.claim(part.name, key, part.law.get());
    };
    all.list(side);
    std::for_each(boundary.parts.begin(), boundary.parts.end(), claim_condition);
    claim_condition(boundary);
  });
  if (problem.source) {
    for (const Law::NamedPart& part : problem.source.law()->named_parts)
      all.claim(part.name, "equation.source");
    if (const std::string name = source_flow(problem.source); !name.empty())
      all.claim(name, "equation.source");
  }
  for (const Well& well : problem.wells) all.claim(well.name, "wells." + well.name);
  for (const Interface& layer : problem.interfaces)
    all.claim(layer.name, "interfaces." + layer.name);
}

// What a carrier takes along is booked under the carrier's names. The field's own flows may share
// them, as when a well injects both.
void list_carried_names(const Problem& carrier, NameList& all) {
  for (const std::string& way : ways_out(carrier)) all.list(way);
  for (const Well& well : carrier.wells) all.list(well.name);
}

}  // namespace

std::vector<std::string> ways_out(const Problem& carrier) {
  NameList ways;
  for_each_side(carrier, [&](const Boundary& boundary, const std::string& side) {
    for (const Boundary::Part& part : boundary.parts)
      ways.list(part.name.empty() ? side : part.name);
    ways.list(boundary.name.empty() ? side : boundary.name);
  });
  if (carrier.source) ways.list(sinks_flow);
  return ways.names;
}

std::string source_flow(const Function& source) {
  return source && source.law()->named_parts.empty() ? "source" : "";
}

int carrier_of(const Problem& whole, int field) {
  for (std::size_t n = 0; n < whole.fields.size(); ++n) {
    if (whole.fields[n].name == whole.fields.at(field).carried_by) return static_cast<int>(n);
  }
  return -1;
}

}  // namespace etdweno::detail

namespace etdweno {

std::vector<std::string> flow_names(const Problem& problem, int field) {
  validate(problem.grid);
  detail::require(field >= 0 && field < std::max(1, static_cast<int>(problem.fields.size())), "",
                  "there is no field " + std::to_string(field));
  detail::NameList all;
  for (const char* name : {detail::external_flow, detail::unrecorded_flow, "rim"})
    all.reserve(name);
  for (int n = 0; n < 6; ++n) all.reserve(detail::side_name(n / 2, n % 2));
  detail::claim_own_names(detail::equation_of(problem, field), all);
  if (const int carrier = detail::carrier_of(problem, field); carrier >= 0)
    detail::list_carried_names(detail::equation_of(problem, carrier), all);
  all.list(detail::external_flow);
  return all.names;
}

}  // namespace etdweno
