// The step-size controller and the method selector, on model problems whose errors and costs are
// known formulas of the step.
#include <gtest/gtest.h>

#include <random>

#include "stepping/method_selector.hpp"

namespace etdweno::detail {
namespace {

// A step of length dt errs by (dt / limit)^order tolerances. Returns whether it was accepted.
bool try_step(Controller& controller, double limit, int order) {
  const double step = controller.proposed;
  const double error = std::pow(step / limit, order);
  error <= 1 ? controller.accept(step, error, order, false) : controller.reject(step, error, order);
  return error <= 1;
}

TEST(Controller, SettlesJustBelowTheToleranceFromAnyFirstStep) {
  for (const int order : {2, 3, 4}) {
    for (const double first : {1e-9, 0.5, 1e6}) {
      Controller controller{first};
      for (int attempt = 0; attempt < 30; ++attempt) try_step(controller, 1, order);
      for (int attempt = 0; attempt < 30; ++attempt) EXPECT_TRUE(try_step(controller, 1, order));
      EXPECT_GT(controller.proposed, 0.8);
    }
  }
}

// As when a front crosses one cell after another.
TEST(Controller, RejectsFewStepsIfTheEstimateJumpsAbout) {
  std::mt19937 random(1);
  Controller controller{1};
  int rejected = 0;
  double time = 0;
  for (int attempt = 0; attempt < 1000; ++attempt) {
    const double step = controller.proposed;
    const bool accepted = try_step(controller, 1 + static_cast<double>(random() % 100) / 100, 3);
    rejected += accepted ? 0 : 1;
    time += accepted ? step : 0;
  }
  EXPECT_LT(rejected, 120);
  EXPECT_GT(time, 850);  // steps of 1 are always safe
}

TEST(Controller, ShortensAStepThatGaveNoEstimate) {
  for (const double error : {HUGE_VAL, std::nan("")}) {
    Controller controller{1};
    controller.reject(1, error, 3);
    EXPECT_GT(controller.proposed, 0.1);
    EXPECT_LT(controller.proposed, 0.5);
  }
}

TEST(Controller, KeepsItsStepAcrossOneThatWasCutShortForAnOutput) {
  Controller controller{1};
  controller.accept(1e-3, 1e-9, 3, true);
  EXPECT_EQ(controller.proposed, 1);
}

// Accuracy allows steps of 1. An explicit step costs 1 and is stable up to `stable`. A DIRK step is
// predicted to cost 10, and does cost `dirk_cost`. Returns the cost per unit of time of a long run.
double cost_rate(double stable, double dirk_cost) {
  SelectorState state;
  Controller controller{std::min(stable, 1.0) / 10};
  MethodSelector selector(state, controller);
  const auto explicit_rate = [&](double dt) { return 1 / std::min(dt, stable); };
  double time = 0;
  double cost = 0;
  double step = 0;
  for (int steps = 0; steps < 50000; ++steps) {
    const bool implicit = selector.choose(
        {controller.proposed, HUGE_VAL, HUGE_VAL, step, stable, 10, 1, false, explicit_rate});
    step = std::min(controller.proposed, implicit ? HUGE_VAL : stable);
    const double error = std::pow(step, 3);
    controller.accept(step, error, 3, false);
    selector.record_accuracy(step, error, 3);
    selector.record(implicit, implicit ? dirk_cost : 1, implicit ? 10 : 1, step, true);
    time += step;
    cost += implicit ? dirk_cost : 1;
  }
  return cost / time;
}

TEST(MethodSelector, CostsLittleMoreThanTheCheaperMethodEvenIfItsPredictionIsWrong) {
  const double accurate = Controller::fitting_step(1, 1, 3);
  for (const double stable : {10.0, 0.3, 0.03, 0.003}) {
    for (const double dirk_cost : {5.0, 10.0, 100.0, 1000.0}) {
      const double best = std::min(1 / std::min(stable, accurate), dirk_cost / accurate);
      EXPECT_LT(cost_rate(stable, dirk_cost), 1.25 * best) << stable << ", " << dirk_cost;
    }
  }
}

}  // namespace
}  // namespace etdweno::detail
