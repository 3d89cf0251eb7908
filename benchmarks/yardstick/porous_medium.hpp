// The porous-medium equation on a square grid: the right-hand side that the integrators share.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <memory>
#include <vector>

namespace yardstick {

inline double square(double x) { return x * x; }

// The paper's flux of order 6 through the face between c and d.
inline double weno_flux(double a, double b, double c, double d, double e, double f) {
  const double odd1 = d - c, odd2 = e - b, odd3 = f - a;
  const double even2 = b + e - (c + d), even3 = a + f - (c + d);
  const double beta1 = odd1 * odd1;
  const double beta2 = beta1 + 781. / 720 * square(3 * odd1 - odd2) + 13. / 48 * even2 * even2;
  const double beta3 = beta1 + 21520059541. / 19838649600 * square(10 * odd1 - 5 * odd2 + odd3) +
                       1. / 440858880 * square(84114 * odd1 - 31123 * odd2 + 1851 * odd3) +
                       1. / 2246400 * square(131 * even3 - 1173 * even2) +
                       1421461. / 5241600 * square(even3 - 3 * even2);
  const double tau = square(std::fabs(beta1 - beta3) + std::fabs(beta2 - beta3));
  const double s1 = beta1 + 1e-10, s2 = beta2 + 1e-10, s3 = beta3 + 1e-10;
  const double w1 = (s1 + tau) * s2 * s3;
  const double w2 = 10 * (s2 + tau) * s1 * s3;
  const double w3 = 100 * (s3 + tau) * s1 * s2;
  const double p2 = 27. / 24 * odd1 - 1. / 24 * odd2;
  const double p3 = 2250. / 1920 * odd1 - 125. / 1920 * odd2 + 9. / 1920 * odd3;
  const double q2 = 1.1 * p2 - 0.1 * odd1, q3 = 1.11 * p3 - 0.11 * p2;
  return (w1 * odd1 + w2 * q2 + w3 * q3) / (w1 + w2 + w3) +
         (1090. / 5760 * odd1 - 425. / 5760 * odd2 + 37. / 5760 * odd3);
}

// The linear Laplacian of order 6, times the squared spacing.
inline double laplacian(const double* w, long pitch) {
  const auto ring = [=](long k) { return w[-k] + w[k] + w[-k * pitch] + w[k * pitch]; };
  return -490. / 90 * w[0] + 1.5 * ring(1) - 0.15 * ring(2) + 1. / 90 * ring(3);
}

class PorousMedium {
 public:
  PorousMedium(int exponent, int cells, bool five_point)
      : m(exponent),
        n(cells),
        pitch((left_pad + n + ghosts + 7) / 8 * 8),
        h(16. / n),
        five_point_(five_point),
        g_(make_field()) {}

  // Zero, with rows that start on a cache line. It lives as long as this object.
  double* make_field() {
    const long size = (n + 2 * ghosts + 1) * pitch;
    auto* field = static_cast<double*>(std::aligned_alloc(64, size * sizeof(double)));
    fields_.emplace_back(field, std::free);
    std::fill_n(field, size, 0.0);
    return field;
  }
  long row(long j) const { return (j + ghosts) * pitch + left_pad; }

  template <class Body>
  void each(Body body) const {
#pragma omp parallel for schedule(static) firstprivate(body)
    for (long j = 0; j < n; ++j) {
      const long first = row(j), last = first + n;
#pragma omp simd
      for (long k = first; k < last; ++k) body(k);
    }
  }

  // Calls use(power), where power(u) = |u|^(m - 1).
  template <class Use>
  void with_power(Use use) const {
    if (m == 2) return use([](double u) { return std::fabs(u); });
    use([](double u) { return square(u * u) * (u * u) * std::fabs(u); });
  }

  void rate(const double* u, double* out) const {
    with_power([&](auto power) { each([=, g = g_](long k) { g[k] = power(u[k]) * u[k]; }); });
    if (!five_point_) return weno_rate(out);
    each([out, g = g_, s = pitch, scale = 1 / (h * h)](long k) {
      out[k] = scale * (g[k - 1] + g[k + 1] + g[k - s] + g[k + s] - 4 * g[k]);
    });
  }

  double spectral_radius(const double* u) const {
    double top = 0;
#pragma omp parallel for reduction(max : top)
    for (long j = 0; j < n; ++j) {
      const long first = row(j), last = first + n;
#pragma omp simd reduction(max : top)
      for (long k = first; k < last; ++k) top = std::max(top, u[k]);
    }
    return 2 * (five_point_ ? 4 : 1088. / 180) / (h * h) * m * std::pow(top, m - 1);
  }

  const int m;
  const long n, pitch;
  const double h;

 private:
  static constexpr long ghosts = 3, left_pad = 8;

  void fluxes_above(long j, double* flux) const {
    const double* p = g_ + row(j);
    const long s = pitch, count = n;
#pragma omp simd
    for (long i = 0; i < count; ++i)
      flux[i] = weno_flux(p[i - 2 * s], p[i - s], p[i], p[i + s], p[i + 2 * s], p[i + 3 * s]);
  }

  // Each thread carries the fluxes between two rows on to the next.
  void weno_rate(double* out) const {
#pragma omp parallel
    {
      std::vector<double> rows(3 * pitch);
      double *along = rows.data(), *below = along + pitch, *above = below + pitch;
      const long count = n;
      const double scale = 1 / (h * h);
      bool first_row = true;
#pragma omp for schedule(static) nowait
      for (long j = 0; j < count; ++j) {
        if (first_row) fluxes_above(j - 1, below);
        first_row = false;
        fluxes_above(j, above);
        const double* p = g_ + row(j);
#pragma omp simd
        for (long i = 0; i <= count; ++i)
          along[i] = weno_flux(p[i - 3], p[i - 2], p[i - 1], p[i], p[i + 1], p[i + 2]);
        double* result = out + row(j);
#pragma omp simd
        for (long i = 0; i < count; ++i)
          result[i] = scale * (along[i + 1] - along[i] + above[i] - below[i]);
        std::swap(below, above);
      }
    }
  }

  bool five_point_;
  std::vector<std::unique_ptr<double, void (*)(void*)>> fields_;
  double* g_;
};

}  // namespace yardstick
