// Tells the ledger how a source or an inflow is made up: what each of its named parts has brought,
// and what a limit or a bound has withheld from each.
#pragma once

#include <optional>

#include "discretisation/flows/ledger.hpp"

namespace etdweno::detail {

class NamedParts {
 public:
  // `whole` is the term, which must outlive this, and `space` holds its points. `sizes` are those
  // of the points; null stands for ones, and a point of size zero never counts.
  NamedParts(Ledger& ledger, const Ledger::Inlet& inlet, const Term& whole,
             const VectorSpace& space, const double* sizes);

  bool any() const { return !parts_.empty(); }

  // With each evaluation of the term, while u is still as it was for that. The points may leave out
  // cells that are still, which then keep their earlier values.
  void evaluate(const Points& points, double t, const double* u, bool may_withhold);
  // If it may withhold, these two follow. The first evaluates the term as it was given, and needs u
  // too. Or else `take_gap` gives the difference of the two.
  void find_asked(const double* u);
  void subtract_passed(const double* passed);
  // That difference, times the sizes.
  void take_gap(const double* sized_gap);
  // Enters the last evaluation, with this quadrature weight.
  void tally(double weight);

  // Where several parts depend on u, each needs its own slope, to be given its own change.
  void linearise(const Points& points, double t, const double* u);
  // x is the change of u in the cells of the region.
  void tally_change(double weight, const Region& region, const double* x);

 private:
  struct Part {
    Term term;
    int account;
    Array values{}, slopes{};
    std::optional<double> time{};  // of the values, for a part that does not follow the solution

    bool follows() const { return follows_solution(term.depends_on()); }
  };

  void evaluate_part(Part& part, const double* u);
  void enter(Ledger::Slot slot, double weight, const Region& region, const double* values,
             const double* factors = nullptr);
  void tally_withheld(double weight);

  Ledger& ledger_;
  const int own_account_;
  const Term& whole_;
  const VectorSpace space_;
  const double* sizes_;
  std::vector<Part> parts_;
  int followers_ = 0;  // how many parts depend on the solution
  Points points_;
  double time_ = 0;
  bool withholds_ = false, evaluated_ = false;
  Array gap_, gains_, losses_,
      withheld_;  // asked - passed, and the sums of the parts of either sign
};

}  // namespace etdweno::detail
