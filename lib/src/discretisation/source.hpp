// The source term on the grid: its values and slopes, kept to what the exact solution would see.
#pragma once

#include "grid/mesh.hpp"
#include "physics/sink_regularisation.hpp"

namespace etdweno::detail {

class Source {
 public:
  Source(const Mesh& mesh, const Term& term);

  // Before all else, in a medium: its cells' centres, and a typical capacity.
  void place(const Points& centres, double capacity);
  TermAtPoints site() const;
  // Once the term's domain is known.
  void fit_to_data(const Probe& probe, Span data, Span run, const Bounds& bounds,
                   const SinkRegularisation::IsBarrier& is_barrier);
  // `find_slopes` leaves out the stiffness within the zones.
  SinkRegularisation::Zones prepare(const SinkRegularisation::Needs& needs);

  void evaluate(double t, const double* u);
  // Returns the range of the slopes, with zero.
  Span find_slopes(double t, const double* u);
  // The slopes as the source is applied, the zones included. False if it has none.
  bool find_whole_slopes(double t, const double* u, Array& slopes);
  // After `find_slopes`: how fast errors grow where u rests in an unstable state, or zero if it
  // does so almost nowhere. `range` is that of u.
  double unstable_growth(double t, const double* u, double range, double slowest);

  bool regularised() const { return regularisation_ && regularisation_->engaged(); }
  double overrun(const double* before, const double* after, double dt) const {
    return regularisation_ ? regularisation_->overrun(mesh_.active().region(), before, after, dt)
                           : 0;
  }

  // Null if there are none.
  double* values() const { return values_.data(); }
  double* slopes() const { return slopes_.data(); }

 private:
  Points centres() const;

  const Mesh& mesh_;
  Points centres_;
  double capacity_ = 1;
  const Term& term_;
  Term guarded_;  // with u held back from passing an unstable state by error alone
  Span unstable_ = Span::everything();
  std::optional<SinkRegularisation> regularisation_;
  Array values_, slopes_;
};

struct RestingCells {
  double count, growth, largest_source;
};
// The cells with a slope above `slowest` that are within `distance` of a zero of the source.
RestingCells find_resting_cells(const VectorSpace& space, const double* values,
                                const double* slopes, double slowest, double distance);

}  // namespace etdweno::detail
