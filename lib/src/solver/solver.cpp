#include <algorithm>
#include <cfloat>
#include <cmath>
#include <etdweno/error.hpp>
#include <etdweno/solver.hpp>

#include "discretisation/field_transfer.hpp"
#include "discretisation/flows/flow_names.hpp"
#include "discretisation/grid_transfer.hpp"
#include "portable/text.hpp"
#include "solver/implementation.hpp"
#include "solver/make_scheme.hpp"

namespace etdweno {

Solver::Implementation::Implementation(const Problem& problem, const Options& options,
                                       const Resources& given)
    : resources(given),
      driver(detail::make_scheme(problem, options, resources), problem),
      scheme(driver.scheme()) {}

void Solver::Implementation::require_field(int field) const {
  driver.require_terms();
  if (field < 0 || field >= scheme.fields())
    throw InputError("there is no field " + std::to_string(field) + "; they count from 0 to " +
                     std::to_string(scheme.fields() - 1));
}

void Solver::Implementation::require_one_field(const std::string& instead) const {
  if (scheme.fields() > 1) throw InputError("the problem has several fields; use " + instead);
}

void Solver::Implementation::require_plain_run(const std::string& call) const {
  if (!variations.empty()) throw InputError(call + " is not built for a solver with derivatives");
  require_no_batch(call);
}

void Solver::Implementation::require_no_batch(const std::string& call) const {
  if (scheme.mesh.layout.members() > 1)
    throw InputError(call + " is not built for a batch of members");
}

const double* Solver::Implementation::shown(int field) const {
  require_field(field);
  return scheme.part(scheme.shown(driver.values()), field);
}

detail::Lease Solver::Implementation::evaluate(const Function& function, int field) {
  require_field(field);
  const detail::FieldProblem& equation = scheme.equations[field];
  if (!function) throw InputError("there is no function to evaluate");
  if (function.law()->depends_on().reads_fields() && equation.name.empty() &&
      equation.problem.nonlocal.empty())
    throw InputError("Function::of_fields needs a problem with fields");
  detail::Lease values = scheme.mesh.scratch.lease();
  observer.evaluate(function, field, driver.time(), driver.values(), values);
  return values;
}

Errors Solver::Implementation::distance_to(double* other, int field) const {
  assign(scheme.mesh.whole(), other,
         detail::difference(scheme.part(driver.values(), field), other));
  const detail::Measures gaps = scheme.integrate(detail::from(other));
  // In units of the largest gap, no square overflows or underflows.
  const double unit = std::max(gaps.largest(), DBL_MIN);
  return {gaps.absolute_sum,
          unit * std::sqrt(scheme.integrate(detail::scaled(1 / unit, other)).square_sum),
          gaps.largest()};
}

std::vector<double> Solver::Implementation::interpolate(const double* values,
                                                        const std::vector<Point>& points) const {
  const Grid& grid = scheme.equations[0].problem.grid;
  std::vector<double> found = interpolate_at(scheme.mesh, grid, values, points);
  if (!sharp_probes) return found;
  const std::vector<double> sharp =
      interpolate_at(scheme.mesh, grid, values, points, std::max(scheme.options.order, 4));
  for (std::size_t n = 0; n < found.size(); ++n)
    found[n] = std::isnan(sharp[n]) ? found[n] : sharp[n];
  return found;
}

const double* Solver::Implementation::face_fluxes(int direction, int field) {
  require_field(field);
  if (direction < 0 || direction >= scheme.mesh.layout.dimension)
    throw InputError("the grid has no direction " + std::to_string(direction) + "; x is 0");
  return scheme.face_fluxes(field, direction, driver.evaluate_for_results(), driver.values());
}

Solver::Solver(const Problem& problem, const Options& options, const Resources& resources) {
  validate(problem, options);
  implementation_ = std::make_unique<Implementation>(problem, options, resources);
  if (!options.estimate_error) return;
  const auto keep_start = [&](auto& equation, int field) {
    if (equation.initial_values.empty() && !equation.initial_view) return;
    equation.initial_view = {};
    equation.initial_values = whole_field(implementation_->scheme.execution.communicator(),
                                          problem.grid, block(), field_values(field));
  };
  Problem& whole = implementation_->whole_problem.emplace(problem);
  keep_start(whole, 0);
  for (int n = 0; n < static_cast<int>(whole.fields.size()); ++n) keep_start(whole.fields[n], n);
}

Solver::Solver(Solver&&) noexcept = default;
Solver& Solver::operator=(Solver&&) noexcept = default;
Solver::~Solver() = default;

void Solver::run() { advance_to(end_time()); }

void Solver::advance_to(double time) {
  do {
    step(time);
  } while (this->time() < time && !finished());
}

void Solver::step(double limit) {
  if (!(limit >= time() && limit <= end_time())) {
    throw InputError("cannot advance to t = " + detail::to_text(limit) +
                     ": it is not between the present time " + detail::to_text(time()) +
                     " and the end time " + detail::to_text(end_time()));
  }
  if (!finished() && limit > time()) implementation_->driver.step(limit);
}

bool Solver::finished() const { return time() == end_time() || statistics().steady_from; }
double Solver::time() const { return implementation_->driver.time(); }
double Solver::end_time() const { return implementation_->driver.end(); }
const Statistics& Solver::statistics() const { return implementation_->driver.statistics(); }

void Solver::observe_steps(std::function<void(const StepAttempt&)> observer) {
  implementation_->driver.observe(std::move(observer));
}

Block Solver::block() const {
  const detail::Layout& layout = implementation_->scheme.mesh.layout;
  return {layout.first, layout.cells};
}

void Solver::copy_values_to(double* device_data) const {
  const detail::Scheme& scheme = implementation_->scheme;
  pack_fields(scheme.mesh, implementation_->shown(0), scheme.fields(), device_data);
}

void Solver::copy_values_to(const GridView& view) const {
  implementation_->require_one_field("copy_field_to");
  copy_field_to(0, view);
}

void Solver::copy_field_to(int field, const GridView& view) const {
  store_view(implementation_->scheme.mesh, implementation_->shown(field), view);
}

std::vector<double> Solver::values() const {
  const detail::Scheme& scheme = implementation_->scheme;
  return values_on_host(scheme.mesh, implementation_->shown(0), scheme.fields());
}

std::vector<double> Solver::field_values(int field) const {
  return values_on_host(implementation_->scheme.mesh, implementation_->shown(field), 1);
}

Errors Solver::errors(const Function& exact) const {
  implementation_->require_one_field("field_errors");
  return field_errors(0, exact);
}

Errors Solver::field_errors(int field, const Function& exact) const {
  implementation_->require_field(field);
  if (!exact || exact.law()->depends_on().u || exact.law()->depends_on().reads_fields())
    throw InputError("the exact solution must be a function of position and time");
  const detail::Lease values = implementation_->evaluate(exact, field);
  // A run that starts from means over the cells goes on with them.
  if (const Problem& problem = implementation_->scheme.equations[field].problem;
      problem.initial_means)
    load_cell_means(implementation_->scheme.mesh, problem.grid, exact, time(), values);
  const Errors errors = implementation_->distance_to(values, field);
  if (!std::isfinite(errors.l1))
    throw InputError("the exact solution is not finite at t = " + detail::to_text(time()),
                     "exact.u");
  return errors;
}

double Solver::value_at(const Point& point, int field) const {
  return values_at({point}, field)[0];
}

std::vector<double> Solver::values_at(const std::vector<Point>& points, int field) const {
  const double* values = implementation_->shown(field);
  const Problem& problem = implementation_->scheme.equations[field].problem;
  std::vector<double> found = implementation_->interpolate(values, points);
  // Beside a wall the value is extrapolated.
  const bool positive =
      (statistics().fields.empty() ? statistics().min : statistics().fields[field].min) >= 0;
  for (double& value : found) {
    if (std::isnan(value)) throw InputError("the point is outside the mask of grid.inside");
    value = std::clamp(positive ? std::max(value, 0.0) : value, problem.bounds.lower,
                       problem.bounds.upper);
  }
  return found;
}

double Solver::integral(const Function& integrand, int field) const {
  implementation_->require_field(field);
  if (!integrand) return 0;
  const detail::Lease values = implementation_->evaluate(integrand, field);
  return implementation_->scheme.integrate(detail::from(values)).sum;
}

double Solver::value_of(const Function& function, const Point& point, int field) const {
  return values_of(function, {point}, field)[0];
}

std::vector<double> Solver::values_of(const Function& function, const std::vector<Point>& points,
                                      int field) const {
  detail::Scheme& scheme = implementation_->scheme;
  const detail::Lease values = implementation_->evaluate(function, field);
  const double* shown = implementation_->shown(field);
  assign(scheme.mesh.whole(), values, detail::from(values).plus(0, shown));  // NaN outside a mask
  std::vector<double> found = implementation_->interpolate(values, points);
  if (std::any_of(found.begin(), found.end(), [](double value) { return std::isnan(value); }))
    values_at(points, field);  // throws if the mask is the cause
  return found;
}

std::map<std::string, double> Solver::flow_rates(int field) const {
  implementation_->require_field(field);
  implementation_->require_no_batch("flow_rates");
  implementation_->driver.evaluate_for_results();
  std::map<std::string, double> rates;
  for (const std::string& name : implementation_->scheme.equations[field].flows) rates[name] = 0;
  for (const detail::Flow& flow : implementation_->scheme.flow_rates(field))
    rates[*flow.name] += flow.passed;
  return rates;
}

std::map<std::string, double> Solver::well_values(int field) const {
  implementation_->require_field(field);
  if (implementation_->scheme.equations[field].problem.wells.empty()) return {};
  const double t = implementation_->driver.evaluate_for_results();
  return implementation_->scheme.well_values(field, t, implementation_->driver.values());
}

void Solver::copy_fluxes_to(int direction, const GridView& view, int field) const {
  store_faces(implementation_->scheme.mesh, direction,
              implementation_->face_fluxes(direction, field), view);
}

std::vector<double> Solver::fluxes(int direction, int field) const {
  return faces_on_host(implementation_->scheme.mesh, direction,
                       implementation_->face_fluxes(direction, field));
}

State Solver::state() const {
  implementation_->require_no_batch("state");
  State state = implementation_->driver.state();
  for (const Solver& variation : implementation_->variations)
    state.variations.push_back(variation.implementation_->driver.state());
  return state;
}

void Solver::restore(const State& state) {
  implementation_->require_no_batch("restore");
  std::vector<Solver>& variations = implementation_->variations;
  if (!variations.empty() && state.variations.size() != variations.size())
    throw InputError(
        "the state does not hold this solver's derivatives, so a run with derivatives cannot go on "
        "from it");
  implementation_->driver.restore(state);
  for (std::size_t n = 0; n < variations.size(); ++n)
    variations[n].implementation_->driver.restore(state.variations[n]);
}

void Solver::set_values(const ConstGridView& view, int field) {
  implementation_->require_field(field);
  implementation_->require_plain_run("set_values");
  implementation_->driver.set_values(view, field);
}

void Solver::data_changed() {
  implementation_->require_plain_run("data_changed");
  implementation_->observer.forget();
  implementation_->driver.data_changed();
}

}  // namespace etdweno
