// Validates wells, interfaces, tensors, carried fields and nonlocal quantities.
#include <algorithm>
#include <cmath>

#include "discretisation/equations.hpp"
#include "discretisation/features.hpp"
#include "discretisation/flows/flow_names.hpp"
#include "portable/text.hpp"

namespace etdweno::detail {
namespace {

bool is_of_position(const Function& function) {
  const Dependence on = dependence_of(function);
  return function && !on.u && !on.time && !on.gradients && !on.reads_fields();
}

void require_in_box(const Grid& grid, const Point& point, const std::string& key,
                    const std::string& what) {
  const std::array<double, 3> at{point.x, point.y, point.z};
  for (int d = 0; d < static_cast<int>(grid.cells.size()); ++d) {
    if (at[d] >= grid.lower[d] && at[d] <= grid.upper[d]) continue;
    throw InputError(what + " is outside the domain: it lies at " + axis_name(d) + " = " +
                         to_text(at[d]) + ", and the grid spans " + to_text(grid.lower[d]) +
                         " to " + to_text(grid.upper[d]),
                     key);
  }
}

void validate_well(const Well& well, const Grid& grid, bool diffuses) {
  const std::string key = "wells." + well.name;
  const std::string what = "the well " + well.name;
  require_in_box(grid, well.at, key, what);
  const Dependence on = dependence_of(well.rate);
  require(static_cast<bool>(well.rate), key, what + " needs a rate");
  require(!on.gradients && on.field_gradients == 0, key, what + " cannot read gradients");
  require(well.radius >= 0 && std::isfinite(well.radius), key,
          what + " cannot have a negative radius");
  require(well.scale >= 0 && std::isfinite(well.scale), key,
          what + " needs a finite rate, and a scale that is not negative");
  require(well.limits.lower < well.limits.upper, key,
          "the lower of the limits of " + what + " must be below the upper one");
  require(diffuses || !has_an_end(span_of(well.limits)), key,
          "the limits of " + what + " need an equation that diffuses");
}

void validate_interface(const Interface& layer, const Grid& grid, bool diffuses) {
  const std::string key = "interfaces." + layer.name;
  const std::string what = "the interface " + layer.name;
  require(diffuses, key, what + " needs an equation that diffuses");
  require(is_of_position(layer.conductance), key, what + " needs a conductance of position alone");
  require(!layer.where || is_of_position(layer.where), key,
          what + " needs a 'where' of position alone");
  require(layer.where ||
              (layer.direction >= 0 && layer.direction < static_cast<int>(grid.cells.size())),
          key, what + " lies across a direction that the grid lacks");
}

void require_no_gradients(const Problem& equation, const std::string& feature) {
  for (const auto* list : {&equation.diffusivity, &equation.cross_diffusivity}) {
    for (const Function& term : *list)
      require(!dependence_of(term).gradients, "equation.diffusivity",
              "a diffusivity that reads gradients is not built for " + feature);
  }
}

void validate_tensor(const Problem& equation) {
  const std::size_t dimension = equation.grid.cells.size();
  const std::string key = "equation.diffusivity";
  require(equation.diffusivity.size() == dimension &&
              equation.cross_diffusivity.size() == dimension * (dimension - 1) / 2,
          key,
          "a tensor needs a diffusivity for each direction, and a cross diffusivity for each pair");
  for (const auto* list : {&equation.diffusivity, &equation.cross_diffusivity}) {
    for (const Function& term : *list)
      require(static_cast<bool>(term), key, "each entry of a tensor needs a function");
  }
  require_no_gradients(equation, "a tensor");
}

void validate_carrier(const Problem& whole, int field, const Options& options) {
  const FieldEquation& own = whole.fields[field];
  const auto [along, across] = own.dispersivity;
  const bool disperses = along != 0 || across != 0;
  require(along >= 0 && across >= 0 && std::isfinite(along + across), "equation.dispersivity",
          "a dispersivity must be finite, and cannot be negative");
  require(!disperses || !own.carried_by.empty(), "equation.dispersivity",
          "a dispersivity needs a flow; name one in carried_by");
  require(own.left_behind.empty() || !own.carried_by.empty(), "equation.left_behind",
          "only a carried field can be left behind; name a flow in carried_by");
  if (own.carried_by.empty()) return;
  const std::string key = "equation.carried_by";
  const int carrier = carrier_of(whole, field);
  require(carrier >= 0, key, "there is no field '" + own.carried_by + "' to carry it");
  require(carrier != field, key, "it cannot carry itself");
  require(whole.fields[carrier].carried_by.empty(), key,
          "its carrier " + own.carried_by + " is carried itself, which is not built");
  require(options.integrator == Integrator::automatic || options.integrator == Integrator::esdirk,
          "time.integrator",
          std::string(name(options.integrator)) +
              " is not built for a carried field; use auto or esdirk");
  const std::vector<std::string> ways = ways_out(equation_of(whole, carrier));
  std::string hint = "'; it has these: ";
  for (const std::string& way : ways) hint += (&way == ways.data() ? "" : ", ") + way;
  for (const std::string& way : own.left_behind)
    require(std::count(ways.begin(), ways.end(), way) > 0, "equation.left_behind",
            ("the carrier has no way out named '" + way).append(hint));
  if (!disperses) return;
  require(own.g.empty() && !own.potential, "equation.dispersivity",
          "dispersion goes down the field's own gradient, so it takes no g and no potential");
  require_no_gradients(equation_of(whole, field), "dispersion");
}

// `number` is the one by which laws read it.
void validate_nonlocal(const Nonlocal& term, const Grid& grid, int fields, int number) {
  const Dependence on = dependence_of(term.of);
  require(term.of && term.field >= 0 && term.field < fields, "equation",
          "a nonlocal term needs a function, and one of the problem's fields as its u");
  require(!on.gradients && on.field_gradients == 0, "equation",
          "gradients are not built for a nonlocal term inside an equation");
  require(on.fields == ~0U || on.fields >> static_cast<unsigned>(number) == 0, "equation",
          "a nonlocal term may read only those before it");
  if (term.kind == Nonlocal::Kind::probe) require_in_box(grid, term.at, "probes", "a probe");
  if (term.kind != Nonlocal::Kind::convolution) return;
  require(is_of_position(term.kernel), "equation",
          "the kernel of a convolution may depend on the offsets x, y and z alone");
  bool even = grid.geometry == Geometry::cartesian;
  for (int d = 0; d < static_cast<int>(grid.cells.size()); ++d) even = even && !grid.stretched(d);
  require(even, "grid", "a convolution is not built for a stretched or radial grid");
}

}  // namespace

void validate_further_terms(const Problem& equation) {
  const bool diffuses = !equation.g.empty() || !equation.diffusivity.empty();
  for (const Well& well : equation.wells) validate_well(well, equation.grid, diffuses);
  for (const Interface& layer : equation.interfaces)
    validate_interface(layer, equation.grid, diffuses);
  if (!equation.cross_diffusivity.empty()) validate_tensor(equation);
}

void validate_links(const Problem& whole, const Options& options) {
  const int fields = std::max(1, static_cast<int>(whole.fields.size()));
  require(
      fields + whole.nonlocal.size() <= max_fields, "equation",
      "there may be at most " + std::to_string(max_fields) + " fields and nonlocal terms together");
  int number = fields;
  for (const Nonlocal& term : whole.nonlocal) validate_nonlocal(term, whole.grid, fields, number++);
  for (int n = 0; n < fields; ++n) {
    for_field(whole.fields.empty() ? "" : whole.fields[n].name, [&] {
      if (!whole.fields.empty()) validate_carrier(whole, n, options);
      flow_names(whole, n);
    });
  }
}

}  // namespace etdweno::detail
