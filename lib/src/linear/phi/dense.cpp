#include "linear/phi/dense.hpp"

#include <algorithm>
#include <cfloat>

#include "linear/phi/tuning.hpp"
// A user's program may hold Eigen too, built for another alignment. The linker must not mix the
// two.
#define Eigen EtdwenoEigen
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"  // GCC 12 on its own AVX-512 headers
#pragma GCC diagnostic ignored "-Wuninitialized"
#endif
#include <unsupported/Eigen/MatrixFunctions>

namespace etdweno::detail {

namespace {

Eigen::MatrixXd square_part(const Hessenberg& columns, double factor) {
  const int m = static_cast<int>(columns.size());
  Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(m, m);
  for (int j = 0; j < m; ++j) {
    for (int i = 0; i < std::min(j + 2, m); ++i) matrix(i, j) = factor * columns[j][i];
  }
  return matrix;
}

}  // namespace

std::vector<std::vector<double>> dense_phi(const Hessenberg& columns, double factor, int p) {
  const int m = static_cast<int>(columns.size());
  // Bordered by e_1 and a shift matrix, the exponential holds each phi_k e_1 as a column (Sidje,
  // 1998).
  Eigen::MatrixXd bordered = Eigen::MatrixXd::Zero(m + p, m + p);
  bordered.topLeftCorner(m, m) = square_part(columns, factor);
  for (int k = 0; k < p; ++k) bordered(k == 0 ? 0 : m + k - 1, m + k) = 1;
  const Eigen::MatrixXd exponential = bordered.exp();
  std::vector<std::vector<double>> result;
  for (int k = 0; k <= p; ++k) {
    const double* column = exponential.col(k == 0 ? 0 : m + k - 1).data();
    result.emplace_back(column, column + m);
  }
  return result;
}

Spectrum::Spectrum(const Hessenberg& columns) {
  const int m = static_cast<int>(columns.size());
  // In real arithmetic a complex pair has two columns: its eigenvector's real and imaginary parts.
  const Eigen::EigenSolver<Eigen::MatrixXd> solver(square_part(columns, 1));
  sound_ = solver.info() == Eigen::Success;
  if (!sound_) {
    values_ = {1};
    components_ = {std::vector<Complex>(m, std::nan(""))};
    return;
  }
  const Eigen::MatrixXd& vectors = solver.pseudoEigenvectors();
  const Eigen::MatrixXd weights = vectors.partialPivLu().solve(Eigen::MatrixXd::Identity(m, 1));
  for (int k = 0; k < m; ++k) {
    const bool pair = values_.emplace_back(solver.eigenvalues()(k)).imag() != 0;
    const Complex weight(weights(k), pair ? -weights(k + 1) : 0);
    std::vector<Complex>& component = components_.emplace_back();
    for (int i = 0; i < m; ++i) {
      component.push_back(weight * Complex(vectors(i, k), pair ? vectors(i, k + 1) : 0));
      // Components of a unit vector that cancel from a size c leave an error of c roundings.
      if (!(DBL_EPSILON * std::abs(component.back()) < closest_rational)) sound_ = false;
    }
    k += pair ? 1 : 0;
  }
}

std::vector<double> Spectrum::first_column(const std::function<Complex(Complex)>& f) const {
  std::vector<double> column(components_[0].size());
  for (std::size_t k = 0; k < values_.size(); ++k) {
    const Complex value = f(values_[k]);
    for (std::size_t i = 0; i < column.size(); ++i) column[i] += (value * components_[k][i]).real();
  }
  return column;
}

}  // namespace etdweno::detail
