// The derivatives of a solver's results in the parameters of its Model.
#include <cmath>
#include <etdweno/error.hpp>

#include "portable/text.hpp"
#include "solver/implementation.hpp"

namespace etdweno {
namespace {

// The change of a parameter, as a fraction of it. The error of the difference is about this from
// the curvature, and 1e-12 over this from the solves, so this is where the two meet.
constexpr double relative_change = 1e-6;

// A formula takes shortcuts at round numbers: u^3 is a product, and u^0 no function of u at all.
// Such a run would not have the same scheme as its variations, so each value is moved off any round
// number by less than a result shows. Each moves by its own amount, in the direction of its
// variation, so that switches at equal times are told apart and come in a definite order.
double generic(double value, std::size_t index) {
  return value == 0 ? 1e-100 : value + 1e-12 * static_cast<double>(index + 1) * std::abs(value);
}

}  // namespace

Solver::Solver(const Model& model, const std::vector<double>& parameters, const Options& options,
               const Resources& resources) {
  std::vector<double> values;
  values.reserve(parameters.size());
  for (const double value : parameters) {
    if (!std::isfinite(value)) throw InputError("a parameter is " + detail::to_text(value));
    values.push_back(generic(value, values.size()));
  }
  Options shared = options;
  const Problem problem = model(values);
  *this = Solver(problem, shared, resources);
  // A run in which no cell moves takes no steps, but its variations may need them.
  if (implementation_->scheme.nothing_moves()) {
    shared.skip_still_cells = false;
    *this = Solver(problem, shared, resources);
  }
  implementation_->require_no_batch("a Model");
  implementation_->parameters = values;

  shared.estimate_error = false;
  std::vector<detail::Driver*> drivers;
  drivers.reserve(values.size());
  for (std::size_t n = 0; n < values.size(); ++n) {
    std::vector<double> varied = values;
    varied[n] += relative_change * (parameters[n] == 0 ? 1 : std::abs(values[n]));
    const Problem other = model(varied);
    if (other.start != problem.start || other.end != problem.end)
      throw InputError("there are no derivatives in a parameter of the start or the end time",
                       other.start != problem.start ? "time.start" : "time.end");
    Solver& variation = implementation_->variations.emplace_back(other, shared, resources);
    Implementation& own = *variation.implementation_;
    if (other.grid.cells != problem.grid.cells || other.fields.size() != problem.fields.size() ||
        own.scheme.name() != implementation_->scheme.name() ||
        own.scheme.system().has_storage() != implementation_->scheme.system().has_storage() ||
        variation.statistics().flows.size() != statistics().flows.size())
      throw InputError("there are no derivatives in parameter " + std::to_string(n) +
                       ", which changes the cells, the fields or the kinds of terms");
    own.parameters = varied;
    drivers.push_back(&own.driver);
  }
  implementation_->driver.lead(std::move(drivers));
}

const std::vector<double>& Solver::parameters() const { return implementation_->parameters; }

std::vector<std::vector<double>> Solver::derivatives(const Results& results) const {
  const std::vector<double>& parameters = implementation_->parameters;
  const std::vector<double> own = results(*this, parameters);
  std::vector<std::vector<double>> all;
  all.reserve(parameters.size());
  for (const Solver& variation : implementation_->variations) {
    Implementation& varied = *variation.implementation_;
    varied.driver.publish(false);
    const double change = varied.parameters[all.size()] - parameters[all.size()];
    std::vector<double>& slopes = all.emplace_back(results(variation, varied.parameters));
    if (slopes.size() != own.size())
      throw InputError("the number of results must not depend on the parameters");
    for (std::size_t n = 0; n < own.size(); ++n) slopes[n] = (slopes[n] - own[n]) / change;
  }
  return all;
}

}  // namespace etdweno
