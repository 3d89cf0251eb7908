#include "krylov/dense.hpp"

#include <algorithm>
// A user's program may hold Eigen too, built for another alignment. The linker must not mix the
// two.
#define Eigen EtdwenoEigen
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"  // GCC 12 on its own AVX-512 headers
#pragma GCC diagnostic ignored "-Wuninitialized"
#endif
#include <unsupported/Eigen/MatrixFunctions>

namespace etdweno::detail {

std::vector<std::vector<double>> dense_phi(const Hessenberg& columns, double factor, int p) {
  const int m = static_cast<int>(columns.size());
  // Bordered by e_1 and a shift matrix, the exponential holds each phi_k e_1 as a column (Sidje,
  // 1998).
  Eigen::MatrixXd bordered = Eigen::MatrixXd::Zero(m + p, m + p);
  for (int j = 0; j < m; ++j) {
    for (int i = 0; i < std::min(j + 2, m); ++i) bordered(i, j) = factor * columns[j][i];
  }
  for (int k = 0; k < p; ++k) bordered(k == 0 ? 0 : m + k - 1, m + k) = 1;
  const Eigen::MatrixXd exponential = bordered.exp();
  std::vector<std::vector<double>> result;
  for (int k = 0; k <= p; ++k) {
    const double* column = exponential.col(k == 0 ? 0 : m + k - 1).data();
    result.emplace_back(column, column + m);
  }
  return result;
}

}  // namespace etdweno::detail
