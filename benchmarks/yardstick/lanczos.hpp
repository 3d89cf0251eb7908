// phi-functions of C = laplacian diag(a), by Lanczos in the inner product weighted by a.
#pragma once

#include <array>
#include <utility>

#include "porous_medium.hpp"

namespace yardstick {

using Mix = std::array<double, 4>;  // the weights of phi_1 .. phi_4

inline double phi(int k, double z) {
  double value = 0, term = 1;
  if (z > -1) {
    for (int j = 1; j <= k; ++j) term /= j;
    for (int j = 1; j < 20; term *= z / (j + k), ++j) value += term;
    return value;
  }
  value = std::exp(z);
  for (int j = 0; j < k; term /= j + 1, ++j) value = (value - term) / z;
  return value;
}

// Chebyshev series of dt phi_k on [-dt radius, 0], for the small tridiagonal matrix T.
class SmallPhi {
 public:
  SmallPhi(double radius, double dt)
      : radius_(radius),
        nodes_(12 + static_cast<int>(4 * std::sqrt(dt * radius))),
        series_(nodes_) {
    for (int node = 0; node < nodes_; ++node) {
      const double x = std::cos(M_PI * (node + 0.5) / nodes_);
      Mix values{};
      for (int k = 0; k < 4; ++k)
        values[k] = 2 * dt / nodes_ * phi(k + 1, dt * radius * (x - 1) / 2);
      double previous = x, current = 1;
      for (Mix& coefficients : series_) {
        for (int k = 0; k < 4; ++k) coefficients[k] += values[k] * current;
        previous = std::exchange(current, 2 * x * current - previous);
      }
    }
  }

  // dt sum_k mix[k] phi_{k+1}(dt T) e_1, by Clenshaw's recurrence.
  std::vector<double> operator()(const std::vector<double>& alpha, const std::vector<double>& beta,
                                 const Mix& mix) const {
    const std::size_t size = alpha.size();
    std::vector<double> b1(size + 2), b2(size + 2), y(size);
    for (int degree = nodes_ - 1; degree >= 0; --degree) {
      for (std::size_t i = 0; i < size; ++i) {
        y[i] = -b2[i + 1];
        const double product = beta[i] * b1[i] + alpha[i] * b1[i + 1] + beta[i + 1] * b1[i + 2];
        b2[i + 1] = 4 / radius_ * product + 2 * b1[i + 1] + y[i];
      }
      for (int k = 0; k < 4; ++k) b2[1] += mix[k] * series_[degree][k];
      b1.swap(b2);
    }
    for (std::size_t i = 0; i < size; ++i) y[i] = 0.5 * (b1[i + 1] + y[i]);
    return y;
  }

 private:
  double radius_;
  int nodes_;
  std::vector<Mix> series_;
};

// The vectors are not normalised: number j has length beta_[j].
class Lanczos {
 public:
  explicit Lanczos(PorousMedium& grid) : grid_(grid), weighted_(grid.make_field()) {}

  // Until the residual of `mix` is small.
  void build(const double* a, double* v, const SmallPhi& small, double dt, const Mix& mix) {
    constexpr double tolerance = 1e-6;
    constexpr std::size_t most_vectors = 400;
    basis_[0] = v;
    alpha_.clear();
    beta_.assign(1, start(a, v));
    for (std::size_t j = 0; j < most_vectors; ++j) {
      if (basis_.size() < j + 2) basis_.push_back(grid_.make_field());
      const double rms = extend(a, j);
      if (j % 2 == 1 && dt * beta_[0] * std::fabs(small(alpha_, beta_, mix)[j]) * rms < tolerance)
        break;
    }
  }

  // out = base + dt sum_k mix[k] phi_{k+1}(dt C) v
  void add(const SmallPhi& small, const Mix& mix, const double* base, double* out) const {
    std::vector<double> y = small(alpha_, beta_, mix);
    for (std::size_t q = 0; q < y.size(); ++q) y[q] *= beta_[0] / beta_[q];
#pragma omp parallel for schedule(static)
    for (long j = 0; j < grid_.n; ++j) {
      const long first = grid_.row(j), last = first + grid_.n;
      for (std::size_t q = 0; q < y.size(); ++q) {
        const double *v = basis_[q], *from = q > 0 ? out : base, weight = y[q];
#pragma omp simd
        for (long k = first; k < last; ++k) out[k] = from[k] + weight * v[k];
      }
    }
  }

 private:
  double start(const double* a, const double* v) const {
    double norm = 0;
#pragma omp parallel for schedule(static) reduction(+ : norm)
    for (long j = 0; j < grid_.n; ++j) {
      double* w = weighted_;
      const long first = grid_.row(j), last = first + grid_.n;
#pragma omp simd reduction(+ : norm)
      for (long k = first; k < last; ++k) {
        w[k] = a[k] * v[k];
        norm += w[k] * v[k];
      }
    }
    return std::sqrt(norm);
  }

  // Forms vector j + 1, and returns its root mean square.
  double extend(const double* a, std::size_t j) {
    double *next = basis_[j + 1], *w = weighted_;
    const double *current = basis_[j], *previous = basis_[j > 0 ? j - 1 : 0];
    const double inverse = 1 / beta_[j], scale = inverse / (grid_.h * grid_.h);
    const double back = j > 0 ? beta_[j] / beta_[j - 1] : 0;
    const long n = grid_.n, pitch = grid_.pitch;
    double dot = 0, norm = 0, squares = 0;
#pragma omp parallel
    {
#pragma omp for schedule(static) reduction(+ : dot)
      for (long row = 0; row < n; ++row) {
        const long first = grid_.row(row), last = first + n;
#pragma omp simd reduction(+ : dot)
        for (long k = first; k < last; ++k) {
          next[k] = scale * laplacian(w + k, pitch) - back * previous[k];
          dot += next[k] * w[k];
        }
      }
      const double shift = dot * inverse * inverse;
#pragma omp for schedule(static) reduction(+ : norm, squares)
      for (long row = 0; row < n; ++row) {
        const long first = grid_.row(row), last = first + n;
#pragma omp simd reduction(+ : norm, squares)
        for (long k = first; k < last; ++k) {
          const double x = next[k] - shift * current[k];
          next[k] = x;
          w[k] = a[k] * x;
          norm += a[k] * x * x;
          squares += x * x;
        }
      }
    }
    alpha_.push_back(dot * inverse);
    beta_.push_back(std::sqrt(norm));
    return std::sqrt(squares) / static_cast<double>(n);
  }

  PorousMedium& grid_;
  double* weighted_;
  std::vector<double*> basis_{nullptr};
  std::vector<double> alpha_, beta_;
};

}  // namespace yardstick
