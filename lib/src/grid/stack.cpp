#include "grid/stack.hpp"

namespace etdweno::detail {

Stack::Stack(const Execution& execution, const Layout& layout, int fields)
    : count(fields),
      stride(layout.storage),
      execution_(execution),
      total_cells_(layout.total_cells()),
      cells_(execution, Index{fields} * layout.cells[1] * layout.cells[2], layout.cells[0]) {
  // The fields of a row come together, so that a thread gets the same rows as in a single field.
  for (int k = 0; k < layout.cells[2]; ++k) {
    for (int j = 0; j < layout.cells[1]; ++j) {
      for (int field = 0; field < count; ++field)
        cells_.add_row(field * stride + layout.offset(0, j, k), layout.cells[0], {0, j, k});
    }
  }
  cells_.finish(execution);
}

Combination Stack::part(Combination whole, int field) const {
  whole.base = part(whole.base, field);
  for (Combination::Term& term : whole.states) term.data = part(term.data, field);
  for (Combination::Term& term : whole.vectors) term.data = part(term.data, field);
  return whole;
}

}  // namespace etdweno::detail
