// A discretisation in space, as the driver sees it. There are two: the paper's finite differences
// on an even box, and finite volumes for 1 to 32 fields.
//
// Every array holds all fields, one after another, each with its padding.
#pragma once

#include <optional>
#include <string_view>

#include "discretisation/equations.hpp"
#include "discretisation/features.hpp"
#include "discretisation/field_history.hpp"
#include "discretisation/flows/ledger.hpp"
#include "discretisation/member_sums.hpp"
#include "discretisation/method_profile.hpp"
#include "discretisation/rates.hpp"
#include "discretisation/step_plan.hpp"
#include "grid/mesh.hpp"

namespace etdweno::detail {

// What holds for a field throughout a run.
struct FieldTraits {
  bool driven = false;               // some term depends on time
  bool sources_follow_u = false;     // the source or an inflow depends on the field
  bool reads_fields = false;         // some term depends on another field
  bool sources_read_fields = false;  // the source or a wall does
  // It stays between the least and the largest of its initial and boundary values.
  bool obeys_maximum_principle = false;
  bool hinges_on_small_values = false;  // it diffuses far faster where it is decades below its peak
  bool elliptic = false;                // it has no storage
  bool storage_bends = false;           // it is not linear in the field
  double least_size = 0;                // against which its errors are measured
  double patchiness = 0;                // of its medium: see `find_patchiness`
};

// Means over one field's cells, in units of u.
struct StepMeasures {
  double change = 0;         // of |next - u|
  double error = 0;          // of the size of the estimate
  double overrun = 0;        // of how far cells ran past the level at which a sink stops
  double largest_error = 0;  // in any one cell
};

// One field's state.
struct FieldMeasures {
  SolutionNorms norms;
  double mass = 0;
  double mass_per_unit =
      0;  // that a rise of u by 1 in all cells would add; zero if it has no storage
};

// What a step did to one field's mass.
struct StepBudget {
  Inflow inflow;
  double repaired = 0;  // the mass that was put into the field or taken out, to match the inflow
  double adjusted = 0;  // the same for the inflow, to match the field
  double rounding = 0;
  bool clipped_without_capacity = false;  // which no shorter step can avoid
  std::vector<Flow> flows{};              // the inflow by its accounts
};

class Scheme : Pinned {
 public:
  Scheme(const Problem& problem, const Options& chosen, const Resources& resources)
      : equations(split_into_fields(problem)),
        options(chosen),
        execution(resources),
        mesh(execution, make_layout(problem, options.order, execution.communicator()),
             options.order / 2, !problem.flux.empty()) {}
  virtual ~Scheme() = default;

  virtual std::string_view name() const = 0;
  virtual System& system() = 0;
  virtual Workspace& workspace() = 0;
  virtual FieldTraits traits(int field) const = 0;
  // The source, and then the other terms that may depend on time, each with its points.
  virtual std::vector<TermAtPoints> terms(int field) const = 0;
  virtual Span dirichlet_span(int field, double t) = 0;
  // The work so far, but for Newton's iterations, which the workspace counts.
  virtual Effort effort() const = 0;

  // ---- Setting up. These throw InputError.

  // Fills u with the initial data, fits the terms to them, and starts the histories. It does not
  // look at the bounds.
  virtual void start(const Problem& given, Span run, double* u, FieldHistories& histories) = 0;
  // Fills u from a state instead. It fits the terms anew only if their range of data has changed.
  virtual void resume(const State& state, double t, Span run, double* u,
                      const FieldHistories& histories) = 0;
  // Fits the terms anew, after the histories' initial data have changed.
  virtual void refit(double t, double* u, const FieldHistories& histories) = 0;
  // Sets a field's new values to zero outside a mask, and requires the others to be finite. Returns
  // their range.
  virtual Span admit(int field, double* values) = 0;
  // After a caller has replaced u with no `refit`: makes the cells that differ active.
  virtual void note_changes(const double* /*before*/, const double* /*after*/) {}
  // The time scale of regularisations, and the times over which data are searched.
  virtual void set_run(Span run) = 0;
  // After any of those, and `prepare`: rate = F(t, u), which must be finite. `state` is given if u
  // is still as it was resumed from that.
  virtual void find_first_rate(double t, double* u, double* rate, const State* state) = 0;
  // The same check as `require_sound_terms` below, but of terms that do not change during a run
  // too.
  virtual void require_sound_start(double /*t*/, double* /*u*/,
                                   const std::vector<double>& /*slacks*/) {}
  // Solves for the fields with no storage, and leaves all others at the values that they were
  // given. It throws SolveError.
  virtual void start_elliptic_fields(double /*now*/, double* /*u*/, FieldHistories& /*histories*/) {
  }
  // Warns of faults in the medium that only this scheme can have. t is just after the start.
  virtual void check_medium(double /*t*/, const double* /*u*/, FieldHistories& /*histories*/) {}
  // Adds what `resume` needs beside the values and the histories.
  virtual void save(State& state) const = 0;

  // ---- Planning a step

  // Lets the boundary values of each field read the others in u.
  virtual void read_fields(double /*t*/, const double* /*u*/) {}
  // Brings fields with no storage to their solution just after now, when the data have jumped.
  virtual void solve_elliptic_fields(double /*now*/, double* /*u*/, FieldHistories& /*histories*/) {
  }
  // Before each attempt of up to dt, which evaluates the data within `times`. Sets the rates.
  virtual void prepare(Span times, double dt, double* u, const std::vector<Ranges>& ranges) = 0;
  // As much of that as F and the storage need, for a step that uses another scheme's matrix.
  virtual void prepare_terms(Span times, double dt, double* u, const std::vector<Ranges>& ranges) {
    prepare(times, dt, u, ranges);
  }
  virtual const Rates& rates(int field) const = 0;
  // The mean capacity, which turns F into a rate of change of the field.
  virtual double capacity(int /*field*/) const { return 1; }
  // The order for a DIRK step of dt, given each field's allowed error per variation.
  virtual int dirk_order(double /*dt*/, const FieldHistories& /*histories*/,
                         const std::vector<double>& /*tolerances*/) const {
    return 4;
  }
  virtual MethodProfile method_profile(int dirk_order) const = 0;
  // A state that the source alone makes unstable may be held by the diffusion to the walls. If the
  // whole Jacobian shows that, this sets Rates::unstable to zero.
  virtual void test_instability(double t, double* u) = 0;
  // The RMS error of a solve in a fixed step of dt.
  virtual NewtonTolerance fixed_step_tolerance(const FieldHistory& history, double size,
                                               double dt) const = 0;
  // Whether its steps follow the paper's rule of stability, and no tolerance.
  virtual bool steps_by_papers_rule() const { return false; }
  // Whether a fixed step needs an error estimate, to tell that it has diverged.
  virtual bool estimates_fixed_steps() const { return false; }
  // The mean error that rounding makes in a field over dt, beyond that of its own values.
  virtual double amplified_rounding(int /*field*/, const double* /*u*/, Span /*data*/,
                                    double /*dt*/) {
    return 0;
  }
  // At most how far each field moves over dt if the others are off by these amounts.
  virtual std::vector<double> passed_on(double /*dt*/, const std::vector<double>& amounts) const {
    return std::vector<double>(amounts.size());
  }
  // At most how much of a field the reactions make in this time, from these amounts of the others.
  virtual double yield_of_reactions(int /*field*/, double /*time*/,
                                    const std::vector<double>& /*amounts*/) const {
    return 0;
  }

  // ---- Taking it. The first three are called in this order, and throw StepFailure.

  virtual void take_step(const StepPlan& plan, Span times, Step step,
                         const FieldHistories& histories) = 0;
  virtual StepMeasures measure_step(int field, const StepPlan& plan, const Step& step) = 0;
  // Corrects step.next, so that each field keeps its bounds and its mass agrees with its inflow.
  // Returns nothing if the step has outrun the cells that were swept, and must be taken again.
  virtual std::optional<std::vector<StepBudget>> keep_mass(const StepPlan& plan, const Step& step,
                                                           const FieldHistories& histories) = 0;
  // Of one field of `values`, whose halos it may fill.
  virtual FieldMeasures measure_field(int field, double* values, const FieldHistory& history) = 0;
  // The values that a step may take a field to, if it has no maximum principle.
  virtual Span admissible(int /*field*/) const { return Span::everything(); }
  // Throws SolveError if the field has gone further than `slack` beyond the domain of a term.
  virtual void require_inside_domains(int field, Span values, double slack) const = 0;
  // Throws SolveError if a diffusivity or a capacity is negative at (t, u), even with each field
  // moved by its slack.
  virtual void require_sound_terms(double /*t*/, double* /*u*/,
                                   const std::vector<double>& /*slacks*/) {}

  // For those who take a DIRK step by themselves: what `take_step` does before it integrates, and
  // the storage at u as of the last `prepare`, which is null if that is u itself.
  virtual void start_step(const StepPlan& plan, Span times) = 0;
  virtual const double* prepared_storage() const { return nullptr; }
  // What the system has tallied in one field's ledger, which this clears.
  virtual std::vector<Flow> take_flows(int field) = 0;

  // ---- The members of a batch, which only finite volumes take

  // Of a step from u, at which it was prepared, to `next`. `error` may be null.
  virtual std::vector<MemberNorms> measure_members(const double* /*u*/, const double* /*next*/,
                                                   const double* /*error*/, bool /*implicit*/) {
    return {};
  }
  // See Ledger.
  virtual void keep_member_flows() {}
  virtual std::vector<std::vector<Flow>> member_flows() { return {}; }

  // ---- Short cuts

  virtual bool nothing_moves() const { return false; }
  // A jump to the steady state, if that is unique and one linear solve finds it.
  struct SteadyState {
    double duration;  // about the time that u would take to get there, and at least `least`
    StepBudget budget;
  };
  virtual std::optional<SteadyState> solve_steady(double /*t*/, double* /*u*/, double* /*next*/,
                                                  const NewtonTolerance& /*tolerance*/,
                                                  double /*least*/) {
    return std::nullopt;
  }
  // Frees the memory of solves and Krylov bases.
  virtual void release() = 0;

  // ---- Results

  // u as users see it, with NaN outside a mask.
  virtual const double* shown(const double* u) { return u; }
  // The centres of all cells. A term that is evaluated on them reads the fields in u.
  virtual Points centres(const double* u) const = 0;
  // The sums count each cell inside by its volume.
  virtual Measures integrate(const Combination& x) const = 0;
  // The cells' volumes, with halos, and zero outside a mask. Null on the even box.
  virtual const double* volumes() const { return nullptr; }
  // Evaluates F between two steps, which changes nothing for the next. The others follow it.
  virtual void evaluate_for_results(double t, double* u) = 0;
  std::vector<Flow> flow_rates(int field) {
    take_flows(field);
    system().tally(1);
    return take_flows(field);
  }
  // Per area, on the faces across d. It lasts until the scheme is next used.
  virtual const double* face_fluxes(int field, int d, double t, double* u) = 0;
  virtual std::map<std::string, double> well_values(int /*field*/, double /*t*/,
                                                    const double* /*u*/) {
    return {};
  }

  int fields() const { return static_cast<int>(equations.size()); }
  template <class Value>
  Value* part(Value* whole, int field) const {
    return whole == nullptr ? nullptr : whole + field * mesh.layout.storage;
  }

  const std::vector<FieldProblem> equations;  // without their initial values
  const Options options;
  const Execution execution;
  Mesh mesh;
};

}  // namespace etdweno::detail
