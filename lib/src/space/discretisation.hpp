// The equation on the grid: the system that the integrators advance.
#pragma once

#include "space/convection.hpp"
#include "space/jacobian.hpp"
#include "space/ledger.hpp"
#include "space/source.hpp"

namespace etdweno::detail {

// What limits a step, each in 1 / time.
struct Rates {
  double diffusion = 0;   // sum of max g' / h^2
  double convection = 0;  // sum of max |f'| / h
  double decay = 0;       // by sources and walls that depend on u
  // Sum of max f'^2 / min g': below its inverse, diffusion steadies convection.
  double transport = 0;
  bool changes_phase = false;  // g' jumps up from zero within the data
  Taper::Zones steep;          // of sinks that stop abruptly, which no Jacobian holds
  double growth = 0;           // by the source
  double unstable = 0;         // growth of errors where u rests in an unstable state
};

// What the run has seen before a step.
struct Past {
  Span given;  // the initial data and every boundary value
  Span ever;   // those, and u
};

class Discretisation final : public System {
 public:
  Discretisation(Mesh& mesh, const Problem& problem, const Options& options);

  // Once, with the range of the initial and boundary data.
  void fit_to_data(Span data, double t);
  // Before each attempt. Over a step of up to dt, u is expected to lie in `data` and may reach
  // `reach`.
  Rates prepare(double t, double dt, const double* u, Span data, Span reach, const Past& past = {});
  // The data are evaluated within these times, whatever time is asked for.
  void keep_within(Span times) { times_ = times; }
  // Once the attempt's size is known.
  void begin_attempt(double dt);
  Inflow close_ledger() { return ledger_.close(); }

  void evaluate(double t, double* y, double gain, const Combination& rest, double* out) override;
  Linearisation& linearise(double t, double* u, double dt) override;
  double spectral_radius() const override;
  void tally(double weight) override;
  bool linear_part_leaks() const override { return walls_leak_ || source_joined_; }
  void tally_linear(double* w, double* scratch) override;

  const Equation& equation() const { return equation_; }
  Walls& walls() { return walls_; }
  // Whether the data change in time, and whether u is then bound by its initial and boundary
  // values.
  bool driven() const;
  bool obeys_maximum_principle() const;
  // Whether the diffusion is far faster where u is decades below its largest values.
  bool hinges_on_small_values() const { return hinges_on_small_values_; }
  // The source, the fluxes and the boundary values, each with its points.
  std::vector<Site> sites() const;
  // See Taper.
  double overrun(const double* before, const double* after, double dt) const {
    return source_.overrun(before, after, dt);
  }
  // As of the last evaluation; null if there is none.
  const double* source_values() const { return source_.values(); }
  std::int64_t products() const { return jacobian_ ? jacobian_->applications : 0; }
  std::int64_t evaluations = 0;

 private:
  bool needs_face_fluxes() const;
  void prepare_diffusion(Span data, Span reach);
  void prepare_sinks(double t, double dt, const double* u, Span reach, const Past& past);
  bool is_barrier(double level, double side) const;
  double within_step(double t) const { return std::clamp(t, times_.low, times_.high); }
  const double* stiff_diagonal(double t, const double* u, double dt);

  Mesh& mesh_;
  const Options options_;
  const Bounds bounds_;
  const Span run_;
  Equation equation_;
  Probe probe_;
  Walls walls_;
  Convection convection_;
  Source source_;
  Ledger ledger_;
  std::unique_ptr<JacobianMatrix> jacobian_;

  std::vector<Field> g_, diffusivity_;
  std::array<Field, 3> fluxes_;
  Field diagonal_;

  Rates rates_;
  std::array<double, 3> inverse_scale_{};
  std::array<Span, 3> slopes_;
  Span source_slopes_;
  Span times_ = Span::everything();
  double data_width_ = 0;
  double first_slope_ = 0;  // the largest g' on the initial data, which sets what is rounding
  bool open_;               // whether anything can pass a wall
  bool source_joined_ = false, walls_leak_ = false;
  bool hinges_on_small_values_ = false;
};

}  // namespace etdweno::detail
