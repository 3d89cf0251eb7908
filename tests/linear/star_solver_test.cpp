// The solves against the plain product of their matrix.
#include "linear/matrix/star_solver.hpp"

#include <gtest/gtest.h>

#include <random>

#include "linear/iterative/anderson.hpp"

namespace etdweno::detail {
namespace {

struct Medium {
  std::vector<int> cells;
  bool periodic = false;
  double mass = 1, wall_loss = 2, drift = 0;
  std::array<double, 3> strengths{1, 1, 1};
  double contrast = 1;  // of a block in the middle
  // If given, every cell has its own power of the contrast, and cells are grouped.
  unsigned seed = 0;
};

class StarProblem {
 public:
  explicit StarProblem(const Medium& medium)
      : medium_(medium),
        grid_(execution_,
              {{std::vector<double>(medium.cells.size()),
                std::vector<double>(medium.cells.size(), 1), medium.cells},
               {medium.periodic, medium.periodic, medium.periodic},
               1,
               execution_.communicator()},
              medium.drift == 0),
        solver_(medium.cells.size() == 1 ? make_line_solver(grid_)
                : medium.seed == 0       ? make_multigrid(grid_)
                                         : make_aggregation_multigrid(grid_)) {
    const Layout& layout = grid_.layout;
    std::mt19937 random(medium.seed);
    rough_ = zeros();
    for (double& value : rough_)
      value = std::pow(medium.contrast, 1e-3 * static_cast<double>(random() % 1000));
    std::vector<double> masses = zeros();
    for_each_cell([&](Index at, std::array<int, 3> /*index*/) { masses[at] = medium.mass; });
    upload(grid_.star.mass, masses);
    for (int d = 0; d < layout.dimension; ++d) {
      std::vector<double> up = zeros();
      std::vector<double> down = zeros();
      for_each_cell([&](Index at, std::array<int, 3> index) {
        down[at] = rate(index, d, -1);
        up[at + layout.stride[d]] = rate(index, d, 1);
        if (index[d] == 0) up[at] = medium.periodic ? rate(beside(index, d, -1), d, 1) : down[at];
        if (index[d] + 1 == layout.cells[d])
          down[at + layout.stride[d]] =
              medium.periodic ? rate(beside(index, d, 1), d, -1) : rate(index, d, 1);
      });
      upload(grid_.star.up[d], up);
      upload(grid_.star.down[d], down);
    }
  }

  bool factor() { return solver_->factor({medium_.strengths, true, true, 0, medium_.cells[0]}); }

  // Of solves, under Anderson's method, until a random solution is found to eight digits.
  int count_solves() {
    EXPECT_TRUE(factor());
    std::mt19937 random(7);
    std::vector<double> right = zeros();
    for_each_cell([&](Index at, auto index) {
      right[at] = std::sin(index[0] / 9.0) + 1e-3 * (random() % 1000);
    });
    const std::vector<double> b = product(right);
    const Array y = grid_.make_array();
    const Array residual = grid_.make_array();
    ArrayPool pool(execution_, "iterates", y.size());
    Anderson anderson(grid_.vectors(), Anderson::most_depth, pool);
    for (int solves = 0; solves < 200; ++solves) {
      std::vector<double> found = zeros();
      y.download(execution_, found.data(), y.size());
      double error = 0;
      for_each_cell([&](Index at, auto /*index*/) { error += std::abs(found[at] - right[at]); });
      if (error < 1e-8 * grid_.layout.total_cells()) return solves;
      std::vector<double> left = product(found);
      for_each_cell([&](Index at, auto /*index*/) { left[at] = b[at] - left[at]; });
      upload(residual.data(), left);
      assign(grid_.vectors(), anderson.correction(), from(solver_->solve(residual.data())));
      anderson.measure(1);
      anderson.advance(y.data());
    }
    return 200;
  }

 private:
  std::vector<double> zeros() const { return std::vector<double>(grid_.layout.storage); }
  void upload(double* field, const std::vector<double>& values) const {
    copy_to_device(execution_, field, values.data(), values.size() * sizeof(double));
  }
  template <class Visit>
  void for_each_cell(const Visit& visit) const {
    const Layout& layout = grid_.layout;
    for (int k = 0; k < layout.cells[2]; ++k) {
      for (int j = 0; j < layout.cells[1]; ++j) {
        for (int i = 0; i < layout.cells[0]; ++i)
          visit(layout.offset(i, j, k), std::array{i, j, k});
      }
    }
  }
  std::array<int, 3> beside(std::array<int, 3> index, int d, int way) const {
    index[d] = (index[d] + way + medium_.cells[d]) % medium_.cells[d];
    return index;
  }
  bool meets_wall(const std::array<int, 3>& index, int d, int way) const {
    return !medium_.periodic && index[d] == (way < 0 ? 0 : medium_.cells[d] - 1);
  }
  double conductivity(const std::array<int, 3>& index) const {
    if (medium_.seed != 0) return rough_[grid_.layout.offset(index[0], index[1], index[2])];
    for (std::size_t d = 0; d < medium_.cells.size(); ++d) {
      if (std::abs(1.0 * index[d] / medium_.cells[d] - 0.45) > 0.22) return 1;
    }
    return medium_.contrast;
  }
  double rate(const std::array<int, 3>& index, int d, int way) const {
    if (meets_wall(index, d, way)) return medium_.wall_loss * medium_.strengths[d];
    const double mean = 2 / (1 / conductivity(index) + 1 / conductivity(beside(index, d, way)));
    return mean * medium_.strengths[d] + (way > 0 ? medium_.drift : 0);
  }
  std::vector<double> product(const std::vector<double>& y) const {
    std::vector<long double> sums(y.size());
    for_each_cell([&](Index at, std::array<int, 3> index) {
      sums[at] += medium_.mass * y[at];
      for (int d = 0; d < grid_.layout.dimension; ++d) {
        for (const int way : {-1, 1}) {
          const long double flux = static_cast<long double>(rate(index, d, way)) * y[at];
          const std::array<int, 3> to = beside(index, d, way);
          sums[at] += flux;
          if (!meets_wall(index, d, way)) sums[grid_.layout.offset(to[0], to[1], to[2])] -= flux;
        }
      }
    });
    return {sums.begin(), sums.end()};
  }

  Medium medium_;
  Execution execution_;
  StarGrid grid_;
  std::unique_ptr<StarSolver> solver_;
  std::vector<double> rough_;
};

int count_solves(const Medium& medium) { return StarProblem(medium).count_solves(); }

TEST(LineSolver, IsExactOnAnyNumberOfCells) {
  for (int cells = 1; cells < 40; ++cells) {
    for (const bool periodic : {false, true}) {
      for (const double drift : {0.0, 30.0}) {
        EXPECT_EQ(count_solves({{cells}, periodic, 1e-5, 2, drift, {1, 1, 1}, 1e-6}), 1)
            << cells << periodic << drift;
      }
    }
  }
}

TEST(Multigrid, TakesAsFewCyclesAtAnyStiffnessAndSize) {
  for (const std::vector<int>& cells :
       std::vector<std::vector<int>>{{5, 3}, {33, 47}, {129, 65}, {200, 1}, {17, 22, 19}}) {
    for (const double mass : {1e6, 1.0, 1e-3, 1e-8}) {
      SCOPED_TRACE(testing::Message() << cells[0] << " cells, mass " << mass);
      EXPECT_LE(count_solves({cells, false, mass}), 12);
      EXPECT_LE(count_solves({cells, false, mass, 0}), 12);
      EXPECT_LE(count_solves({cells, true, mass}), 12);
    }
  }
}

TEST(Multigrid, CopesWithAWeakDirectionADriftAndAJump) {
  const std::vector<int> cells{75, 90};
  EXPECT_LE(count_solves({cells, false, 1e-8, 2, 0, {1, 1e-4, 1}}), 15);
  EXPECT_LE(count_solves({cells, false, 1e-8, 2, 0, {1e-4, 1, 1}}), 15);
  EXPECT_LE(count_solves({cells, false, 1e-8, 2, 0.1}), 20);
  EXPECT_LE(count_solves({cells, false, 1e-8, 100, 100}), 100);
  EXPECT_LE(count_solves({cells, false, 1e-8, 2, 0, {1, 1, 1}, 1e-6}), 40);
  EXPECT_LE(count_solves({cells, false, 1e-8, 2, 0, {1, 1, 1}, 1e6}), 40);
}

TEST(Aggregation, TakesFewCyclesWhereEveryCellDiffers) {
  for (unsigned seed = 1; seed < 4; ++seed) {
    for (const std::vector<int>& cells :
         std::vector<std::vector<int>>{{2, 3}, {61, 47}, {13, 9, 14}}) {
      for (const double drift : {0.0, 30.0}) {
        EXPECT_LE(count_solves({cells, true, 1e-2, 0, drift, {1, 1, 1}, 1e6, seed}), 30)
            << seed << " " << cells[0] << " " << drift;
      }
    }
  }
}

// Between cold walls the slowest mode decays by (pi / cells)^2 in each direction.
TEST(StarSolvers, TellWhetherGrowthBeatsTheDiffusion) {
  for (const std::vector<int>& cells : std::vector<std::vector<int>>{{100}, {100, 100}}) {
    const double slowest = static_cast<double>(cells.size()) * M_PI * M_PI / 1e4;
    EXPECT_TRUE(StarProblem({cells, false, -0.9 * slowest}).factor());
    EXPECT_FALSE(StarProblem({cells, false, -1.1 * slowest}).factor());
  }
}

}  // namespace
}  // namespace etdweno::detail
