#include "discretisation/features.hpp"
#include "portable/text.hpp"
#include "solver/box_engine.hpp"
#include "solver/coupled_engine.hpp"
#include "solver/field_transfer.hpp"
#include "solver/medium_engine.hpp"
#include "solver/point_value.hpp"

namespace etdweno {
namespace {

std::unique_ptr<detail::Engine> make_engine(const Problem& problem, const Options& options,
                                            const Resources& resources, const State* state,
                                            const detail::WatchState& watch) {
  if (!problem.fields.empty())
    return std::make_unique<detail::CoupledEngine>(problem, options, resources, state, watch);
  if (detail::medium_feature(problem).empty())
    return std::make_unique<detail::BoxEngine>(problem, options, resources, state, watch);
  return std::make_unique<detail::MediumEngine>(problem, options, resources, state, watch);
}

// From the initial data, or from a state if one is given.
std::unique_ptr<detail::Engine> start_engine(const Problem& problem, const Options& options,
                                             const Resources& resources, const State* state) {
  const detail::History stored =
      state != nullptr ? detail::History::from_numbers(state->numbers) : detail::History{};
  detail::WatchState watch = std::isinf(problem.end) ? stored.watch : detail::WatchState{};
  if (std::isinf(problem.end) &&
      !(watch.horizon > 0 && problem.start + watch.horizon >= stored.time)) {
    // The first horizon follows from the rates, which an engine with any horizon can tell.
    watch.horizon = 1 + 2 * (std::abs(problem.start) + std::abs(stored.time));
    watch = make_engine(problem, options, resources, state, watch)->watch.first();
  }
  return make_engine(problem, options, resources, state, watch);
}

}  // namespace

class Solver::Implementation {
 public:
  std::unique_ptr<detail::Engine> engine;
  detail::Array integrand;

  int fields() const { return std::max(1, static_cast<int>(engine->problem.fields.size())); }
  void require_field(int field) const {
    if (field < 0 || field >= fields())
      throw InputError("there is no field " + std::to_string(field) + "; they count from 0 to " +
                       std::to_string(fields() - 1));
  }
  void require_one_field(const std::string& instead) const {
    if (fields() > 1) throw InputError("the problem has several fields; use " + instead);
  }
  // These fields, one block after another.
  void pack(int first, int count, double* dense) const {
    const detail::Layout& layout = engine->mesh.layout;
    const double* shown = engine->shown() + first * layout.storage;
    for (int n = 0; n < count; ++n)
      engine->mesh.pack(shown + n * layout.storage,
                        dense + n * Block{layout.first, layout.cells}.size(),
                        engine->mesh.dense_strides());
    engine->execution.fence();
  }
  std::vector<double> on_host(int first, int count) const {
    const detail::Array dense(engine->execution, "etdweno::solver::dense",
                              count * Block{{}, engine->mesh.layout.cells}.size(),
                              detail::Fill::untouched);
    pack(first, count, dense.data());
    std::vector<double> host(dense.size());
    dense.download(engine->execution, host.data(), dense.size());
    return host;
  }
};

Solver::Solver(const Problem& problem, const Options& options, const Resources& resources) {
  validate(problem, options);
  implementation_ = std::make_unique<Implementation>();
  implementation_->engine = start_engine(problem, options, resources, nullptr);
}

Solver::Solver(Solver&&) noexcept = default;
Solver& Solver::operator=(Solver&&) noexcept = default;
Solver::~Solver() = default;

void Solver::run() { advance_to(implementation_->engine->end()); }

void Solver::advance_to(double time) {
  do {
    step(time);
  } while (this->time() < time && !finished());
}

void Solver::step(double limit) {
  const double end = implementation_->engine->end();
  if (!(limit >= time() && limit <= end)) {
    throw InputError("cannot advance to t = " + detail::to_text(limit) +
                     ": it is not between the present time " + detail::to_text(time()) +
                     " and the end time " + detail::to_text(end));
  }
  if (finished() || limit == time()) return;
  if (time() == implementation_->engine->span.high) {
    detail::Engine& old = *implementation_->engine;
    const detail::WatchState watch = old.pass_horizon();
    const State now = state();
    old.release();
    implementation_->engine = make_engine(old.posed(), old.options, old.resources, &now, watch);
  }
  implementation_->engine->step(limit);
}

bool Solver::finished() const {
  return time() == implementation_->engine->end() || statistics().steady_from;
}

double Solver::time() const { return implementation_->engine->history.time; }

const Statistics& Solver::statistics() const { return implementation_->engine->history.statistics; }

Block Solver::block() const {
  const detail::Layout& layout = implementation_->engine->mesh.layout;
  return {layout.first, layout.cells};
}

void Solver::copy_values_to(double* device_data) const {
  implementation_->pack(0, implementation_->fields(), device_data);
}

void Solver::copy_values_to(const GridView& view) const {
  implementation_->require_one_field("copy_field_to");
  copy_field_to(0, view);
}

void Solver::copy_field_to(int field, const GridView& view) const {
  detail::Engine& engine = *implementation_->engine;
  implementation_->require_field(field);
  store_view(engine.mesh, engine.shown() + field * engine.mesh.layout.storage, view);
}

std::vector<double> Solver::values() const {
  return implementation_->on_host(0, implementation_->fields());
}

std::vector<double> Solver::field_values(int field) const {
  implementation_->require_field(field);
  return implementation_->on_host(field, 1);
}

Errors Solver::errors(const Function& exact) const {
  implementation_->require_one_field("field_errors");
  return field_errors(0, exact);
}

Errors Solver::field_errors(int field, const Function& exact) const {
  implementation_->require_field(field);
  if (!exact || exact.law()->depends_on().u || exact.law()->depends_on().reads_fields())
    throw InputError("the exact solution must be a function of position and time");
  const Errors errors = implementation_->engine->errors(field, exact);
  if (std::isfinite(errors.l1)) return errors;
  throw InputError("the exact solution is not finite at t = " + detail::to_text(time()), "exact.u");
}

double Solver::end_time() const { return implementation_->engine->end(); }

double Solver::value_at(const Point& point, int field) const {
  implementation_->require_field(field);
  detail::Engine& engine = *implementation_->engine;
  const Problem& problem = engine.problem;
  const double value = interpolate_at(engine.mesh, problem.grid,
                                      engine.shown() + field * engine.mesh.layout.storage, point);
  if (std::isnan(value)) throw InputError("the point is outside the mask of grid.inside");
  // Beside a wall the value is extrapolated.
  const bool several = !problem.fields.empty();
  const Bounds& bounds = several ? problem.fields[field].bounds : problem.bounds;
  const bool positive = (several ? statistics().fields[field].min : statistics().min) >= 0;
  return std::clamp(positive ? std::max(value, 0.0) : value, bounds.lower, bounds.upper);
}

double Solver::integral(const Function& integrand, int field) const {
  implementation_->require_field(field);
  detail::Engine& engine = *implementation_->engine;
  if (!integrand) return 0;
  const detail::Dependence on = integrand.law()->depends_on();
  if (on.gradients || on.field_gradients != 0)
    throw InputError("an integrand cannot read gradients");
  if (on.reads_fields() && engine.problem.fields.empty())
    throw InputError("Function::of_fields needs a problem with fields");
  detail::Array& values = implementation_->integrand;
  if (!values) values = engine.mesh.make_array("etdweno::solver::integrand");
  return engine.integral(field, detail::Term(integrand), values.data());
}

State Solver::state() const {
  return {values(), implementation_->engine->numbers(), implementation_->engine->moving_cells()};
}

void Solver::restore(const State& state) {
  const detail::Engine& old = *implementation_->engine;
  const detail::History history = detail::History::from_numbers(state.numbers);
  // With a mask, the engine looks at the cells that are inside.
  const bool finite =
      old.problem.grid.inside || std::all_of(state.values.begin(), state.values.end(),
                                             [](double u) { return std::isfinite(u); });
  if (old.execution.communicator().any(!finite ||
                                       static_cast<std::int64_t>(state.values.size()) !=
                                           implementation_->fields() * block().size() ||
                                       state.moving_cells.size() != old.moving_cells().size())) {
    throw InputError("the state does not fit this grid, or its values are not finite");
  }
  if (history.time < old.problem.start || history.time > old.end()) {
    throw InputError("the state's time " + detail::to_text(history.time) +
                     " is not between the start time " + detail::to_text(old.problem.start) +
                     " and the end time " + detail::to_text(old.end()));
  }
  implementation_->engine = start_engine(old.posed(), old.options, old.resources, &state);
}

}  // namespace etdweno
