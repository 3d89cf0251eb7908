#include "grid/active_set.hpp"

#include <utility>

namespace etdweno::detail {

void ActiveSet::start(const RowExtents& moving, int margin) {
  moving_ = moving;
  margin_ = margin;
  skipping_ = true;
  activate();
}

void ActiveSet::stop() {
  if (std::exchange(skipping_, false)) mesh_.activate_all();
}

bool ActiveSet::confirm(const double* before, double* after, double threshold) {
  if (!skipping_) return true;
  RowExtents moved = moving_;
  mesh_.find_changes(after, before, threshold, moved);
  mesh_.undo_outside(moved, before, after);
  if (moving_.contains(moved)) return true;
  const bool inside = active_.contains(moved.grown(1));
  if (!inside) margin_ *= 2;
  moving_ = std::move(moved);
  activate();
  return inside;
}

void ActiveSet::include_changes(const double* before, const double* after) {
  if (!skipping_) return;
  mesh_.activate_all();
  mesh_.find_changes(after, before, 0, moving_);
  activate();
}

void ActiveSet::activate() {
  const Layout& layout = mesh_.layout;
  active_ = moving_.grown(margin_);
  const RowExtents all = RowExtents::all(layout.global);
  skipping_ = !active_.contains(all);
  // A row's single interval cannot wrap around.
  for (int d = 0; d < layout.dimension; ++d) {
    if (layout.periodic[d] && active_.near_end(d, layout.ghosts)) skipping_ = false;
  }
  mesh_.activate(skipping_ ? active_ : all);
}

}  // namespace etdweno::detail
