#include "discretisation/features.hpp"

#include <algorithm>
#include <cmath>

#include "discretisation/equations.hpp"
#include "portable/text.hpp"

namespace etdweno::detail {
namespace {

int directions_of(const Grid& grid) { return static_cast<int>(grid.cells.size()); }

void validate_stretch(const Grid& grid, int d) {
  const std::string name = "the stretch along " + axis_name(d);
  const double length = grid.upper[d] - grid.lower[d];
  const double slack = 1e-9 * length + 1e-15 * std::abs(grid.upper[d]);
  for (int i = 0; i < grid.cells[d]; ++i) {
    require(grid.face(d, i + 1) > grid.face(d, i), "grid.stretch",
            name + " is not increasing at s = " + to_text(1.0 * i / grid.cells[d]));
  }
  require(std::abs(grid.face(d, 0) - grid.lower[d]) <= slack &&
              std::abs(grid.face(d, grid.cells[d]) - grid.upper[d]) <= slack,
          "grid.stretch", name + " must be 0 at s = 0, and 1 at s = 1");
}

void validate_condition(Boundary::Type type, const Function& value, const Bounds& limits,
                        bool diffuses, const std::string& side) {
  using Type = Boundary::Type;
  const std::string key = "boundary." + side;
  require(type != Type::periodic, key, "only a whole side of the box can be periodic");
  require(limits.lower < limits.upper, key,
          "the lower of the limits on " + side + " must be below the upper one");
  require(
      !has_an_end(span_of(limits)) || (type == Type::flux && diffuses), key,
      "the limits on " + side + " need a condition of type flux, and an equation that diffuses");
  const Dependence on = dependence_of(value);
  require(type != Type::dirichlet || !follows_own_field(on), key,
          "the Dirichlet value on " + side + " cannot depend on u");
  require(type != Type::dirichlet || on.field_gradients == 0, key,
          "the Dirichlet value on " + side + " cannot depend on gradients");
  require(type != Type::outflow || !value, key, "an outflow on " + side + " takes no value");
  require(!on.gradients || on.reads_fields(), key, "only the diffusivity may depend on gradients");
}

void validate_side(const Boundary& boundary, bool diffuses, const std::string& side) {
  if (boundary.type != Boundary::Type::periodic || !boundary.parts.empty() || side == "rim")
    validate_condition(boundary.type, boundary.value, boundary.limits, diffuses, side);
  for (const Boundary::Part& part : boundary.parts) {
    validate_condition(part.type, part.value, part.limits, diffuses, side);
    const Dependence on = dependence_of(part.where);
    require(part.where && !on.u && !on.time && !on.reads_fields(), "boundary." + side,
            "each part of " + side + " needs a 'where' of position alone");
  }
}

void validate_terms(const Problem& problem) {
  require(!problem.storage || !problem.capacity, "equation.capacity",
          "give the storage or the capacity, not both");
  for (const auto& [name, term] :
       {std::pair{"storage", &problem.storage}, {"capacity", &problem.capacity}}) {
    require(!dependence_of(*term).time && dependence_of(*term).field_gradients == 0,
            std::string("equation.") + name,
            std::string("the ") + name + " may depend on u and position alone");
  }
  require(dependence_of(problem.potential).field_gradients == 0, "equation.potential",
          "the potential cannot depend on gradients");
  require(!problem.potential || !problem.diffusivity.empty(), "equation.potential",
          "a potential needs a diffusivity, and no g");
  require(!dependence_of(problem.capacity).reads_fields(), "equation.capacity",
          "a capacity of other fields conserves nothing, and is not built; give the storage");
  require(!problem.potential || dependence_of(problem.potential).u ||
              dependence_of(problem.potential).reads_fields(),
          "equation.potential", "the potential must rise with u; a drift alone is a flux");
  std::vector<Function> others = problem.flux;
  others.push_back(problem.source);
  for (const Function& term : others)
    require(!dependence_of(term).gradients || dependence_of(term).reads_fields(), "equation",
            "only the diffusivity may depend on gradients");
}

}  // namespace

void refuse_what_is_not_built(const Problem& problem, const Options& options,
                              const std::string& feature) {
  const auto refuse = [&](bool asked, const std::string& key, const std::string& what,
                          const std::string& remedy) {
    require(!asked, key, what + " is not built for " + feature + "; " + remedy);
  };
  refuse(problem.g.size() > 1, "equation.g", "one g per direction",
         "give a diffusivity per direction");
  refuse(options.scale.has_value(), "space.scale", "a scale of the WENO weights",
         "leave it on auto");
  refuse(options.weights != Weights::weno, "space.weights", "a choice of weights", "leave it out");
  refuse(options.monotone_flux != MonotoneFlux::automatic, "space.monotone_flux",
         "a choice of monotone flux", "leave it on auto");
  require(options.integrator != Integrator::ssp_irk3 || !(problem.storage || problem.capacity),
          "time.integrator",
          "ssp-irk3 is not built for a storage or a capacity; use auto or esdirk");
}

Dependence terms_depend_on(const Problem& problem) {
  Dependence all;
  const auto add = [&](const Function& term) { all = all.with(dependence_of(term)); };
  const auto add_side = [&](const Boundary& side) {
    add(side.value);
    for (const Boundary::Part& part : side.parts) add(part.value);
  };
  for (const auto* list :
       {&problem.g, &problem.diffusivity, &problem.cross_diffusivity, &problem.flux})
    std::for_each(list->begin(), list->end(), add);
  for (const Function* term : {&problem.source, &problem.storage, &problem.potential}) add(*term);
  for (const auto* sides : {&problem.boundary.lower, &problem.boundary.upper})
    std::for_each(sides->begin(), sides->end(), add_side);
  add_side(problem.boundary.rim);
  for (const Well& well : problem.wells) add(well.rate);
  return all;
}

std::string medium_feature(const Problem& problem) {
  if (problem.members > 1) return "a batch of members";
  if (!problem.fields.empty()) return "several fields";
  if (problem.storage || problem.capacity) return "a storage or a capacity";
  if (problem.potential) return "a potential";
  if (!problem.wells.empty()) return "wells";
  if (!problem.interfaces.empty()) return "an interface";
  if (!problem.cross_diffusivity.empty()) return "a tensor";
  if (terms_depend_on(problem).reads_fields()) return "a nonlocal term";
  for (const Function& diffusivity : problem.diffusivity) {
    const Dependence on = dependence_of(diffusivity);
    if (on.position || on.time || on.gradients) return "a diffusivity of more than u";
  }
  if (problem.grid.geometry != Geometry::cartesian) return "a radial geometry";
  if (problem.grid.inside) return "a mask";
  for (int d = 0; d < directions_of(problem.grid); ++d) {
    if (problem.grid.stretched(d)) return "a stretched grid";
    if (!problem.boundary.lower[d].parts.empty() || !problem.boundary.upper[d].parts.empty())
      return "a side in parts";
    if (has_an_end(span_of(problem.boundary.lower[d].limits)) ||
        has_an_end(span_of(problem.boundary.upper[d].limits)))
      return "a side with limits";
  }
  return {};
}

bool only_diffuses(const Problem& problem) {
  const auto changes = [](const Boundary& side) {
    return dependence_of(side.value).time || dependence_of(side.value).u;
  };
  const auto& walls = problem.boundary;
  return medium_feature(problem).empty() && !problem.source && problem.flux.empty() &&
         std::none_of(walls.lower.begin(), walls.lower.end(), changes) &&
         std::none_of(walls.upper.begin(), walls.upper.end(), changes);
}

void validate_batch(const Problem& problem, const Options& options) {
  require(problem.members >= 1 && problem.members <= 10000000, "members",
          "a batch needs 1 to 1e7 members");
  if (problem.members == 1) return;
  const auto refuse = [](bool asked, const char* what) {
    require(!asked, "members", std::string("batches are not built for ") + what);
  };
  refuse(problem.grid.cells.size() > 1, "two or three dimensions");
  refuse(problem.fields.size() > 1, "several fields");
  const Problem one = equation_of(problem, 0);
  refuse(static_cast<bool>(one.grid.inside), "a mask");
  refuse(one.boundary.lower[0].type == Boundary::Type::periodic, "periodic sides");
  refuse(!one.boundary.lower[0].parts.empty() || !one.boundary.upper[0].parts.empty(),
         "a side in parts");
  refuse(!one.wells.empty() || !one.interfaces.empty() || !one.nonlocal.empty(),
         "wells, interfaces or nonlocal terms");
  refuse(std::isinf(one.end), "a run until steady");
  refuse(one.initial_means, "a start from cell means");
  refuse(options.relative_tolerance.has_value(), "a relative tolerance");
  refuse(options.estimate_error, "an error estimate");
  refuse(std::any_of(one.g.begin(), one.g.end(),
                     [](const Function& g) { return dependence_of(g).position; }),
         "a g of the member; give it as the potential, with a diffusivity of 1");
}

void validate_shape(const Grid& grid) {
  const int dimension = directions_of(grid);
  require(grid.stretch.size() <= 1 || grid.stretch.size() == grid.cells.size(), "grid.stretch",
          "the stretch needs one entry, or one per direction");
  for (int d = 0; d < dimension; ++d) {
    if (grid.stretched(d)) validate_stretch(grid, d);
  }
  require(grid.geometry == Geometry::cartesian || grid.lower[0] >= 0, "grid.lower",
          "a radius cannot be negative");
  require(grid.geometry != Geometry::cylindrical || dimension <= 2, "grid.geometry",
          "a cylindrical grid has a radius and at most an axis; an angle is not built");
  require(grid.geometry != Geometry::spherical || dimension == 1, "grid.geometry",
          "a spherical grid has a radius alone; angles are not built");
  const Dependence on = dependence_of(grid.inside);
  require(!on.u && !on.time, "grid.inside", "the mask may depend on position alone");
}

void validate_medium(const Problem& problem, const Options& options) {
  validate_terms(problem);
  validate_further_terms(problem);
  const bool diffuses = !problem.g.empty() || !problem.diffusivity.empty();
  for (int d = 0; d < directions_of(problem.grid); ++d) {
    validate_side(problem.boundary.lower[d], diffuses, side_name(d, 0));
    validate_side(problem.boundary.upper[d], diffuses, side_name(d, 1));
  }
  validate_side(problem.boundary.rim, diffuses, "rim");
  require(problem.grid.geometry == Geometry::cartesian ||
              problem.boundary.lower[0].type != Boundary::Type::periodic,
          "boundary.x_lower", "a radius cannot be periodic");
  if (const std::string feature = medium_feature(problem); !feature.empty())
    refuse_what_is_not_built(problem, options, feature);
}

double narrowest_cell(const Grid& grid) {
  double least = HUGE_VAL;
  for (int d = 0; d < directions_of(grid); ++d) {
    least = std::min(least, (grid.upper[d] - grid.lower[d]) / grid.cells[d]);
    for (int i = 0; grid.stretched(d) && i < grid.cells[d]; ++i)
      least = std::min(least, grid.face(d, i + 1) - grid.face(d, i));
  }
  return least;
}

std::optional<double> fixed_step_of(const Grid& grid, const Options& options) {
  return options.cfl ? *options.cfl * narrowest_cell(grid) : options.step;
}

}  // namespace etdweno::detail
