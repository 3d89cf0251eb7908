#include "linear/phi/arnoldi.hpp"

#include <cmath>
#include <numeric>
#include <string>

namespace etdweno::detail {
namespace {

template <class Array>
double inner(const Array& a, const Array& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

int highest_phi(const PhiOutput& output) {
  int p = max_phi;
  while (p > 0 && output.weights[p] == 0) --p;
  return p;
}

}  // namespace

double Arnoldi::start(const double* y, const Tail& tail) {
  const double length = std::hypot(rms(basis_.space, from(y)), std::sqrt(inner(tail, tail)));
  if (!std::isfinite(length))
    throw StepFailure(StepFailure::Cause::krylov, "the phi-function overflows");
  hessenberg_.clear();
  tails_.assign(1, tail);
  const double scale = length > 0 ? 1 / length : 0;
  for (double& entry : tails_[0]) entry *= scale;
  assign_scaled(basis_.space, basis_.vector<double>(0), scale, y);
  return length;
}

// Orthogonalises the augmented vector (z, tail) against the basis. Returns the length that is left.
double Arnoldi::orthogonalise(double* z, Tail& tail, std::vector<double>& column) {
  const int count = dimension() + 1;
  if (tails_[0] == Tail{}) return basis_.orthogonalise(z, count, column.data());
  const double left = basis_.orthogonalise(z, count, column.data(), [&](auto& products) {
    for (int i = 0; i < count; ++i) products[i] += inner(tail, tails_[i]);
    for (int i = 0; i < count; ++i) {
      for (int k = 0; k < max_phi; ++k) tail[k] -= products[i] * tails_[i][k];
    }
  });
  return std::hypot(left, std::sqrt(inner(tail, tail)));
}

void Arnoldi::extend(LinearOperator& matrix, double t, const PhiSum& forcing) {
  const int j = dimension();
  double* z = basis_.vector<double>(j + 1);
  matrix.apply(t, basis_.vector<double>(j), z);
  Tail tail{};
  for (int k = 1; k <= max_phi; ++k) {
    if (forcing.vectors[k] == nullptr) continue;
    assign(basis_.space, z,
           from(z).plus(forcing.weights[k] * tails_[j][k - 1], forcing.vectors[k]));
    std::copy_n(tails_[j].begin(), k - 1, tail.begin() + 1);
  }
  std::vector<double> column(j + 2);
  const double length = orthogonalise(z, tail, column);
  const double removed = std::sqrt(inner(column, column));
  if (!std::isfinite(length + removed)) {
    throw StepFailure(StepFailure::Cause::krylov,
                      "the Krylov iteration met a value that is not finite");
  }
  // Otherwise only rounding is left, and the space is invariant.
  if (length > 4e-16 * removed) {
    column.back() = length;
    assign(basis_.space, z, scaled(1 / length, z));
    for (double& entry : tail) entry /= length;
  }
  tails_.push_back(tail);
  hessenberg_.push_back(std::move(column));
}

// A check costs a dense exponential, so they thin out as the basis grows.
bool Arnoldi::worth_checking() const {
  const int m = dimension();
  return exhausted() || m % (m < 8 ? 2 : (m < 24 ? 4 : 8)) == 0;
}

int Arnoldi::apply(LinearOperator& matrix, double t, const double* v, const PhiOutputs& outputs,
                   double tolerance) {
  const double length = start(v, {});
  int p = 0;
  for (const PhiOutput& output : outputs) p = std::max(p, highest_phi(output));
  for (bool converged = false; !converged;) {
    if (dimension() > 0 && exhausted()) return 0;
    extend(matrix, t, {});
    converged = worth_checking();
    std::vector<std::vector<double>> phi;
    for (int o = 0; converged && o < outputs.count; ++o) {
      const PhiOutput& output = outputs.items[o];
      if (o == 0 || output.fraction != outputs.items[o - 1].fraction) {
        phi = dense_phi(hessenberg_, output.fraction, p + 1);
      }
      double error = 0;
      coefficients_[o].assign(dimension(), 0);
      for (int k = 0; k <= p; ++k) {
        const double weight = length * output.weights[k];
        error += std::abs(weight * phi[k + 1].back()) * output.fraction * residual();
        for (int j = 0; j < dimension(); ++j) coefficients_[o][j] += weight * phi[k][j];
      }
      converged = output.controlled ? error <= tolerance : std::isfinite(error);
    }
  }
  basis_.accumulate<double>(0, dimension(), coefficients_, outputs);
  return dimension();
}

// Builds a basis and returns the longest step, up to `length`, that it covers. The tolerance is per
// unit of length. Leaves the step's coefficients in coefficients_[0].
double Arnoldi::substep(LinearOperator& matrix, double t, const PhiSum& forcing, double length,
                        bool may_finish, double tolerance) {
  const auto excess = [&] {
    auto phi = dense_phi(hessenberg_, length, 1);
    const double ratio = residual() * std::abs(phi[1].back()) / tolerance;
    coefficients_[0] = std::move(phi[0]);
    return std::isnan(ratio) ? HUGE_VAL : ratio;
  };
  do {
    extend(matrix, t, forcing);
  } while (!exhausted() && !(may_finish && worth_checking() && excess() <= 1));

  const double exponent = -4.0 / (dimension() + 4);
  constexpr int max_shrinks = 200;
  for (int shrinks = 0; shrinks < max_shrinks; ++shrinks) {
    const double ratio = excess();
    growth_ = std::clamp(0.9 * std::pow(ratio, exponent), 0.1, 4.0);
    if (ratio <= 1) return length;
    length *= growth_;
  }
  throw StepFailure(StepFailure::Cause::krylov, "no sub-step meets the Krylov tolerance");
}

Arnoldi::Effort Arnoldi::apply_in_substeps(LinearOperator& matrix, double t, const PhiSum& sum,
                                           const double* base, double* target, double tolerance,
                                           int max_substeps) {
  const VectorSpace& space = basis_.space;
  double unit = 0;
  int p = 0;
  PhiSum forcing = sum;
  for (int k = 0; k <= max_phi; ++k) {
    const double size =
        sum.vectors[k] == nullptr ? 0 : std::abs(sum.weights[k]) * rms(space, from(sum.vectors[k]));
    if (size == 0) forcing.vectors[k] = nullptr;
    if (size > 0) p = k;
    unit = std::max(unit, size);
  }
  Effort effort;
  double* y = basis_.vector<double>(max_dimension_ + 1);
  for (double& weight : forcing.weights) weight /= unit;
  assign(space, y,
         forcing.vectors[0] == nullptr ? Combination{}
                                       : scaled(forcing.weights[0], forcing.vectors[0]));

  double length = 1;
  for (double done = 0; unit > 0 && done < 1; length *= growth_) {
    if (++effort.substeps > max_substeps) {
      throw StepFailure(
          StepFailure::Cause::krylov,
          "the Krylov tolerance was not met within " + std::to_string(max_substeps) + " sub-steps");
    }
    Tail tail{};
    for (int k = 0; k < p; ++k) tail[k] = k == 0 ? 1 : tail[k - 1] * done / k;
    const double size = start(y, tail);
    if (size < 1e-250) break;  // decayed to nothing
    const double rest = 1 - done;
    length = substep(matrix, t, forcing, std::min(length, rest), length >= rest,
                     tolerance / unit / std::min(size, 1.0));
    for (double& coefficient : coefficients_[0]) coefficient *= size;
    basis_.accumulate<double>(0, dimension(), coefficients_, PhiOutputs::only({y}));
    effort.dimension = std::max(effort.dimension, dimension());
    done = length == rest ? 1 : done + length;
  }
  if (!std::isfinite(unit * measure(space, from(y)).absolute_sum)) {
    throw StepFailure(StepFailure::Cause::krylov, "the phi-function overflows");
  }
  assign(space, target, from(base).plus(unit, y));
  return effort;
}

}  // namespace etdweno::detail
