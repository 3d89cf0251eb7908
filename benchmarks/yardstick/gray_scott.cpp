// The solution is even about the middle of the square, so a quarter of it is a series of cosines.
// Diffusion is then exact, and Lawson's method (1967) of order 4 adds the reactions.
#include "gray_scott.hpp"

#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"  // GCC 12 on its own AVX-512 headers
#endif
#include <Eigen/Core>
#include <cmath>

namespace etdweno::bench {
namespace {

using Quarter = Eigen::MatrixXd;
using Both = std::array<Quarter, 2>;

Quarter diffusion_along_a_line(int count, double spread) {
  Quarter modes(count, count);
  Eigen::VectorXd decay(count);
  for (int k = 0; k < count; ++k) {
    for (int i = 0; i < count; ++i) modes(i, k) = std::cos(M_PI * k * (i + 0.5) / count);
    decay[k] = (k == 0 ? 1.0 : 2.0) / count * std::exp(-spread * std::pow(M_PI * k / 1.25, 2));
  }
  return modes * decay.asDiagonal() * modes.transpose();
}

Both reactions(const Both& y) {
  const Eigen::ArrayXXd meetings = y[0].array() * y[1].array().square();
  return {0.024 * (1 - y[0].array()) - meetings, meetings - 0.084 * y[1].array()};
}

Both plus(const Both& y, double weight, const Both& rate) {
  return {y[0] + weight * rate[0], y[1] + weight * rate[1]};
}

}  // namespace

std::array<std::vector<double>, 2> gray_scott_by_fourier(int cells, double end, int steps) {
  const int count = cells / 2;
  const double dt = end / steps;
  Eigen::VectorXd seed(count);
  for (int i = 0; i < count; ++i) {
    const double x = 2.5 * (i + 0.5) / cells;
    seed[i] = x < 1 ? 0 : std::pow(std::sin(4 * M_PI * x), 2);
  }
  Both y{Quarter::Ones(count, count) - seed * seed.transpose(), 0.5 * seed * seed.transpose()};
  const Both lines{diffusion_along_a_line(count, 8e-5 * dt / 2),
                   diffusion_along_a_line(count, 4e-5 * dt / 2)};
  const auto half_step = [&](const Both& from) {
    return Both{lines[0] * from[0] * lines[0], lines[1] * from[1] * lines[1]};
  };
  for (int step = 0; step < steps; ++step) {
    const Both middle = half_step(y);
    const Both first = half_step(reactions(y));
    const Both second = reactions(plus(middle, dt / 2, first));
    const Both third = reactions(plus(middle, dt / 2, second));
    const Both fourth = reactions(half_step(plus(middle, dt, third)));
    y = plus(half_step(plus(plus(plus(middle, dt / 6, first), dt / 3, second), dt / 3, third)),
             dt / 6, fourth);
  }
  std::array<std::vector<double>, 2> whole;
  const auto mirrored = [&](int i) { return i < count ? i : cells - 1 - i; };
  for (int n = 0; n < 2 * cells * cells; ++n)
    whole.at(n % 2).push_back(y.at(n % 2)(mirrored(n / 2 % cells), mirrored(n / 2 / cells)));
  return whole;
}

}  // namespace etdweno::bench
