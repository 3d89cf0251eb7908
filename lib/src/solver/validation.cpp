#include <algorithm>
#include <cmath>
#include <etdweno/detail/law.hpp>
#include <etdweno/solver.hpp>

#include "discretisation/equations.hpp"
#include "discretisation/features.hpp"
#include "portable/text.hpp"

namespace etdweno::detail {
namespace {

void validate_equation(const Problem& problem) {
  const std::size_t dimension = problem.grid.cells.size();
  const std::string directions = "one per direction (" + std::to_string(dimension) + ")";
  require(problem.g.empty() || problem.diffusivity.empty(), "equation.diffusivity",
          "give g or the diffusivity, not both");
  const std::vector<Function>& g = problem.g.empty() ? problem.diffusivity : problem.g;
  const std::string name = problem.g.empty() ? "the diffusivity" : "g";
  const std::string key = problem.g.empty() ? "equation.diffusivity" : "equation.g";
  require(g.size() <= 1 || g.size() == dimension, key, name + " needs one entry, or " + directions);
  for (const Function& function : problem.g) {
    const Dependence on = dependence_of(function);
    require(!on.position && !on.time && on.field_gradients == 0, key,
            "g may depend on u alone; give a diffusivity and a potential instead");
  }
  require(problem.flux.empty() || problem.flux.size() == dimension, "equation.flux",
          "the flux needs entries, " + directions);
  require(problem.bounds.lower < problem.bounds.upper, "equation.bounds",
          "the lower bound must be below the upper bound");
  const std::array forms{static_cast<bool>(problem.initial), !problem.initial_values.empty(),
                         static_cast<bool>(problem.initial_view)};
  require(std::count(forms.begin(), forms.end(), true) == 1, "initial",
          "give the initial data either as a function or as values, in a vector or a View");
  require(!dependence_of(problem.initial).u, "initial", "the initial data cannot depend on u");
  require(std::isfinite(problem.start), "time.start", "the start time must be finite");
  require(std::isfinite(problem.end - problem.start) || problem.end == HUGE_VAL, "time.end",
          "the end time must be given, and finite or steady");
  require(problem.end >= problem.start, "time.end",
          "the end time " + to_text(problem.end) + " is before the start time " +
              to_text(problem.start));
}

void validate_boundaries(const Problem& problem) {
  for (int d = 0; d < static_cast<int>(problem.grid.cells.size()); ++d) {
    const std::array<const Boundary*, 2> sides{&problem.boundary.lower[d],
                                               &problem.boundary.upper[d]};
    for (int side = 0; side < 2; ++side) {
      using Type = Boundary::Type;
      const Boundary& boundary = *sides[side];
      const std::string key = "boundary." + side_name(d, side);
      require(boundary.type != Type::periodic || sides[1 - side]->type == Type::periodic, key,
              side_name(d, side) + " is periodic, but " + side_name(d, 1 - side) + " is not");
      require(boundary.type != Type::dirichlet || !follows_own_field(dependence_of(boundary.value)),
              key, "the Dirichlet value on " + side_name(d, side) + " cannot depend on u");
      require(boundary.type == Type::dirichlet || boundary.type == Type::flux || !boundary.value,
              key, side_name(d, side) + " takes no value");
    }
  }
}

void validate_options(const Options& options) {
  require(options.order == 2 || options.order == 4 || options.order == 6 || options.order == 8,
          "space.order", "the order must be 2, 4, 6 or 8, not " + std::to_string(options.order));
  const auto given = [](const std::optional<double>& value) { return value ? 1 : 0; };
  require(given(options.step) + given(options.cfl) + given(options.tolerance) <= 1, "time",
          "give at most one of step, cfl and tolerance");
  for (const auto& [name, value] :
       {std::pair{"time.step", options.step}, std::pair{"time.cfl", options.cfl},
        std::pair{"space.scale", options.scale}, std::pair{"time.max_step", options.max_step},
        std::pair{"time.absolute_tolerance", options.absolute_tolerance}}) {
    require(!value || (*value > 0 && std::isfinite(*value)), name,
            std::string(name) + " must be positive and finite");
  }
  for (const auto& [name, value] :
       {std::pair{"tolerance", options.tolerance},
        std::pair{"min_tolerance", std::optional(options.min_tolerance)},
        std::pair{"relative_tolerance", options.relative_tolerance},
        std::pair{"krylov_tolerance", options.krylov_tolerance}}) {
    require(!value || (*value >= 1e-20 && *value < 1), "time." + std::string(name),
            std::string(name) + " must lie between 1e-20 and 1");
  }
  require(!options.relative_tolerance || !(options.step || options.cfl), "time.relative_tolerance",
          "relative_tolerance needs adaptive steps, so neither step nor cfl");
  require(!options.absolute_tolerance || options.relative_tolerance, "time.absolute_tolerance",
          "absolute_tolerance needs relative_tolerance");
  for (const double time : options.breaks)
    require(std::isfinite(time), "time.breaks", "each of the breaks must be a finite time");
}

void validate_grid(const Grid& grid) {
  const std::size_t dimension = grid.cells.size();
  require(dimension >= 1 && dimension <= 3, "grid.cells",
          "the grid needs 1, 2 or 3 entries in cells");
  require(grid.lower.size() == dimension && grid.upper.size() == dimension, "grid.cells",
          "the grid's lower, upper and cells must have the same number of entries");
  double total = 1;
  for (std::size_t d = 0; d < dimension; ++d) {
    const std::string along = " along " + axis_name(static_cast<int>(d));
    require(grid.cells[d] >= 1 && grid.cells[d] <= 1000000000, "grid.cells",
            "the grid needs 1 to 1e9 cells" + along);
    require(grid.lower[d] < grid.upper[d], "grid.upper",
            "the grid's upper end must be above its lower end" + along);
    const double spacing = (grid.upper[d] - grid.lower[d]) / grid.cells[d];
    require(spacing > 1e-100 && spacing < 1e100, "grid.upper",
            "the grid's spacing" + along + " must lie between 1e-100 and 1e100");
    total *= grid.cells[d];
  }
  for (const int cells : grid.cells) {
    require(total / cells <= 1e9, "grid.cells",
            "the grid is too large: a side may have at most 1e9 cells");
  }
}

void validate_step(const Problem& problem, const Options& options) {
  if (std::isinf(problem.end)) {
    require(!options.step && !options.cfl, options.cfl ? "time.cfl" : "time.step",
            "a run until u is steady needs adaptive steps, so neither step nor cfl");
    require(options.integrator == Integrator::automatic || options.integrator == Integrator::esdirk,
            "time.integrator",
            "a run until u is steady needs the integrator auto or esdirk, whose steps can grow "
            "without limit");
    return;
  }
  const double step = fixed_step_of(problem.grid, options).value_or(HUGE_VAL);
  require((problem.end - problem.start) / step <= 1e10 && step > 1e-14 * std::abs(problem.end),
          options.cfl ? "time.cfl" : "time.step",
          "a fixed step of " + to_text(step) + " is too small ever to reach the end time");
  const double longest = options.max_step.value_or(HUGE_VAL);
  require(
      (problem.end - problem.start) / longest <= 1e10 && longest > 1e-14 * std::abs(problem.end),
      "time.max_step",
      "a max_step of " + to_text(longest) + " is too small ever to reach the end time");
}

void validate_coupled(const Problem& problem, const Options& options) {
  validate_fields(problem);
  validate_options(options);
  validate_step(problem, options);
  require(options.integrator != Integrator::ssp_irk3 || problem.fields.size() == 1,
          "time.integrator", "ssp-irk3 is not built for several fields; use auto or esdirk");
  for (int n = 0; n < static_cast<int>(problem.fields.size()); ++n) {
    for_field(problem.fields[n].name, [&] {
      const Problem equation = equation_of(problem, n);
      validate_equation(equation);
      validate_boundaries(equation);
      refuse_what_is_not_built(equation, options, "several fields");
      validate_medium(equation, options);
    });
  }
  validate_links(problem, options);
}

}  // namespace

}  // namespace etdweno::detail

namespace etdweno {

void validate(const Grid& grid) {
  detail::validate_grid(grid);
  detail::validate_shape(grid);
}

void validate(const Problem& problem, const Options& options) {
  validate(problem.grid);
  detail::validate_batch(problem, options);
  detail::require(options.integrator != Integrator::exprb32 || detail::only_diffuses(problem),
                  "time.integrator",
                  "exprb32 is built for diffusion alone on the even box, with boundary data that "
                  "depend on neither t nor u; use auto or etd-rk3");
  if (!problem.fields.empty()) return detail::validate_coupled(problem, options);
  detail::validate_equation(problem);
  detail::require(!problem.nonlocal.empty() || !detail::terms_depend_on(problem).reads_fields(),
                  "equation", "Function::of_fields needs a problem with fields");
  detail::validate_boundaries(problem);
  detail::validate_options(options);
  detail::validate_step(problem, options);
  detail::validate_medium(problem, options);
  detail::validate_links(problem, options);
}

}  // namespace etdweno
