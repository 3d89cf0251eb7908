// Newton's method on equations with known roots, and its stopping test on given norms.
#include "nonlinear/newton.hpp"

#include <gtest/gtest.h>

#include <functional>

#include "grid/mesh.hpp"
#include "linear/matrix/operator.hpp"

namespace etdweno::detail {
namespace {

// law(y_i) = law(1 + i) for i = 0 ... 3, worked out on the host. The matrix is `slope`.
class FourRoots : public NonlinearSystem {
 public:
  using Law = std::function<double(double)>;
  static constexpr int size = 4;

  FourRoots(Law law, Law slope) : law_(std::move(law)), slope_(std::move(slope)) {}

  // The largest error, from y_i = guess.
  double error_from(double guess, bool may_give_up = true) {
    const Mesh mesh(execution_, layout_, 1, false);
    const Lease y = mesh.scratch.lease();
    write(y, [&](int) { return guess; });
    Newton newton(mesh.whole(), mesh.scratch, may_give_up);
    const Values last = read(newton.solve(*this, y));
    iterations = newton.iterations();
    double largest = 0;
    for (int i = 0; i < size; ++i)
      largest = std::max(largest, std::abs(read(y)[i] + last[i] - (1 + i)));
    return largest;
  }

  double longest_correction = HUGE_VAL;
  int iterations = 0;

 private:
  using Values = std::array<double, size>;

  Values read(const double* array) const {
    Values values{};
    copy_to_host(execution_, values.data(), array + layout_.origin, sizeof values);
    return values;
  }
  void write(double* array, const std::function<double(int)>& entry) const {
    const Values values{entry(0), entry(1), entry(2), entry(3)};
    copy_to_device(execution_, array + layout_.origin, values.data(), sizeof values);
  }
  double largest(const double* array) const {
    double most = 0;
    for (const double entry : read(array)) most = std::max(most, std::abs(entry));
    return most;
  }

  void residual(double* y, double* out) override {
    at_ = read(y);
    write(out, [&](int i) { return law_(at_.at(i)) - law_(1 + i); });
  }
  MatrixUpdate update_matrix(double* /*y*/, const NewtonProgress& /*progress*/) override {
    return MatrixUpdate::refreshed;
  }
  void solve(double* residual, double* correction) override {
    write(correction, [&](int i) { return -read(residual).at(i) / slope_(at_.at(i)); });
  }
  Convergence measure(const double* /*residual*/, const double* correction, const double* /*y*/,
                      int iteration) override {
    return test_.judge({{largest(correction), size}}, iteration);
  }
  Damping damp(double* /*y*/, double* correction) override {
    if (largest(correction) <= longest_correction) return Damping::none;
    write(correction, [&](int i) {
      return std::clamp(read(correction).at(i), -longest_correction, longest_correction);
    });
    return Damping::shortened;
  }
  Scaling scaling() override { return {1, nullptr}; }

  Law law_, slope_;
  Execution execution_;
  Layout layout_{{{0}, {1}, {size}}, {}, 1, execution_.communicator()};
  ConvergenceTest test_{{{1e-10, 1e-10}}};
  Values at_{};
};

TEST(Newton, ConvergesQuadraticallyWithTheExactSlope) {
  FourRoots roots([](double y) { return y + y * y / 20; }, [](double y) { return 1 + y / 10; });
  EXPECT_LT(roots.error_from(3), 1e-10);
  EXPECT_LE(roots.iterations, 5);  // from errors of 2, 0.15, 1e-3, 5e-8 and 1e-16
}

// Each plain correction would leave 90 % of the error, and 200 of them would be needed.
TEST(Newton, AndersonsMethodMakesUpForAWrongSlope) {
  FourRoots roots([](double y) { return y; }, [](double) { return 10; });
  EXPECT_LT(roots.error_from(0), 1e-9);  // a correction shows only a tenth of the error
  EXPECT_LE(roots.iterations, 5);
}

// The first full correction would lead to y = e^24.
TEST(Newton, GoesOnFromADampedCorrection) {
  const auto law = [](double y) { return std::exp(y); };
  FourRoots roots(law, law);
  roots.longest_correction = 2;
  EXPECT_LT(roots.error_from(-20), 1e-10);
}

// Steps of 1 take a hundred iterations to get there.
TEST(Newton, GivesUpEarlyOnlyIfItsCallerHasAnEasierProblem) {
  FourRoots roots([](double y) { return y; }, [](double) { return 1; });
  roots.longest_correction = 1;
  EXPECT_THROW(roots.error_from(-100), StepFailure);
  EXPECT_LT(roots.error_from(-100, false), 1e-10);
}

TEST(ConvergenceTest, JudgesEachFieldInItsOwnUnitsAndReportsTheWorst) {
  ConvergenceTest test({{1e-6, 1e-6}, {1e3, 1e3}});
  EXPECT_DOUBLE_EQ(test.judge({{2e-6, 1}, {8e3, 1e9}}, 0).ratio, 8);
  const Convergence second = test.judge({{1e-6, 1}, {1, 1e9}}, 1);
  EXPECT_DOUBLE_EQ(second.ratio, 1);
  EXPECT_DOUBLE_EQ(second.previous_ratio, 8);
}

TEST(ConvergenceTest, ASmallCorrectionDoesNotExcuseALargeResidual) {
  ConvergenceTest test({{1e-6, 1e-6}});
  IterationNorms norms{1e-7, 1};
  norms.residual = 1;
  EXPECT_FALSE(test.judge({norms}, 0).residual_is_small);
  norms.residual = 1e-7;
  EXPECT_TRUE(test.judge({norms}, 1).residual_is_small);
}

}  // namespace
}  // namespace etdweno::detail
