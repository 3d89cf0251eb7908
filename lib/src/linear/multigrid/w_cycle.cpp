#include "linear/multigrid/w_cycle.hpp"

namespace etdweno::detail {

void WCycle::plan(const std::vector<Level>& levels, const double* residual, double* y,
                  Arena& arena) {
  // Each array starts a cache line, after one that ends with the zero of `no_node`.
  constexpr Index line = 8;
  const auto pitch = [](const Level& level) {
    return ((level.grid.matrix.rows + level.halo.slot_count()) / line + 2) * line;
  };
  Index total = 0;
  for (const Level& level : levels) total += 4 * pitch(level);
  auto* memory = arena.take<double>(total);
  set_zero(execution_, memory, total * sizeof(double));
  levels_.clear();
  for (const Level& level : levels) {
    const auto array = [&](int n) { return memory + line + n * pitch(level); };
    levels_.push_back({level, array(0), array(1), array(2), array(3)});
    memory += 4 * pitch(level);
  }
  levels_.back().twice = false;
  steps_.clear();
  tasks_.clear();
  correct(0, residual, y);
  if (execution_.device_shape()) steps_on_device_ = arena.uploaded(steps_);
}

void WCycle::run() const {
  int done = 0;
  const auto run_until = [&](int last) {
    run_steps(execution_, steps_.data(), steps_on_device_, std::exchange(done, last), last,
              coarsest_.inverses());
  };
  for (const HostTask& task : tasks_) {
    run_until(task.before_step);
    task.run();
  }
  run_until(static_cast<int>(steps_.size()));
}

CycleStep& WCycle::add_step(CycleStep::Kind kind, const Visited& level, double* out) {
  const CoarseMatrix& matrix = level.grid.matrix;
  const int slices = matrix.rows >> matrix.slice_bits;
  return steps_.emplace_back(CycleStep{kind, slices, level.grid.entries / std::max(slices, 1),
                                       matrix.starts, matrix.columns, matrix.in, matrix.diagonal,
                                       level.b, level.y, nullptr, out, nullptr});
}

void WCycle::add_task(std::function<void()> task) {
  tasks_.push_back({static_cast<int>(steps_.size()), std::move(task)});
}

void WCycle::fill_slots(const Visited& level) {
  if (execution_.communicator().size() == 1) return;
  add_task(
      [this, &level, y = level.y] { halos_.fill_slots(level.halo, level.grid.matrix.rows, y); });
}

void WCycle::solve_coarsest(const Visited& level) {
  if (!coarsest_.solves_on_device())
    return add_task([this, &level] { coarsest_.solve(level.b, level.y); });
  add_step(CycleStep::Kind::lower_inverse, level, level.y);
  add_step(CycleStep::Kind::upper_inverse, level, level.y);
}

// NOLINTBEGIN(misc-no-recursion): each level is smaller than the last.
void WCycle::visit(std::size_t n, bool again) {
  Visited& level = levels_[n];
  if (n + 1 == levels_.size()) return solve_coarsest(level);
  fill_slots(level);
  add_step(CycleStep::Kind::residual, level, level.spare);
  correct(n + 1, level.spare, level.y);
  add_step(CycleStep::Kind::sweep, level, level.spare).other = again ? level.first : nullptr;
  std::swap(level.y, level.spare);
}

void WCycle::correct(std::size_t n, const double* residual, double* finer) {
  Visited& level = levels_[n];
  CycleStep& gather = add_step(CycleStep::Kind::gather, level, level.y);
  gather.other = residual;
  gather.indices = level.grid.members;
  visit(n, false);
  if (level.twice) {
    fill_slots(level);
    add_step(CycleStep::Kind::start_again, level, level.first);
    std::swap(level.y, level.first);
    visit(n, true);
  }
  // A finer coarse level gets the correction of its slots too, from this level's fewer ones.
  // The coarsest solve has filled its own.
  if (n > 0 && n + 1 < levels_.size()) fill_slots(level);
  const int slice = 1 << level.grid.matrix.slice_bits;
  const int slots = n > 0 ? levels_[n - 1].halo.slot_count() : 0;
  CycleStep& add = add_step(CycleStep::Kind::add_to_members, level, finer);
  add.items = (level.grid.finer_rows + slots + slice - 1) / slice;
  add.indices = level.grid.owners;
}
// NOLINTEND(misc-no-recursion)

}  // namespace etdweno::detail
