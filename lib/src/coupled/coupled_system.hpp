// The equations of several fields as one: storage(u)_t = F(t, u), where u is a stack.
#pragma once

#include <algorithm>

#include "coupled/coupled_matrix.hpp"
#include "coupled/reactions.hpp"

namespace etdweno::detail {

class CoupledSystem {
 public:
  // Without the initial values.
  CoupledSystem(Mesh& mesh, const Problem& problem, const Options& options);

  // Once each field has been fitted to its data.
  void join_fields();
  // Before each attempt, once each field has been fitted to its range: the data are evaluated
  // within these times. It leaves the matrix at (t, u), and the rates in the fields.
  void prepare(Span times, double* u, const std::vector<Span>& data);
  void keep_within(Span times) { times_ = times; }

  void evaluate(double t, double* y, double gain, const Combination& rest, double* out);
  void store(const double* y, double* out);
  // Fills the matrix. `evaluated` says that this is the state of the last evaluation.
  void differentiate(double t, double* y, bool evaluated);

  // Counts the last evaluation with this quadrature weight.
  void tally(double weight);
  // Counts what a change x of u adds to the inflows, by the matrix.
  void tally_change(double weight, const double* x);

  // About how far one rounding of the other fields moves this one over dt.
  double rounding_of_others(int field, double dt) const;
  // At most how far each field moves over dt if the others are off by these amounts.
  std::vector<double> passed_on(double dt, const std::vector<double>& amounts) const;
  // At most how much of a field the present reactions make in this time, from these amounts of the
  // others.
  double yield_of_reactions(int field, double time, const std::vector<double>& amounts) const;

  const Stack stack;
  CoupledFields fields;
  Metrics& metrics;
  FieldReader reader;
  std::optional<Reactions> reactions;
  std::optional<CoupledMatrix> matrix;
  Effort effort;

 private:
  double within_step(double t) const { return std::clamp(t, times_.low, times_.high); }
  double response_time(int field, double dt) const;
  void differentiate_block(std::size_t number, double t, double* y);
  void differentiate_walls(double t, double* y);

  const Options options_;
  const double duration_;
  Array sources_, slopes_;
  Span times_ = Span::everything();
  // By row and column: a bound on each block per unit of storage, and on its sources and walls
  // alone.
  std::vector<double> speeds_, reaction_speeds_;
  std::vector<double> flows_;  // into each field, from the values of the others
};

}  // namespace etdweno::detail
