// Adds up what enters through each of some faces during a step, and then hands that to the ledger.
#pragma once

#include "discretisation/flows/ledger.hpp"

namespace etdweno::detail {

class FaceLedger {
 public:
  // All faces are of one inlet if `of_each` is false. Else `inlets` has that of each face.
  FaceLedger(Ledger& ledger, const VectorSpace& faces, std::vector<Ledger::Inlet> inlets,
             bool of_each);

  void clear() { used_ = {}; }
  // With a quadrature weight: what passed, and what was withheld.
  void add_passed(double weight, const double* inflow) { add(passed, weight, inflow); }
  void add_withheld(double weight, const double* gap) { add(withheld, weight, gap); }
  // What a change x of a field adds, given how fast each face's inflow falls with x in its cell.
  void add_change(double weight, const double* losses, const Index* cells, const double* x);
  void close();

 private:
  enum Column { passed, changed, withheld, columns };

  double* sums(Column column) const { return sums_.data() + column * faces_.storage; }
  void add(Column column, double weight, const double* values);
  Ledger::Slot slot_of(Column column, const Ledger::Inlet& inlet) const;

  Ledger& ledger_;
  const VectorSpace faces_;
  const std::vector<Ledger::Inlet> inlets_;
  const bool of_each_;
  Array sums_;
  std::array<bool, columns> used_{};  // an unused column holds anything, and counts as zeros
  std::vector<double> on_host_;
};

}  // namespace etdweno::detail
