#include "discretisation/finite_volume/boundary/face_ledger.hpp"

#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

struct AddChangeOfFaces {
  const double *losses, *x;
  const Index* cells;
  double weight;
  bool first;
  double* sums;

  ETDWENO_INLINE void operator()(Index n) const {
    sums[n] = (first ? 0 : sums[n]) - weight * losses[n] * x[cells[n]];
  }
};

}  // namespace

FaceLedger::FaceLedger(Ledger& ledger, const VectorSpace& faces, std::vector<Ledger::Inlet> inlets,
                       bool of_each)
    : ledger_(ledger),
      faces_(faces),
      inlets_(std::move(inlets)),
      of_each_(of_each),
      sums_(faces.execution, "etdweno::ledger::faces", columns * faces.storage) {}

void FaceLedger::add(Column column, double weight, const double* values) {
  const double* before = std::exchange(used_[column], true) ? sums(column) : nullptr;
  assign(faces_, sums(column), from(before).plus(weight, values));
}

void FaceLedger::add_change(double weight, const double* losses, const Index* cells,
                            const double* x) {
  const bool first = !std::exchange(used_[changed], true);
  for_each_offset(faces_.execution, "etdweno::ledger::faces", faces_.region,
                  AddChangeOfFaces{losses, x, cells, weight, first, sums(changed)});
}

Ledger::Slot FaceLedger::slot_of(Column column, const Ledger::Inlet& inlet) const {
  if (column == withheld) return ledger_.withheld_of(inlet.first_account);
  return column == passed ? inlet.passed : inlet.changed;
}

void FaceLedger::close() {
  if (of_each_) {
    on_host_.resize(sums_.size());
    sums_.download(faces_.execution, on_host_.data(), sums_.size());
  }
  for (const Column column : {passed, changed, withheld}) {
    if (!used_[column]) continue;
    if (!of_each_) ledger_.enter(slot_of(column, inlets_[0]), 1, faces_.region, sums(column));
    for (std::size_t n = 0; of_each_ && n < inlets_.size(); ++n)
      ledger_.add(slot_of(column, inlets_[n]), on_host_[column * faces_.storage + n]);
  }
}

}  // namespace etdweno::detail
