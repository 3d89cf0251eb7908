#include "discretisation/equations.hpp"

#include <map>
#include <set>

#include "discretisation/features.hpp"
#include "discretisation/flows/flow_names.hpp"
#include "portable/text.hpp"

namespace etdweno::detail {
namespace {

// Tells a lambda of several fields which of them is u.
class OwnedLaw final : public Law {
 public:
  OwnedLaw(std::shared_ptr<const Law> law, int field)
      : Law(law->depends_on()), law_(std::move(law)), field_(field) {}

  static std::shared_ptr<const Law> with_parts(const std::shared_ptr<const Law>& law, int field) {
    const auto whole = std::make_shared<OwnedLaw>(law, field);
    for (const NamedPart& part : law->named_parts)
      whole->named_parts.push_back({part.name, std::make_shared<OwnedLaw>(part.law, field)});
    return whole;
  }

  void evaluate(const Execution& execution, const LawCall& call) const override {
    LawCall owned = call;
    owned.own_field = field_;
    law_->evaluate(execution, owned);
  }

 private:
  std::shared_ptr<const Law> law_;
  int field_;
};

void give_owner(Problem& equation, int field) {
  // Sides and wells that share a function go on sharing one.
  std::map<std::shared_ptr<const Law>, Function> owned;
  const auto own = [&](Function& function) {
    if (dependence_of(function).fields != ~0U) return;
    Function& known = owned[function.law()];
    if (!known) known = Function::from_law(OwnedLaw::with_parts(function.law(), field));
    function = known;
  };
  for (Well& well : equation.wells) own(well.rate);
  const auto own_side = [&](Boundary& side) {
    own(side.value);
    for (Boundary::Part& part : side.parts) own(part.value);
  };
  for (auto* list :
       {&equation.g, &equation.diffusivity, &equation.cross_diffusivity, &equation.flux})
    std::for_each(list->begin(), list->end(), own);
  for (Function* term : {&equation.source, &equation.storage, &equation.potential}) own(*term);
  for (auto* sides : {&equation.boundary.lower, &equation.boundary.upper})
    std::for_each(sides->begin(), sides->end(), own_side);
  own_side(equation.boundary.rim);
}

bool wraps(const FieldEquation& field, std::size_t d) {
  return field.boundary.lower.at(d).type == Boundary::Type::periodic;
}

// It neither moves nor has a condition on the sides of this direction.
bool is_indifferent(const FieldEquation& field, std::size_t d) {
  const auto closed = [](const Boundary& side) {
    return side.type == Boundary::Type::flux && !side.value && side.parts.empty();
  };
  return field.g.empty() && field.diffusivity.empty() && field.flux.empty() &&
         closed(field.boundary.lower.at(d)) && closed(field.boundary.upper.at(d));
}

void require_only_fields(const Problem& whole) {
  const auto is_set = [](const Boundary& side) {
    return side.type != Boundary::Type::flux || side.value || !side.parts.empty();
  };
  const Boundaries& sides = whole.boundary;
  require(
      whole.g.empty() && whole.diffusivity.empty() && whole.flux.empty() && !whole.source &&
          whole.cross_diffusivity.empty() && whole.wells.empty() && whole.interfaces.empty() &&
          !whole.storage && !whole.capacity && !whole.potential && !whole.initial &&
          whole.initial_values.empty() && !whole.initial_view && std::isinf(whole.bounds.lower) &&
          std::isinf(whole.bounds.upper) &&
          std::none_of(sides.lower.begin(), sides.lower.end(), is_set) &&
          std::none_of(sides.upper.begin(), sides.upper.end(), is_set) && !is_set(sides.rim),
      "fields",
      "with several fields, give the terms, bounds, boundaries and start of each in its own entry");
}

}  // namespace

bool has_start(const FieldEquation& field) {
  return field.initial || !field.initial_values.empty() || field.initial_view;
}

Problem equation_of(const Problem& whole, int field) {
  if (whole.fields.empty()) {
    Problem one = whole;
    give_owner(one, 0);
    return one;
  }
  const FieldEquation& given = whole.fields.at(field);
  Problem one;
  one.grid = whole.grid;
  one.start = whole.start;
  one.end = whole.end;
  one.members = whole.members;
  one.g = given.g;
  one.diffusivity = given.diffusivity;
  one.flux = given.flux;
  one.source = given.source;
  one.storage = given.storage;
  one.capacity = given.capacity;
  one.potential = given.potential;
  one.bounds = given.bounds;
  one.boundary = given.boundary;
  one.initial = given.initial;
  one.initial_values = given.initial_values;
  one.initial_view = given.initial_view;
  one.cross_diffusivity = given.cross_diffusivity;
  one.wells = given.wells;
  one.interfaces = given.interfaces;
  one.nonlocal = whole.nonlocal;
  one.initial_means = whole.initial_means || given.initial_means;
  // Dispersion is added to a diffusivity.
  if (one.diffusivity.empty() && one.g.empty() && given.dispersivity != std::array<double, 2>{})
    one.diffusivity = {0.0};
  if (!has_start(given))
    one.initial = std::min(std::max(0.0, given.bounds.lower), given.bounds.upper);
  for (std::size_t d = 0; d < whole.grid.cells.size(); ++d) {
    const bool periodic = std::any_of(whole.fields.begin(), whole.fields.end(),
                                      [&](const FieldEquation& other) { return wraps(other, d); });
    if (periodic && is_indifferent(given, d))
      one.boundary.lower.at(d) = one.boundary.upper.at(d) = Boundary::periodic();
  }
  give_owner(one, field);
  return one;
}

std::vector<FieldProblem> split_into_fields(const Problem& whole) {
  std::vector<FieldProblem> all(std::max<std::size_t>(whole.fields.size(), 1));
  for (std::size_t n = 0; n < all.size(); ++n) {
    const auto field = static_cast<int>(n);
    all[n] = {whole.fields.empty() ? "" : whole.fields[n].name, equation_of(whole, field),
              carrier_of(whole, field)};
    if (!whole.fields.empty()) {
      all[n].dispersivity = whole.fields[n].dispersivity;
      all[n].left_behind = whole.fields[n].left_behind;
    }
    all[n].flows = flow_names(whole, field);
    all[n].problem.initial_values = std::vector<double>();
    all[n].problem.initial_view = {};
  }
  return all;
}

void validate_fields(const Problem& whole) {
  require(whole.fields.size() <= max_fields, "fields",
          "there may be at most " + std::to_string(max_fields) + " fields");
  require_only_fields(whole);
  std::set<std::string> names;
  for (const FieldEquation& field : whole.fields) {
    const std::string key = "fields." + field.name;
    require(!field.name.empty() && names.insert(field.name).second, key,
            "each field needs a name of its own");
    require(has_start(field) || field.storage || field.capacity, key,
            about(field.name, "its start is missing; give 'initial'"));
    require(!dependence_of(field.initial).reads_fields(), key + ".initial",
            about(field.name, "its start cannot depend on other fields"));
    for (const FieldEquation& other : whole.fields) {
      for (std::size_t d = 0; d < whole.grid.cells.size(); ++d) {
        require(!wraps(other, d) || wraps(field, d) || is_indifferent(field, d), key + ".boundary",
                other.name + " is periodic along " + axis_name(static_cast<int>(d)) + ", but " +
                    field.name + " is not; all fields that move must agree");
      }
    }
  }
}

std::string key_within(const std::string& field, const std::string& key) {
  const std::string table = key.substr(0, key.find('.'));
  if (table == "equation" || table.empty()) return "fields." + field + key.substr(table.size());
  if (table == "initial" || table == "boundary" || table == "exact" || table == "wells" ||
      table == "interfaces")
    return "fields." + field + "." + key;
  return key;
}

}  // namespace etdweno::detail
