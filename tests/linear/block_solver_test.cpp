// The solvers for several fields against Eigen's dense LU, on seeded random matrices.
#include <gtest/gtest.h>

#include <Eigen/LU>
#include <algorithm>
#include <random>

#include "linear/direct/banded.hpp"
#include "linear/multigrid/block_multigrid.hpp"

namespace etdweno::detail {
namespace {

double uniform(std::mt19937& random, double low, double high) {
  return low + (high - low) * static_cast<double>(random() % 10000) / 1e4;
}

double relative_error(const Eigen::VectorXd& found, const Eigen::VectorXd& right) {
  return (found - right).norm() / right.norm();
}

// A random matrix of three fields, as a BlockStar and as a dense matrix. Fields 0 and 1 have
// cross-diffusion, and field 2 exchanges with field 0 within each cell at the rate `reaction`,
// unless other blocks are given.
class RandomBlocks {
 public:
  static constexpr int fields = 3;

  RandomBlocks(const std::vector<int>& cells, bool periodic, double reaction, unsigned seed,
               const std::vector<BlockStar::Block>& blocks = {{0, 0, true},
                                                              {1, 1, true},
                                                              {2, 2, true},
                                                              {0, 1, true},
                                                              {0, 2, false},
                                                              {2, 0, false}})
      : matrix(execution,
               {{std::vector<double>(cells.size()), std::vector<double>(cells.size(), 1), cells},
                {periodic, periodic, periodic},
                1,
                execution.communicator()},
               fields, blocks),
        layout_(matrix.grid.layout),
        count_(static_cast<int>(layout_.total_cells())),
        random_(seed) {
    refill(reaction);
  }

  void refill(double reaction) {
    dense = Eigen::MatrixXd::Zero(fields * count_, fields * count_);
    for (const BlockStar::Block& block : matrix.blocks) {
      const bool own = block.row == block.column;
      const bool reacts = block.row != 1 && block.column != 1;
      std::vector<double> masses(layout_.storage);
      for (int cell = 0; cell < count_; ++cell) {
        entry(block, cell, cell) = masses[offset(cell)] =
            (own ? uniform(random_, 0.01, 0.02) : 0) + (reacts ? (own ? reaction : -reaction) : 0);
      }
      upload(block.star.mass, masses);
      for (int d = 0; d < layout_.dimension && block.has_faces; ++d)
        fill_faces(block, d, own ? 1 : 0.2);
    }
  }

  Eigen::VectorXd random_vector() {
    Eigen::VectorXd vector(dense.rows());
    std::generate_n(vector.data(), vector.size(), [&] { return uniform(random_, 0, 1); });
    return vector;
  }

  // The result of act(in, out) on the device.
  template <class Act>
  Eigen::VectorXd through(const Eigen::VectorXd& given, const Act& act) const {
    const Array in = matrix.stack.make("in");
    const Array out = matrix.stack.make("out");
    const auto place = [&](int n) { return n / count_ * layout_.storage + offset(n % count_); };
    std::vector<double> host(in.size());
    for (int n = 0; n < given.size(); ++n) host[place(n)] = given[n];
    upload(in.data(), host);
    act(in.data(), out.data());
    out.download(execution, host.data(), out.size());
    Eigen::VectorXd result(given.size());
    for (int n = 0; n < given.size(); ++n) result[n] = host[place(n)];
    return result;
  }

  Execution execution;
  BlockStar matrix;
  Eigen::MatrixXd dense;

 private:
  // From a cell's number to that of the next along d.
  int pitch(int d) const { return (d > 0 ? layout_.cells[0] : 1) * (d > 1 ? layout_.cells[1] : 1); }
  int index(int cell, int d) const { return cell / pitch(d) % layout_.cells[d]; }
  Index offset(int cell) const {
    return layout_.offset(index(cell, 0), index(cell, 1), index(cell, 2));
  }
  double& entry(const BlockStar::Block& block, int row, int column) {
    return dense(block.row * count_ + row, block.column * count_ + column);
  }
  void upload(double* array, const std::vector<double>& values) const {
    copy_to_device(execution, array, values.data(), values.size() * sizeof(double));
  }

  // The flux through a face is up y_below - down y_above, with y = 0 beyond a wall.
  void fill_faces(const BlockStar::Block& block, int d, double size) {
    std::vector<double> up(layout_.storage);
    std::vector<double> down(layout_.storage);
    for (int above = 0; above < count_; ++above) {
      const bool first = index(above, d) == 0;
      const bool wall = first && !layout_.periodic[d];
      const int below = above + pitch(d) * (first ? layout_.cells[d] - 1 : -1);
      const double upwards = size * uniform(random_, 0.9, 1.1);
      const double downwards = wall ? upwards : size * uniform(random_, 0.9, 1.1);
      for (const Index face : {offset(above), offset(below) + layout_.stride[d]}) {
        up[face] = upwards;
        down[face] = downwards;
      }
      entry(block, below, below) += upwards;
      entry(block, above, above) += downwards;
      if (wall) continue;
      entry(block, above, below) -= upwards;
      entry(block, below, above) -= downwards;
    }
    upload(block.star.up[d], up);
    upload(block.star.down[d], down);
  }

  const Layout& layout_;
  int count_;
  std::mt19937 random_;
};

TEST(Banded, AgreesWithADenseLuInTheSolutionAndTheSignOfTheDeterminant) {
  std::mt19937 random(1);
  for (const int size : {1, 2, 7, 30}) {
    for (const int reach : {0, 1, 3, 40}) {
      Banded band(size, reach);
      Eigen::MatrixXd dense = Eigen::MatrixXd::Zero(size, size);
      std::vector<double> values(size);
      for (int row = 0; row < size; ++row) {
        // A tiny diagonal forces pivoting, and each row comes in its own units.
        const double unit = std::pow(10, uniform(random, -100, 100));
        for (int column = std::max(row - reach, 0); column <= std::min(row + reach, size - 1);
             ++column) {
          dense(row, column) = uniform(random, -1, 1) * (column == row && row % 3 == 0 ? 1e-13 : 1);
          band.at(row, column) = unit * dense(row, column);
        }
        values[row] = unit;
      }
      const Eigen::PartialPivLU<Eigen::MatrixXd> lu(dense);
      EXPECT_EQ(band.factor({1}), lu.determinant() > 0) << size << " " << reach;
      band.solve(values);
      EXPECT_LT(relative_error(Eigen::VectorXd::Map(values.data(), size),
                               lu.solve(Eigen::VectorXd::Ones(size))),
                1e-10)
          << size << " " << reach;
    }
  }
}

TEST(Banded, LeavesAnUnknownWithNoEquationAtZero) {
  Banded band(3, 1);
  band.at(0, 0) = 2;
  band.at(2, 2) = 4;
  band.factor({1});
  std::vector<double> values{1, 1, 1};
  band.solve(values);
  EXPECT_EQ(values, (std::vector{0.5, 0.0, 0.25}));
}

TEST(BandedSolver, AgreesWithADenseLuAndSoDoesTheProduct) {
  for (const std::vector<int>& cells :
       std::vector<std::vector<int>>{{1}, {2}, {17}, {5, 4}, {3, 2, 4}}) {
    for (const bool periodic : {false, true}) {
      SCOPED_TRACE(testing::Message() << cells[0] << " cells, periodic " << periodic);
      RandomBlocks blocks(cells, periodic, 30, 2);
      const Eigen::VectorXd b = blocks.random_vector();
      const auto multiply = [&](double* y, double* out) {
        blocks.matrix.multiply(1, y, nullptr, out);
      };
      EXPECT_LT(relative_error(blocks.through(b, multiply), blocks.dense * b), 1e-13);
      const auto direct = make_banded_solver(blocks.matrix);
      EXPECT_TRUE(direct->factor({1, 1e3, 1e-3}));
      const auto solve = [&](const double* in, double* x) { direct->solve(in, x); };
      EXPECT_LT(relative_error(blocks.through(b, solve), blocks.dense.partialPivLu().solve(b)),
                1e-10);
    }
  }
}

TEST(BandedSolver, AgreesWithADenseLuIfSomeFieldsAreIndependent) {
  for (int coupling = 0; coupling < 9; ++coupling) {
    std::vector<BlockStar::Block> pattern{{0, 0, true}, {1, 1, true}, {2, 2, true}};
    if (coupling / 3 != coupling % 3) pattern.push_back({coupling / 3, coupling % 3, true});
    RandomBlocks blocks({11}, coupling % 2 == 0, 30, coupling, pattern);
    const Eigen::VectorXd b = blocks.random_vector();
    const auto direct = make_banded_solver(blocks.matrix);
    EXPECT_TRUE(direct->factor({1, 1e3, 1e-3}));
    const auto solve = [&](const double* in, double* x) { direct->solve(in, x); };
    EXPECT_LT(relative_error(blocks.through(b, solve), blocks.dense.partialPivLu().solve(b)), 1e-10)
        << coupling;
  }
}

TEST(BlockLineSolver, AgreesWithADenseLuInTheSolutionAndTheSignOfTheDeterminant) {
  int negative = 0;
  for (int cells = 1; cells < 36; ++cells) {
    for (const bool periodic : {false, true}) {
      // A negative rate gives growing modes, and pivots that must be sought.
      for (const double reaction : {30.0, -0.7}) {
        SCOPED_TRACE(testing::Message() << cells << " " << periodic << " " << reaction);
        RandomBlocks blocks({cells}, periodic, reaction, cells);
        const Eigen::PartialPivLU<Eigen::MatrixXd> lu(blocks.dense);
        const auto solver = make_block_line_solver(blocks.matrix);
        EXPECT_EQ(solver->factor({1, 1e3, 1e-3}), lu.determinant() > 0);
        negative += lu.determinant() < 0 ? 1 : 0;
        const Eigen::VectorXd b = blocks.random_vector();
        const auto solve = [&](const double* in, double* x) { solver->solve(in, x); };
        EXPECT_LT(relative_error(blocks.through(b, solve), lu.solve(b)), 1e-9);
      }
    }
  }
  EXPECT_GT(negative, 10);
}

TEST(BlockLineSolver, SolvesForIndependentFieldsApart) {
  RandomBlocks blocks({11}, true, 30, 1, {{0, 0, true}, {1, 1, true}, {2, 2, true}, {2, 0, true}});
  const auto solver = make_block_line_solver(blocks.matrix);
  EXPECT_TRUE(solver->factor({1, 1, 1}));
  const Eigen::VectorXd b = blocks.random_vector();
  const auto solve = [&](const double* in, double* x) { solver->solve(in, x); };
  EXPECT_LT(relative_error(blocks.through(b, solve), blocks.dense.partialPivLu().solve(b)), 1e-10);
}

// The number of cycles of plain defect correction that give eight digits.
int count_cycles(RandomBlocks& blocks, BlockMultigrid& multigrid) {
  const Eigen::VectorXd b = blocks.random_vector();
  const Eigen::VectorXd right = blocks.dense.partialPivLu().solve(b);
  Eigen::VectorXd x = Eigen::VectorXd::Zero(b.size());
  int cycles = 0;
  for (; cycles < 100 && !(relative_error(x, right) < 1e-8); ++cycles) {
    x += blocks.through(b - blocks.dense * x,
                        [&](const double* in, double* out) { multigrid.solve(in, out, 0); });
  }
  return cycles;
}

TEST(BlockMultigrid, IsExactOnALine) {
  RandomBlocks blocks({70}, true, 1e3, 3);
  BlockMultigrid multigrid(blocks.matrix);
  ASSERT_TRUE(multigrid.factor({1, 1, 1}, true));
  EXPECT_EQ(count_cycles(blocks, multigrid), 1);
}

TEST(BlockMultigrid, ConvergesToTheDenseSolutionHoweverStiffTheReaction) {
  for (const std::vector<int>& cells : std::vector<std::vector<int>>{{11, 8}, {5, 4, 4}}) {
    for (const bool periodic : {false, true}) {
      SCOPED_TRACE(testing::Message() << cells[0] << " cells, periodic " << periodic);
      RandomBlocks blocks(cells, periodic, 0.1, 4);
      BlockMultigrid multigrid(blocks.matrix);
      ASSERT_TRUE(multigrid.factor({1, 1, 1}, true));
      EXPECT_LE(count_cycles(blocks, multigrid), 40);
      blocks.refill(1e4);  // on the same grids
      ASSERT_TRUE(multigrid.factor({1, 1, 1}, false));
      EXPECT_LE(count_cycles(blocks, multigrid), 40);
    }
  }
}

}  // namespace
}  // namespace etdweno::detail
