#include <gtest/gtest.h>

#include <random>

#include "discretisation/weno/convection.hpp"
#include "discretisation/weno/diffusion.hpp"
#include "support/paper_scheme.hpp"

namespace etdweno::test {
namespace {

// Smooth, rough and broken data, at sizes on both sides of where the weights turn nonlinear.
std::vector<std::vector<double>> sample_stencils(int count) {
  std::mt19937 random(count);
  std::uniform_real_distribution<double> uniform(-1, 1);
  std::vector<std::vector<double>> stencils(90);
  for (int n = 0; n < 90; ++n) {
    const double size = std::pow(10, 2 * uniform(random));
    const double phase = uniform(random);
    for (int i = 0; i < count; ++i) {
      const double step = i > n / 3 % count ? 1 : 0;
      stencils[n].push_back(
          size * (n % 3 == 0 ? std::sin(0.4 * i + phase) : (n % 3 == 1 ? uniform(random) : step)));
    }
  }
  return stencils;
}

void expect_close(double value, paper::Real reference, double size) {
  EXPECT_NEAR(value, static_cast<double>(reference), 1e-11 * size);
}

double size_of(const std::vector<double>& values) {
  double size = 0;
  for (const double value : values) size += std::abs(value);
  return size;
}

template <int r>
void check_diffusion() {
  for (const std::vector<double>& g : sample_stencils(2 * r)) {
    const paper::Values exact(g.begin(), g.end());
    const weno::FaceDifferences<r, double> differences(g.data());
    double beta[r];
    weno::diffusion_indicators(differences, beta);
    for (int k = 0; k < r; ++k)
      expect_close(beta[k], paper::diffusion_indicators(exact)[k], size_of(g) * size_of(g));
    expect_close(weno::diffusion_flux(differences, 1), paper::diffusion_flux(exact, true),
                 size_of(g));
    expect_close(weno::linear_diffusion_flux(differences), paper::diffusion_flux(exact, false),
                 size_of(g));
    expect_close(weno::high_order_flux<r>(g.data()), paper::high_order_terms(exact, 0), size_of(g));
  }
}

template <int r>
void check_convection() {
  for (const std::vector<double>& u : sample_stencils(2 * r + 1)) {
    const paper::Values exact(u.begin(), u.end());
    const weno::CellDifferences<r, double> differences(u.data());
    double beta[r + 1];
    weno::convection_indicators(differences, 1, beta);
    for (int k = 0; k <= r; ++k)
      expect_close(beta[k], paper::convection_indicators(exact)[k], size_of(u) * size_of(u));
    expect_close(weno::interpolate(differences, 1).upper, paper::interpolate(exact, 0.5),
                 size_of(u));
    expect_close(weno::interpolate(differences, 1).lower, paper::interpolate(exact, -0.5),
                 size_of(u));
    expect_close(weno::interpolate_linearly(differences).upper,
                 paper::lagrange(exact, 2 * r + 1)(0.5), size_of(u));
  }
}

TEST(Weno, DiffusionMatchesItsDefinition) {
  check_diffusion<2>();
  check_diffusion<3>();
  check_diffusion<4>();
}

TEST(Weno, ConvectionMatchesItsDefinition) {
  check_convection<2>();
  check_convection<3>();
  check_convection<4>();
}

// The coefficient of the first square in the paper's appendices.
TEST(Weno, DefinitionsMatchThePrintedIndicators) {
  expect_close(459034864256. / 326918592000,
               paper::diffusion_indicators({1, 0, 0, 0, 0, 0, 0, 0})[3], 1);
  expect_close(1191368301143900. / 696729600000000,
               paper::convection_indicators({1, 0, 0, 0, 0, 0, 0})[3], 1);
}

}  // namespace
}  // namespace etdweno::test
