/// @file
/// Advances a Problem in time.
#pragma once

#include <array>
#include <cstdint>
#include <etdweno/options.hpp>
#include <etdweno/problem.hpp>
#include <etdweno/resources.hpp>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace etdweno {

/// The cells that one process holds. Absent directions have one cell.
struct Block {
  std::array<int, 3> first{0, 0, 0};
  std::array<int, 3> cells{1, 1, 1};

  std::int64_t size() const { return std::int64_t{cells[0]} * cells[1] * cells[2]; }
};

/// Where the mass, the integral of u or of its storage, came from.
struct MassBudget {
  double initial = 0;
  double boundaries = 0;
  double sources = 0;
  double current = 0;
  /// The sum of the sizes of the corrections that kept `current` in line with the others.
  double repaired = 0;
  /// The same for the corrections to `boundaries` and `sources`, which follow the errors of u.
  double adjusted = 0;
  /// What the caller has put in, by `Solver::set_values` and `Solver::data_changed`.
  double external = 0;

  /// What the other entries do not explain: rounding, or there is a warning.
  double remainder() const { return current - initial - boundaries - sources - external; }
};

/// The range and the budget of one of several fields.
struct FieldStatistics {
  std::string name;
  double min = 0;
  double max = 0;
  MassBudget mass;
  std::map<std::string, double> flows{}, withheld{};  ///< As in Statistics.
};

/// What a solver has done so far.
struct Statistics {
  std::int64_t steps = 0;
  std::int64_t rejected_steps = 0;
  std::int64_t rhs_evaluations = 0;
  std::int64_t operator_applications = 0;  ///< Products with the Jacobian.
  double last_step = 0;
  Integrator integrator = Integrator::automatic;  ///< The one that took the last step.
  double min = 0;
  double max = 0;
  MassBudget mass;
  std::vector<std::string> warnings{};  ///< Reasons to doubt the result, at most one of each kind.
  std::int64_t solves = 0;  ///< With the shifted Jacobian: direct in 1D, else multigrid cycles.
  /// Once a run until u is steady has finished: a time from which u no longer changed.
  std::optional<double> steady_from{};
  /// One for each of Problem::fields. `min` and `max` are then of all fields, and `mass` their sum.
  std::vector<FieldStatistics> fields{};
  std::string scheme{};  ///< In space: "finite differences" or "finite volumes".
  std::int64_t newton_iterations = 0;
  /// The rejected steps by their cause, which is a StepAttempt::outcome. Only causes that occurred.
  std::map<std::string, std::int64_t> rejected_by{};
  /// The mass that has entered since the start, by the name of its way in; negative if it left.
  /// All but the interfaces' sum to the change of mass. "external" is MassBudget::external. With
  /// several fields these are sums over all.
  std::map<std::string, double> flows{};
  std::int64_t hand_overs = 0;  ///< The calls of Solver::set_values and Solver::data_changed.
  /// For each of `flows`: what was asked for less what passed, because of a limit or a bound.
  std::map<std::string, double> withheld{};
};

/// One member of a batch: see Problem::members.
struct MemberStatistics {
  double min = 0, max = 0, mass = 0;
  double ever_min = 0, ever_max = 0;  ///< So far. With a storage they may pass the bounds.
  double own_steps = 0;      ///< About how many steps its accuracy would have needed alone.
  double allowed_error = 0;  ///< The sum over its steps of the mean error that each may make.
  std::map<std::string, double> flows{};  ///< As in Statistics, but only those of its terms.
};

/// One attempt at a step.
struct StepAttempt {
  double t = 0;  ///< The time at its start.
  double dt = 0;
  Integrator integrator = Integrator::automatic;
  /// The estimated error over the allowed one. NaN for a fixed step, or if it got no estimate.
  double error_ratio = 0;
  std::int64_t newton_iterations = 0;
  /// "accepted", or why it was not: "error_test", "newton", "krylov", "not_finite", "stability",
  /// "overshoot" or "mass_budget".
  std::string outcome{};
};

/// Integral norms: l1 is the sum of |error| times the cell volume.
struct Errors {
  double l1 = 0, l2 = 0, linf = 0;
};

/// The estimated size of a run's own error, from space and time together.
struct ErrorEstimate {
  std::vector<Errors> fields;
  std::vector<double> results;  ///< Of the experiment. NaN for one that a coarser grid lacks.
  /// For each result, whether it changes less from grid to grid. If not, its error may be larger.
  std::vector<bool> converges;
  std::vector<std::string> warnings;  ///< Reasons to doubt the estimate as a whole.
};

/// All that a solver needs to continue bit for bit. Store it whole; do not interpret `numbers`.
struct State {                 // NOLINT(misc-no-recursion): a variation has none of its own
  std::vector<double> values;  ///< This process's block, x fastest.
  std::map<std::string, double> numbers;  ///< The same on every process.
  std::vector<int> moving_cells;          ///< The same on every process.
  std::vector<State> variations{};        ///< Of a solver with derivatives: one for each parameter.
};

/// Throws InputError for any fault that shows without evaluating the problem's functions.
void validate(const Problem& problem, const Options& options = {});
/// The same for a grid alone.
void validate(const Grid& grid);

/// The block that this process would hold.
Block local_block(const Problem& problem, const Resources& resources = {});

/// The names in one field's Statistics::flows: its sides, sources, wells and interfaces, and then
/// "external". Throws InputError if two flows have one name.
std::vector<std::string> flow_names(const Problem& problem, int field = 0);

/// An upper estimate of the bytes that a solver needs, summed over all processes.
double memory_estimate(const Problem& problem, const Options& options = {});

/// Advances one Problem in time. On several processes every call but the getters is collective.
class Solver {
 public:
  /// Checks the problem, and evaluates its initial data.
  /// @param problem What to solve. It is copied.
  /// @param options How to solve it.
  /// @param resources The execution space instance and the processes to run on.
  /// @throws InputError if the problem or the options are wrong.
  explicit Solver(const Problem& problem, const Options& options = {},
                  const Resources& resources = {});
  /// The problem for given values of some parameters.
  using Model = std::function<Problem(const std::vector<double>& parameters)>;
  /// A solver that also finds the derivatives in those parameters. It calls the model once with
  /// values within 1e-12 of them, and then once for each, with that one a millionth larger.
  /// @throws InputError also if a parameter changes the cells, the start time or the end time.
  Solver(const Model& model, const std::vector<double>& parameters, const Options& options = {},
         const Resources& resources = {});
  Solver(Solver&&) noexcept;
  Solver& operator=(Solver&&) noexcept;
  Solver(const Solver&) = delete;
  Solver& operator=(const Solver&) = delete;
  ~Solver();

  /// Advances to the problem's end time, or until u is steady if that is infinite. These three
  /// throw SolveError if the run fails.
  void run();
  /// Advances to exactly `time`, unless the run finishes before.
  void advance_to(double time);
  /// Takes one step that ends no later than `limit`.
  void step(double limit);

  /// Whether the run has reached its end time, or its steady state.
  bool finished() const;
  /// The time that the solution has reached.
  double time() const;
  /// The counters, the range of u, the mass budget and the warnings, as of the last step.
  const Statistics& statistics() const;
  /// The cells that this process holds.
  Block block() const;
  /// A host copy of this process's block, x fastest.
  std::vector<double> values() const;
  /// Copies the block, x fastest, to `block().size()` doubles in the execution space's memory.
  void copy_values_to(double* device_data) const;
  /// Copies the block into a View, with no trip through the host. Throws InputError if its extents
  /// are not the block's.
  void copy_values_to(const GridView& view) const;
  /// The difference from a function of position and time.
  Errors errors(const Function& exact) const;

  /// With several fields, `values`, `copy_values_to(double*)` and a State hold one block after
  /// another. These three do for one field what the above do for u. A problem without `fields` has
  /// the field 0.
  std::vector<double> field_values(int field) const;
  /// @copydoc field_values
  void copy_field_to(int field, const GridView& view) const;
  /// @copydoc field_values
  Errors field_errors(int field, const Function& exact) const;

  /// A copy of all that is needed to continue from here.
  State state() const;
  /// Continues from a state of the same problem. The end time may differ. If its values have
  /// been changed, they count as new initial data, and the change of mass joins `mass.initial`.
  void restore(const State& state);

  /// The problem's end time; infinite for a run until u is steady.
  double end_time() const;
  /// A field at a point of the box, linear between the cells' centres. Throws InputError if the
  /// point is outside the box or the mask.
  double value_at(const Point& point, int field = 0) const;
  /// The same at many points, for which a GPU and the processes wait only once.
  std::vector<double> values_at(const std::vector<Point>& points, int field = 0) const;
  /// The integral over the domain of a function of position, time and u, which is that field. It
  /// may be a Function::of_fields, and may read gradients.
  double integral(const Function& integrand, int field = 0) const;
  /// From now on `observer` is called after each attempt at a step, on every process. It must not
  /// call this solver. An empty one ends that.
  void observe_steps(std::function<void(const StepAttempt&)> observer);

  /// Replaces a field's values in this process's block, with no trip through the host. A View of
  /// rank 1 may also hold all fields, one after another. The run goes on with its buffers and its
  /// step size, and the change of mass is booked as the flow "external". Cells outside a mask are
  /// not read. A run that has become steady starts again at its start time, unless a term reads t.
  /// @throws InputError if the View does not fit the block, or if a value is not finite, leaves the
  /// bounds or is one at which the terms fail. The solver then keeps its values and its statistics.
  void set_values(const ConstGridView& view, int field = 0);
  /// Says that a View which a term has captured has new contents. Until then the solver may go on
  /// with what it has worked out from the old ones. If a storage has changed, the fields keep their
  /// values, and the change of mass is booked as the flow "external".
  /// @throws InputError if the terms now fail. Mend the data, and call it again.
  void data_changed();

  /// Any function that `integral` takes, at a point, linear between its values in the cells.
  double value_of(const Function& function, const Point& point, int field = 0) const;
  /// One field's Statistics::flows per time, just before the present time.
  std::map<std::string, double> flow_rates(int field = 0) const;
  /// The field's value in each of its wells, by Peaceman's index.
  std::map<std::string, double> well_values(int field = 0) const;
  /// Copies the fluxes per area, upwards through the faces across a direction, into a View. It has
  /// the block's extents, but one more along that direction.
  void copy_fluxes_to(int direction, const GridView& view, int field = 0) const;
  /// The same on the host, x fastest.
  std::vector<double> fluxes(int direction, int field = 0) const;

  /// The distance from `from` to the last place on the line to `to` at which a field crosses a
  /// level, linear between the cells' centres. NaN if there is none.
  double front(double level, const Point& from, const Point& to, int field = 0) const;
  /// The difference from another solver's field, on any grid of the same domain. That is
  /// interpolated to these cells, so it should be the finer one. Each process holds all of it.
  Errors distance_to(const Solver& other, int field = 0) const;

  /// What a user does with a solver. Either may be left out.
  struct Experiment {
    std::function<std::vector<double>(const Solver&)>
        results{};  ///< Any numbers that it ends with.
    std::function<void(Solver&)>
        run{};  ///< Takes it to its end, unless it is there; by default `run`.
  };
  /// Carries out the experiment on this solver, and on three with coarser grids. It needs
  /// Options::estimate_error.
  /// @throws SolveError or InputError if the problem fails on a coarser grid.
  ErrorEstimate estimate_error(const Experiment& experiment);

  /// Any numbers that a solver shows, which may depend on its parameters too.
  using Results =
      std::function<std::vector<double>(const Solver&, const std::vector<double>& parameters)>;
  /// Their derivatives at the present time, by parameter and then by result.
  std::vector<std::vector<double>> derivatives(const Results& results) const;
  /// The values that the Model was given for this solver; none if it has no Model.
  const std::vector<double>& parameters() const;

  /// As `value_of`, at many points.
  std::vector<double> values_of(const Function& function, const std::vector<Point>& points,
                                int field = 0) const;
  /// Of a batch, by member. Its `values` hold one member after another, and a point's y picks one.
  /// Its `statistics` have the counts and the warnings of all together, and no flows.
  std::vector<MemberStatistics> member_statistics() const;
  /// @copydoc member_statistics
  std::vector<double> member_integrals(const Function& integrand) const;

 private:
  class Estimator;
  class Implementation;
  std::unique_ptr<Implementation> implementation_;
};

}  // namespace etdweno
