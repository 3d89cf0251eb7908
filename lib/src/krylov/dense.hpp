// phi-functions of a small Hessenberg matrix. Host only: this keeps Eigen away from GPU compilers.
#pragma once

#include <vector>

namespace etdweno::detail {

// Column j has j + 2 entries; the last column's lowest one lies outside the square matrix.
using Hessenberg = std::vector<std::vector<double>>;

// result[k] = phi_k(factor H) e_1 for k = 0 .. p, with p >= 1.
std::vector<std::vector<double>> dense_phi(const Hessenberg& columns, double factor, int p);

}  // namespace etdweno::detail
