#include "portable/text.hpp"
#include "solver/field_transfer.hpp"
#include "solver/implementation.hpp"

namespace etdweno {

Solver::Solver(const Problem& problem, const Options& options, const Resources& resources) {
  validate(problem, options);
  implementation_ = Implementation::make(problem, options, resources, nullptr);
}

Solver::Solver(Solver&&) noexcept = default;
Solver& Solver::operator=(Solver&&) noexcept = default;
Solver::~Solver() = default;

void Solver::run() { advance_to(implementation_->end()); }

void Solver::advance_to(double time) {
  do {
    step(time);
  } while (this->time() < time && !finished());
}

void Solver::step(double limit) {
  const double end = implementation_->end();
  if (!(limit >= time() && limit <= end)) {
    throw InputError("cannot advance to t = " + detail::to_text(limit) +
                     ": it is not between the present time " + detail::to_text(time()) +
                     " and the end time " + detail::to_text(end));
  }
  if (finished() || limit == time()) return;
  if (time() == implementation_->span.high) implementation_ = implementation_->extended(state());
  implementation_->step(std::min(limit, implementation_->span.high));
}

bool Solver::finished() const {
  return time() == implementation_->end() || statistics().steady_from;
}

double Solver::time() const { return implementation_->history.time; }

const Statistics& Solver::statistics() const { return implementation_->history.statistics; }

Block Solver::block() const {
  const detail::Layout& layout = implementation_->mesh.layout;
  return {layout.first, layout.cells};
}

void Solver::copy_values_to(double* device_data) const {
  implementation_->mesh.pack(implementation_->u.data(), device_data,
                             implementation_->mesh.dense_strides());
  implementation_->execution.fence();
}

void Solver::copy_values_to(const GridView& view) const {
  store_view(implementation_->mesh, implementation_->u.data(), view);
}

std::vector<double> Solver::values() const {
  const detail::Execution& execution = implementation_->execution;
  const detail::Field dense(execution, "etdweno::solver::dense", block().size(),
                            detail::Fill::untouched);
  copy_values_to(dense.data());
  std::vector<double> host(dense.size());
  dense.download(execution, host.data(), dense.size());
  return host;
}

Errors Solver::errors(const Function& exact) const {
  if (!exact || exact.law()->depends_on().u)
    throw InputError("the exact solution must be a function of position and time");
  const detail::Mesh& mesh = implementation_->mesh;
  const detail::VectorSpace all = mesh.whole();
  const detail::Field values = mesh.make_field("etdweno::solver::exact");
  detail::Term(exact).value(mesh.execution, mesh.layout.centres(all.region), time(), nullptr,
                            values.data());
  const detail::Combination gap = detail::difference(implementation_->u.data(), values.data());
  const detail::Measures sizes = measure(all, gap);
  if (!sizes.finite())
    throw InputError("the exact solution is not finite at t = " + detail::to_text(time()),
                     "exact.u");
  const double volume = mesh.layout.cell_volume();
  return {sizes.absolute_sum * volume, rms(all, gap) * std::sqrt(all.cells * volume),
          sizes.largest()};
}

State Solver::state() const {
  return {values(), implementation_->history.to_numbers(), implementation_->active.moving().ends()};
}

void Solver::restore(const State& state) {
  const Implementation& old = *implementation_;
  const detail::History history = detail::History::from_numbers(state.numbers);
  const bool finite = std::all_of(state.values.begin(), state.values.end(),
                                  [](double u) { return std::isfinite(u); });
  if (old.execution.communicator().any(
          !finite || static_cast<std::int64_t>(state.values.size()) != block().size() ||
          state.moving_cells.size() != old.active.moving().ends().size())) {
    throw InputError("the state does not fit this grid, or its values are not finite");
  }
  if (history.time < old.problem.start || history.time > old.end()) {
    throw InputError("the state's time " + detail::to_text(history.time) +
                     " is not between the start time " + detail::to_text(old.problem.start) +
                     " and the end time " + detail::to_text(old.end()));
  }
  implementation_ = Implementation::make(old.posed(), old.options, old.resources, &state);
}

}  // namespace etdweno
