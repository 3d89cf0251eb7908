// phi-functions of a small Hessenberg matrix. Host only: this keeps Eigen away from GPU compilers.
#pragma once

#include <complex>
#include <functional>
#include <vector>

namespace etdweno::detail {

// Column j has j + 2 entries; the last column's lowest one lies outside the square matrix.
using Hessenberg = std::vector<std::vector<double>>;

// result[k] = phi_k(factor H) e_1 for k = 0 .. p, with p >= 1.
std::vector<std::vector<double>> dense_phi(const Hessenberg& columns, double factor, int p);

// The eigendecomposition of H, for functions that vary over too many decades for a series.
class Spectrum {
 public:
  using Complex = std::complex<double>;
  explicit Spectrum(const Hessenberg& columns);

  // False if the eigenvectors are too ill-conditioned to be of use.
  bool sound() const { return sound_; }
  // f(H) e_1, for an f that is real on the real axis.
  std::vector<double> first_column(const std::function<Complex(Complex)>& f) const;

 private:
  std::vector<Complex> values_;
  std::vector<std::vector<Complex>> components_;  // of e_1, along each eigenvector
  bool sound_;
};

}  // namespace etdweno::detail
