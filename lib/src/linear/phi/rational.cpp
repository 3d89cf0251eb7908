// The shift-and-invert, or rational, Krylov method for phi-functions: Arnoldi's process on (I -
// gamma A)^-1, which needs about ten solves however stiff A is (van den Eshof and Hochbruck, 2006).
#include <algorithm>
#include <cfloat>

#include "linear/phi/dense.hpp"
#include "linear/phi/phi_solver.hpp"
#include "linear/phi/tuning.hpp"

namespace etdweno::detail {
namespace {

using Complex = std::complex<double>;

Complex phi_sum(const PhiOutput& output, Complex z) {
  Complex sum = 0;
  Complex phi = std::exp(z);
  double factorial = 1;
  for (int k = 0; k <= max_phi; phi = (phi - 1 / factorial) / z, factorial *= ++k) {
    if (output.weights[k] == 0) continue;
    Complex series = 1;  // the recurrence cancels near zero
    for (int term = 40; term > 0 && std::abs(z) < 4; --term)
      series = 1.0 + z * series / (1.0 * k + term);
    sum += output.weights[k] * (std::abs(z) < 4 ? series / factorial : phi);
  }
  return sum;
}

// An output's coefficients in the basis. A Ritz value theta of (I - gamma A)^-1 stands for the
// eigenvalue (1 - 1 / theta) / rational_shift of t A. One left of zero is a very stiff one that
// rounding or a skewed basis has moved.
std::vector<double> coefficients_of(const Spectrum& spectrum, const PhiOutput& output,
                                    bool smoothed) {
  return spectrum.first_column([&](Complex theta) {
    if (theta.real() < DBL_EPSILON * DBL_EPSILON)
      theta = std::max(std::abs(theta), DBL_EPSILON * DBL_EPSILON);
    const Complex value = phi_sum(output, output.fraction * (1.0 - 1.0 / theta) / rational_shift);
    return smoothed ? value / theta : value;
  });
}

double distance(const std::vector<double>& longer, const std::vector<double>& shorter) {
  double sum = 0;
  for (std::size_t j = 0; j < longer.size(); ++j)
    sum = std::hypot(sum, longer[j] - (j < shorter.size() ? shorter[j] : 0));
  return sum;
}

}  // namespace

int apply_rationally(Basis& basis, ShiftedSolver& solver, double t, const double* v,
                     const PhiOutputs& outputs, const RationalLimits& limits) {
  const VectorSpace& space = basis.space;
  const double gamma = rational_shift * t;
  const double gain = largest_gain(outputs);
  // The stiff component of v can be far larger than any result. A first solve damps it, and phi_k /
  // theta is still bounded for k > 0.
  const bool smoothed = std::all_of(outputs.begin(), outputs.end(),
                                    [](const PhiOutput& output) { return output.weights[0] == 0; });
  double* first = basis.vector<double>(0);
  if (smoothed && !solver.solve(gamma, v, first, rational_safety * limits.tolerance / gain))
    return 0;
  const double length = rms(space, from(smoothed ? first : v));
  if (!(length > 1e-290 && std::isfinite(length))) return 0;
  assign(space, first, scaled(1 / length, smoothed ? first : v));

  const double tolerance = std::max(limits.tolerance, limits.closest * length * gain);
  const double inner = rational_safety * tolerance / gain;

  Hessenberg columns;
  Coefficients coefficients;
  // Two small changes in a row, because the error falls unevenly.
  for (int settled = 0; settled < 2;) {
    const int count = static_cast<int>(columns.size()) + 1;
    if (count > std::min(limits.most_vectors, basis.capacity<double>() - 1)) return 0;
    double* z = basis.vector<double>(count);
    if (!solver.solve(gamma, basis.vector<double>(count - 1), z, inner / length)) return 0;
    std::vector<double>& column = columns.emplace_back(count + 1);
    const double left = column.back() = basis.orthogonalise(z, count, column.data());
    if (!std::isfinite(left)) return 0;
    const Spectrum spectrum(columns);
    bool small = true;
    for (int o = 0; o < outputs.count; ++o) {
      std::vector<double> newer = coefficients_of(spectrum, outputs.items[o], smoothed);
      for (double& coefficient : newer) coefficient *= length;
      const double change = distance(newer, coefficients[o]);
      small = small && (outputs.items[o].controlled ? change <= tolerance : std::isfinite(change));
      coefficients[o] = std::move(newer);
    }
    // Only rounding is left, so the space is invariant.
    if (left <= 4 * DBL_EPSILON * distance(column, {})) {
      if (!spectrum.sound()) return 0;
      break;
    }
    settled = small ? settled + 1 : 0;
    assign(space, z, scaled(1 / left, z));
  }
  const int dimension = static_cast<int>(columns.size());
  basis.accumulate<double>(0, dimension, coefficients, outputs);
  return dimension;
}

}  // namespace etdweno::detail
