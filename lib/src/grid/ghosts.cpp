#include "grid/ghosts.hpp"

#include "grid/line.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

template <class Real>
struct FillEnds {
  Real* field;
  Lines lines;
  int depth;
  bool wraps;
  bool wall[2];
  WallRule rules[2];

  ETDWENO_INLINE void operator()(int number) const {
    const Line line(lines, number);
    // Layer by layer, because a line shorter than the stencil reads the other end's ghosts.
    for (int k = 0; k < depth; ++k) {
      for (int side = 0; side < 2; ++side) {
        Real& ghost = field[line.cell(side, -1 - k)];
        if (wraps) {
          ghost = field[line.cell(1 - side, k)];
        } else if (wall[side]) {
          const WallRule& rule = rules[side];
          const double s = k + 0.5;
          double value = rule.sign * field[line.cell(side, k)];
          if (rule.constant != nullptr) value += rule.constant[line.entry];
          if (rule.linear != nullptr) value += s * rule.linear[line.entry];
          if (rule.quadratic != nullptr) value += s * s * rule.quadratic[line.entry];
          ghost = static_cast<Real>(value);
        }
      }
    }
  }
};

template <class Real, bool outgoing>
struct CopyHalo {
  Real* field;
  Real* message;
  Lines lines;
  int depth;
  bool exists[2];

  ETDWENO_INLINE void operator()(int number) const {
    const Line line(lines, number);
    const Index count = Index{lines.count_a} * lines.count_b;
    for (int side = 0; side < 2; ++side) {
      for (int k = 0; exists[side] && k < depth; ++k) {
        Real& slot = message[(side * depth + k) * count + number];
        if (outgoing) {
          slot = field[line.cell(side, k)];
        } else {
          field[line.cell(side, -1 - k)] = slot;
        }
      }
    }
  }
};

}  // namespace

Ghosts::Ghosts(const Execution& execution, const Layout& layout)
    : execution_(execution), layout_(layout), neighbours_(execution, layout) {
  Index largest = 0;
  for (int d = 0; d < layout.dimension; ++d) {
    if (layout.split(d))
      largest = std::max(largest, Index{2} * layout.ghosts * layout.lines(d).count());
  }
  if (largest == 0) return;
  outgoing_ = Array(execution, "etdweno::grid::outgoing_halo", largest);
  incoming_ = Array(execution, "etdweno::grid::incoming_halo", largest);
}

template <class Real>
void Ghosts::exchange(Real* field, int direction, int depth) {
  const Lines lines = layout_.lines(direction);
  const auto& ranks = layout_.neighbour[direction];
  BySide counts{};
  counts.at(2 * direction) = counts.at(2 * direction + 1) = depth * lines.count();

  for_each_index(execution_, "etdweno::grid::pack_halo", lines.count(),
                 CopyHalo<Real, true>{field,
                                      reinterpret_cast<Real*>(outgoing_.data()),
                                      lines,
                                      depth,
                                      {ranks[0] >= 0, ranks[1] >= 0}});
  neighbours_.between_devices(outgoing_.data(), counts, incoming_.data(), counts, sizeof(Real));
  for_each_index(execution_, "etdweno::grid::unpack_halo", lines.count(),
                 CopyHalo<Real, false>{field,
                                       reinterpret_cast<Real*>(incoming_.data()),
                                       lines,
                                       depth,
                                       {ranks[0] >= 0, ranks[1] >= 0}});
}

template <class Real>
void Ghosts::fill(Real* field, int direction, int depth, const WallRules& rules) {
  if (layout_.split(direction)) exchange(field, direction, depth);
  const bool wraps = layout_.periodic[direction] && !layout_.split(direction);
  const bool lower = layout_.at_wall(direction, 0);
  const bool upper = layout_.at_wall(direction, 1);
  if (quiet_[direction] || !(wraps || lower || upper)) return;
  const Lines lines = layout_.lines(direction);
  for_each_index(execution_, "etdweno::grid::fill_ghosts", lines.count(),
                 FillEnds<Real>{field, lines, depth, wraps, {lower, upper}, {rules[0], rules[1]}},
                 lines.row_length());
}

void Ghosts::fill_halos(double* field, int direction, int depth) {
  if (layout_.periodic[direction]) return fill(field, direction, depth);
  if (layout_.split(direction)) exchange(field, direction, depth);
}

void Ghosts::fill_all_halos(double* field, int depth) {
  for (int d = 0; d < layout_.dimension; ++d) fill_halos(field, d, depth);
}

void Ghosts::fill_all(double* field, int depth, double sign) {
  for (int d = 0; d < layout_.dimension; ++d) fill(field, d, depth, {{{sign}, {sign}}});
}

template void Ghosts::fill(double*, int, int, const WallRules&);
template void Ghosts::fill(float*, int, int, const WallRules&);

}  // namespace etdweno::detail
