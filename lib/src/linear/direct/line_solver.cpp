// Cyclic reduction: every other cell is eliminated, again and again, until only the two ends of
// each process's block are left. Unlike Thomas's algorithm it has no chain from cell to cell.
#include "linear/direct/gth_elimination.hpp"
#include "linear/matrix/star_solver.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

// Each array has a finite entry before its start, and two beyond its end.
struct Chain {
  int cells;
  double *mass, *up, *down;
  double* inverse;  // of the pivot of the cell that was eliminated above each one, or zero
  double* values;   // the right-hand side, and then the solution
};

// Cell j of the coarse chain is cell 2 j of the fine one, or else its last.
ETDWENO_INLINE int kept_cell(const Chain& fine, int j) { return smaller(2 * j, fine.cells - 1); }

struct EliminateCells {
  Chain fine, coarse;

  // A pivot that is not positive spoils all that follows, and so reaches the host.
  ETDWENO_INLINE double inverse_pivot(int cell) const {
    const double pivot = fine.mass[cell] + fine.down[cell] + fine.up[cell + 1];
    return 1 / larger(pivot, 0.0);
  }

  ETDWENO_INLINE void operator()(int j) const {
    const int cell = kept_cell(fine, j);
    double mass = fine.mass[cell];
    double up = fine.up[cell + 1];
    double down = fine.down[cell];
    double inverse = 0;
    if (cell + 2 < fine.cells) {
      inverse = inverse_pivot(cell + 1);
      mass += up * (fine.mass[cell + 1] * inverse);
      up *= fine.up[cell + 2] * inverse;
    }
    if (j > 0 && cell == 2 * j) {
      const double below = inverse_pivot(cell - 1);
      mass += down * (fine.mass[cell - 1] * below);
      down *= fine.down[cell - 1] * below;
    }
    coarse.mass[j] = mass;
    coarse.up[j + 1] = up;
    coarse.down[j] = down;
    coarse.inverse[j] = inverse;
  }
};

struct GatherRightSide {
  Chain fine, coarse;
  const double* b;

  ETDWENO_INLINE void operator()(int j) const {
    const int cell = kept_cell(fine, j);
    coarse.values[j] = b[cell] + fine.down[cell + 1] * coarse.inverse[j] * b[cell + 1] +
                       fine.up[cell] * coarse.inverse[j - 1] * b[cell - 1];
  }
};

struct SubstituteBack {
  Chain fine, coarse;
  const double* b;

  ETDWENO_INLINE void operator()(int j) const {
    const int cell = kept_cell(fine, j);
    const double y = coarse.values[j];
    if (cell + 2 < fine.cells) {
      fine.values[cell + 1] = coarse.inverse[j] * (b[cell + 1] + fine.up[cell + 1] * y +
                                                   fine.down[cell + 2] * coarse.values[j + 1]);
    }
    fine.values[cell] = y;
  }
};

// The last two cells of a single process, which spares a device a trip through the host.
struct SolvePair {
  Chain pair;
  bool periodic;

  ETDWENO_INLINE void operator()(int /*only*/) const {
    const double first_loss = pair.mass[0] + (periodic ? 0 : pair.down[0]);
    const double second_loss = pair.mass[1] + (periodic ? 0 : pair.up[2]);
    const double forth = pair.up[1] + (periodic ? pair.down[0] : 0);
    const double back = pair.down[1] + (periodic ? pair.up[2] : 0);
    const double inverse = 1 / (first_loss + forth);
    pair.values[1] = (pair.values[1] + forth * inverse * pair.values[0]) /
                     (second_loss + back * inverse * first_loss);
    pair.values[0] = inverse * (pair.values[0] + back * pair.values[1]);
  }
};

class LineSolver final : public StarSolver {
 public:
  explicit LineSolver(StarGrid& grid)
      : execution_(grid.execution),
        layout_(grid.layout),
        star_(grid.star),
        solution_(grid.make_array()),
        ends_(execution_),
        places_(static_cast<std::size_t>(std::min(layout_.cells[0], 2)) *
                    execution_.communicator().size(),
                -1) {
    for (int j = 0; j < std::min(layout_.cells[0], 2); ++j) places_[node(j)] = j;
    int cells = layout_.cells[0];
    do {
      cells = cells / 2 + 1;
      memory_.emplace_back(execution_, "etdweno::linear::chain", Index{5} * (cells + margins));
    } while (cells > 2);
  }

  bool factor(const Changes& changes) override {
    const bool part = !layout_.split(0) && !layout_.periodic[0] && changes.cell_count > 2;
    lay_out_chains(part ? changes.first_cell : 0, part ? changes.cell_count : layout_.cells[0]);
    for (std::size_t n = 1; n < chains_.size(); ++n) {
      for_each_index(execution_, "etdweno::linear::eliminate", chains_[n].cells,
                     EliminateCells{chains_[n - 1], chains_[n]});
    }
    if (is_pair() && !changes.may_grow) return true;
    const int cells = chains_.back().cells;
    const int pitch = cells + margins;
    std::array<double, std::size_t{3} * (2 + margins)> last{};
    memory_.back().download(execution_, last.data(), Index{3} * pitch - 1, 1);
    ends_.start(places_);
    for (int j = 0; j < cells; ++j) {
      ends_.add_loss(node(j), last.at(j));
      pass_on(j, 1, last.at(pitch + j + 1));
      pass_on(j, 0, last.at(2 * pitch + j));
    }
    return ends_.factor();
  }

  const double* solve(const double* b) override {
    const auto right_side = [&](std::size_t n) { return n == 0 ? b + first_ : chains_[n].values; };
    for (std::size_t n = 1; n < chains_.size(); ++n) {
      for_each_index(execution_, "etdweno::linear::gather", chains_[n].cells,
                     GatherRightSide{chains_[n - 1], chains_[n], right_side(n - 1)});
    }
    solve_ends();
    for (std::size_t n = chains_.size() - 1; n > 0; --n) {
      for_each_index(execution_, "etdweno::linear::substitute", chains_[n].cells,
                     SubstituteBack{chains_[n - 1], chains_[n], right_side(n - 1)});
    }
    return solution_.data();
  }

 private:
  static constexpr int margins = 3;

  // The last chain always takes the last memory, which the host reads in one piece.
  void lay_out_chains(int first_cell, int cells) {
    first_ = layout_.origin + first_cell;
    chains_.assign(1, {cells, star_.mass + first_, star_.up[0] + first_, star_.down[0] + first_,
                       nullptr, solution_.data() + first_});
    do {
      cells = cells / 2 + 1;
      const Array& memory = cells > 2 ? memory_[chains_.size() - 1] : memory_.back();
      const Index pitch = memory.size() / 5;
      double* start = memory.data() + 1;
      chains_.push_back(
          {cells, start, start + pitch, start + 2 * pitch, start + 3 * pitch, start + 4 * pitch});
    } while (cells > 2);
  }

  bool is_pair() const { return places_.size() == 2; }
  void solve_ends() {
    const Chain& last = chains_.back();
    if (is_pair())
      return for_each_index(execution_, "etdweno::linear::solve_pair", 1,
                            SolvePair{last, layout_.periodic[0]});
    ends_.solve(last.values, last.values);
  }

  int node(int j) const { return 2 * execution_.communicator().rank() + j; }
  void pass_on(int j, int side, double rate) {
    const int to = node(j) + 2 * side - 1;
    if (!layout_.periodic[0] && (to < 0 || to == ends_.size()))
      return ends_.add_loss(node(j), rate);
    ends_.add_transfer(node(j), (to + ends_.size()) % ends_.size(), rate);
  }

  const Execution& execution_;
  const Layout& layout_;
  const Star& star_;
  Index first_ = 0;
  Array solution_;
  std::vector<Array> memory_;
  std::vector<Chain> chains_;
  GthElimination ends_;
  std::vector<int> places_;  // of all processes' ends, in the last chain
};

}  // namespace

std::unique_ptr<StarSolver> make_line_solver(StarGrid& grid) {
  return std::make_unique<LineSolver>(grid);
}

}  // namespace etdweno::detail
