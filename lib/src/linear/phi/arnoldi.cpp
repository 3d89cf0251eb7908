#include "linear/phi/arnoldi.hpp"

#include <cfloat>
#include <cmath>
#include <numeric>
#include <string>

#include "linear/phi/tuning.hpp"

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

// Orthonormalises the augmented vector (z, tail) against the whole basis. Its coefficients go to
// `column`, and last the length that was left.
void Arnoldi::orthogonalise_fully(double* z, Tail& tail, std::vector<double>& column) {
  const int count = dimension() + 1;
  const Basis::Extension with_tails = [&](std::vector<double>& products) {
    for (int i = 0; i < count; ++i) products[i] += inner(tail, tails_[i]);
    for (int i = 0; i < count; ++i) {
      for (int k = 0; k < max_phi; ++k) tail[k] -= products[i] * tails_[i][k];
    }
  };
  const double left =
      basis_.orthogonalise(z, count, column.data(), tails_[0] == Tail{} ? nullptr : with_tails);
  const double length = std::hypot(left, std::sqrt(inner(tail, tail)));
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
}

// The same against the last two vectors. The length follows from Pythagoras's theorem, so that one
// pass finds all sums and one more forms the vector. The two are not taken to be orthonormal, or
// rounding would grow from step to step. False, with nothing changed, if that length has lost half
// of its digits to cancellation, or the squares are out of range.
bool Arnoldi::orthogonalise_to_last_two(double* z, Tail& tail, std::vector<double>& column) {
  const int j = dimension();
  const int before = std::max(j - 1, 0);
  Basis::Gram g = basis_.gram_of_last_three(j);
  const std::array tails{tail, tails_[j], tails_[before]};
  for (int a = 0; a < 3; ++a) {
    for (int b = 0; b < 3; ++b) g[a][b] += inner(tails[a], tails[b]);
  }
  const double overlap = g[1][2] / g[1][1];
  const double of_before =
      j == 0 ? 0 : (g[0][2] - overlap * g[0][1]) / (g[2][2] - overlap * g[1][2]);
  const double of_last = g[0][1] / g[1][1] - overlap * of_before;
  const double square = g[0][0] - of_last * g[0][1] - of_before * g[0][2];
  if (!(square > std::sqrt(DBL_EPSILON) * g[0][0] && square > std::sqrt(DBL_MIN))) return false;

  const double length = column.back() = std::sqrt(square);
  column[before] = of_before;
  column[j] = of_last;
  assign(basis_.space, z,
         scaled(1 / length, z)
             .plus(-of_last / length, basis_.vector<double>(j))
             .plus(-of_before / length, basis_.vector<double>(before)));
  for (int k = 0; k < max_phi; ++k)
    tail[k] = (tail[k] - of_last * tails[1][k] - of_before * tails[2][k]) / length;
  return true;
}

// Up to this size the dense exponentials cost more than full orthogonalisation does.
bool Arnoldi::is_small_system() const {
  return basis_.space.cells <= max_dimension_ * max_dimension_;
}

// False if incomplete orthogonalisation breaks down.
bool Arnoldi::try_to_extend(LinearOperator& matrix, double t, const PhiSum& forcing) {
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
  if (incomplete_ && !orthogonalise_to_last_two(z, tail, column)) return false;
  if (!incomplete_) orthogonalise_fully(z, tail, column);
  tails_.push_back(tail);
  hessenberg_.push_back(std::move(column));
  return true;
}

// After a breakdown the basis starts again, fully orthogonal. Gram-Schmidt against vectors that are
// not orthogonal would amplify their overlap.
void Arnoldi::extend(LinearOperator& matrix, double t, const PhiSum& forcing) {
  while (!try_to_extend(matrix, t, forcing)) {
    incomplete_ = false;
    hessenberg_.clear();
    tails_.resize(1);
  }
}

// A check costs a dense exponential, so they thin out as the basis grows.
bool Arnoldi::worth_checking() const {
  const int m = dimension();
  return exhausted() || m % (m < 8 ? 2 : (m < 24 ? 4 : 8)) == 0;
}

int Arnoldi::apply(LinearOperator& matrix, double t, const double* v, const PhiOutputs& outputs,
                   double tolerance) {
  incomplete_ = !is_small_system();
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

// Only an orthogonal basis gets rid of eigenvalues that lie far from the others, as those of fast
// reactions do. So a long run tries one each time that its sub-steps have doubled in number, and
// keeps to that kind if it goes far enough to pay.
double Arnoldi::next_substep(LinearOperator& matrix, double t, const PhiSum& forcing, int number,
                             double length, double rest, double tolerance) {
  constexpr int cost = full_orthogonalisation_cost;
  if (!incomplete_ || number < cost * cost || (number & (number - 1)) != 0)
    return substep(matrix, t, forcing, std::min(length, rest), length >= rest, tolerance);
  incomplete_ = false;
  const double covered = substep(matrix, t, forcing, rest, true, tolerance);
  incomplete_ = covered < cost * length;
  return covered;
}

// The solution at this time after the start of the present basis, for a start of size `factor`.
void Arnoldi::evaluate_basis(double time, double factor, const Stop& stop) {
  Coefficients coefficients{dense_phi(hessenberg_, time, 1)[0]};
  for (double& coefficient : coefficients[0]) coefficient *= factor * stop.factor;
  basis_.accumulate<double>(0, dimension(), coefficients,
                            PhiOutputs::only({stop.target, stop.base}));
}

Arnoldi::Effort Arnoldi::apply_in_substeps(LinearOperator& matrix, double t, const PhiSum& sum,
                                           const std::vector<Stop>& stops, double tolerance,
                                           int max_substeps) {
  const VectorSpace& space = basis_.space;
  incomplete_ = !is_small_system();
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

  auto stop = stops.begin();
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
    length = next_substep(matrix, t, forcing, effort.substeps, length, rest,
                          tolerance / unit / std::min(size, 1.0));
    for (; stop != stops.end() && stop->fraction - done < length; ++stop)
      evaluate_basis(stop->fraction - done, unit * size, *stop);
    for (double& coefficient : coefficients_[0]) coefficient *= size;
    basis_.accumulate<double>(0, dimension(), coefficients_, PhiOutputs::only({y}));
    effort.dimension = std::max(effort.dimension, dimension());
    done = length == rest ? 1 : done + length;
  }
  if (!std::isfinite(unit * measure(space, from(y)).absolute_sum)) {
    throw StepFailure(StepFailure::Cause::krylov, "the phi-function overflows");
  }
  for (; stop != stops.end(); ++stop)
    assign(space, stop->target, from(stop->base).plus(unit * stop->factor, y));
  return effort;
}

}  // namespace etdweno::detail
