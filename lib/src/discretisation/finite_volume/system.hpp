// The finite-volume equations of 1 to 32 fields as one: d/dt storage(u) = F(t, u).
#pragma once

#include "discretisation/finite_volume/assembly/reactions.hpp"
#include "discretisation/finite_volume/cell_kernels.hpp"
#include "discretisation/finite_volume/solves/stage_matrix.hpp"
#include "discretisation/finite_volume/terms/carriage.hpp"
#include "integrators/stepper.hpp"
#include "integrators/system.hpp"

namespace etdweno::detail {

class FiniteVolumeSystem final : public System {
 public:
  // The equations must outlive it.
  FiniteVolumeSystem(Mesh& mesh, const std::vector<FieldProblem>& equations, const Options& options,
                     Span run);

  // Fits each field to the range of its initial and boundary data, once the reader has read u.
  void fit_to_data(const std::vector<Span>& data);
  // After each field's limits have been set, and for each new end time.
  void set_run(Span run);

  // Before each attempt of up to dt, which evaluates the data within `times`. It leaves the matrix
  // at (t, u), and the rates in the fields.
  void prepare(Span times, double dt, double* u, const std::vector<Ranges>& ranges);
  // Its first part, which fits the terms to the ranges. Returns the rate of the steepest sink.
  double prepare_terms(Span times, double dt, double* u, const std::vector<Ranges>& ranges);
  // At the start of an attempt from the u that was prepared. An evaluation there, if it comes
  // first, takes over the mobilities that `prepare` found.
  void start_step(Span times);
  // Takes the place of `start_step` for an evaluation between steps.
  void forget_preparation(Span times) {
    times_ = times;
    prepared_at_ = nullptr;
  }

  void evaluate(double t, double* y, double gain, const Combination& rest, double* out) override;
  Linearisation& linearise(double t, double* u, double dt) override;
  FiniteVolumeStageMatrix& stage_matrix() override;
  double spectral_radius() const override { return radius_; }
  bool has_storage() const override { return has_storage_; }
  void storage(const double* y, double* out) override;
  void drop_rates_without_capacity(const double* u, double* rate) override;
  bool has_fixed_capacity() const override { return has_fixed_capacity_; }
  // If so: turns a change of the storage into that of the fields.
  void divide_by_capacity(double* change);
  void tally(double weight) override;
  bool linear_part_leaks() const override { return any_field(&FiniteVolumeField::is_open); }
  void tally_linear(double* w, double* /*scratch*/) override { tally_change(1, w); }

  // Has the reader take y, if the terms or the storages need that.
  void read_for_terms(double t, const double* y);
  void read_for_storage(const double* y);
  // Fills the matrix's slopes. `evaluated` says that this is the state of the last evaluation.
  void differentiate(double t, double* y, bool evaluated);
  // Counts what a change x of u adds to the inflows, by the matrix.
  void tally_change(double weight, const double* x);
  // The losses by the source in a field's own block; null if there are none.
  const double* source_losses(int field) const { return matrix->slopes[field].sources.data(); }
  // Whether each flux follows from the two cells beside its face, such that the matrix is the whole
  // Jacobian. If so, `exact_jacobian` fills it at the state of the last evaluation.
  bool is_two_point() const;
  const BlockStar& exact_jacobian(double t, double* y);
  void release_solves() { stage_matrix_.reset(); }

  // system_rates.cpp has the two `prepare`s and these three.
  // About how far one rounding of the other fields moves this one over dt.
  double rounding_of_others(int field, double dt) const;
  // See Scheme.
  std::vector<double> passed_on(double dt, const std::vector<double>& amounts) const;
  double yield_of_reactions(int field, double time, const std::vector<double>& amounts) const;

  template <class Test>
  bool any_field(const Test& test) const {
    return std::any_of(fields.begin(), fields.end(),
                       [&](const auto& field) { return std::invoke(test, field); });
  }

  const Stack stack;
  Metrics metrics;
  FiniteVolumeFields fields;
  std::deque<Carriage> carriages;
  std::vector<FiniteVolumeField*> carriers_first;  // all fields
  FieldReader reader;
  std::optional<Reactions> reactions;
  std::optional<FiniteVolumeMatrix> matrix;
  Effort effort;

 private:
  double within_step(double t) const { return std::clamp(t, times_.low, times_.high); }
  bool source_is_exchange(const FiniteVolumeField& field) const;
  Points source_points(const double* y) const;
  void find_source(FiniteVolumeField& field, double t, const double* y);
  void differentiate_storage(std::size_t block, const double* y);
  void differentiate_source(std::size_t block, double t, double* y);
  void differentiate_block(std::size_t number, double t, double* y);
  void differentiate_walls(double t, double* y);
  Pending<BlockSpeeds> start_speeds(std::size_t block, const double* u,
                                    const std::vector<Ranges>& ranges) const;
  void find_rates(std::size_t block, BlockSpeeds speeds, double t, const double* u,
                  const std::vector<Ranges>& ranges);
  std::vector<double> speeds_of_values() const;
  double response_time(int field, double dt) const;

  const Options options_;
  Span run_, times_ = Span::everything();
  std::optional<FiniteVolumeStageMatrix> stage_matrix_;
  const double* prepared_at_ = nullptr;  // while the matrix is as `prepare` left it
  double prepared_time_ = 0;
  bool mobilities_are_prepared_ = false;
  Array gradient_slopes_;  // of a source
  bool has_storage_ = false, has_fixed_capacity_ = false, sinks_are_fitted_ = false;
  double radius_ = 0;
  // By row and column: a bound on each block per unit of storage, and on its sources and walls
  // alone.
  std::vector<double> speeds_, reaction_speeds_;
  std::vector<double> flows_;  // into each field, from the values of the others
};

// Sets MediumTerms::face_mean for films and for phases, before the fields are fitted to these data.
// The reader must read again.
void choose_face_means(FiniteVolumeSystem& system, Workspace& work, const std::vector<Span>& data,
                       double t);

// The levels that a field must not pass. It tries zero, one and the bounds, where the field's data
// lie to one side of them. The other fields are as in u.
Limits find_limits(FiniteVolumeSystem& system, Workspace& work, const FiniteVolumeField& field,
                   Span data, double t, const double* u);

// Solves for the elliptic fields in u. The others keep their storage, or their values if it is
// held. The system has been prepared at (t, u), and `ranges` are those that it was prepared with.
// Throws StepFailure.
void settle_elliptic_fields(FiniteVolumeSystem& system, Workspace& work, double t, double* u,
                            const std::vector<Ranges>& ranges, double duration);

// Whether no constant can be added to this field's solution. If one can at its guess in u alone,
// the guess is moved.
bool has_unique_solution(FiniteVolumeSystem& system, Workspace& work,
                         const FiniteVolumeField& field, double t, double* u);

// An explicit or exponential step with a fixed capacity, or an exponential one of several fields,
// from a system that has been prepared. In the latter a solve may err by these amounts in each
// field, and else they are empty.
void take_scaled_step(Integrator scheme, FiniteVolumeSystem& system, Workspace& work,
                      const Step& step, const std::vector<double>& tolerances);

}  // namespace etdweno::detail
