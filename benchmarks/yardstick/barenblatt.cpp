// The integrators of the porous-medium opponent.
#include "lanczos.hpp"
#include "timed.hpp"
#include "yardstick.hpp"

namespace yardstick {
namespace {

// One Krylov basis per stage serves every phi-function of that stage's vector.
class EtdRk3 {
 public:
  explicit EtdRk3(PorousMedium& grid) : grid_(grid), krylov_(grid) {
    for (double** field : {&slope_, &rate_, &stage_, &remainder_, &scratch_, &sum_})
      *field = grid.make_field();
  }

  void step(double* u, double dt) {
    const double radius = grid_.spectral_radius(u);
    const SmallPhi half(radius, dt / 2), full(radius, dt);
    grid_.with_power([&](auto power) {
      grid_.each([u, power, a = slope_, m = double(grid_.m)](long k) { a[k] = m * power(u[k]); });
    });
    grid_.rate(u, rate_);
    krylov_.build(slope_, rate_, full, dt, {0, 1, 0, 0});
    krylov_.add(half, {1, 0, 0, 0}, u, stage_);
    krylov_.add(full, {1, 0, 0, 0}, u, sum_);
    form_remainder(u);
    krylov_.build(slope_, remainder_, full, dt, {0, 2, 0, 0});
    krylov_.add(full, {2, 0, 0, 0}, sum_, stage_);
    krylov_.add(full, {0, 4, -8, 0}, sum_, sum_);
    form_remainder(u);
    krylov_.build(slope_, remainder_, full, dt, {0, 0, -1, 4});
    krylov_.add(full, {0, -1, 4, 0}, sum_, u);
  }

 private:
  // F(stage) - F(u) - C (stage - u)
  void form_remainder(const double* u) const {
    grid_.rate(stage_, remainder_);
    grid_.each([u, w = scratch_, a = slope_, y = stage_](long k) { w[k] = a[k] * (y[k] - u[k]); });
    grid_.each(
        [w = scratch_, f = rate_, d = remainder_, pitch = grid_.pitch,
         scale = 1 / square(grid_.h)](long k) { d[k] -= f[k] + scale * laplacian(w + k, pitch); });
  }

  PorousMedium& grid_;
  Lanczos krylov_;
  double *slope_{}, *rate_{}, *stage_{}, *remainder_{}, *scratch_{}, *sum_{};
};

// Second-order Runge-Kutta-Chebyshev (Sommeijer, Shampine and Verwer 1997), with damping 2 / 13.
class Rkc {
 public:
  explicit Rkc(PorousMedium& grid) : grid_(grid) {
    for (double** field : {&first_rate_, &rate_, &last_, &before_}) *field = grid.make_field();
  }

  void step(double* u, double dt) {
    const int s =
        std::max(2, 1 + static_cast<int>(std::sqrt(1 + 1.54 * dt * grid_.spectral_radius(u))));
    const double w0 = 1 + 2. / 13 / (s * s);
    // Chebyshev's polynomials at w0, with two derivatives.
    std::vector<double> t(s + 1, 1), d(s + 1), dd(s + 1), b(s + 1);
    t[1] = w0;
    d[1] = 1;
    for (int j = 2; j <= s; ++j) {
      t[j] = 2 * w0 * t[j - 1] - t[j - 2];
      d[j] = 2 * t[j - 1] + 2 * w0 * d[j - 1] - d[j - 2];
      dd[j] = 4 * d[j - 1] + 2 * w0 * dd[j - 1] - dd[j - 2];
      b[j] = dd[j] / (d[j] * d[j]);
    }
    b[0] = b[1] = b[2];
    const double w1 = d[s] / dd[s], first = dt * b[1] * w1;
    double *f0 = first_rate_, *f = rate_, *y1 = last_, *y2 = before_;
    grid_.rate(u, f0);
    grid_.each([=](long k) {
      y2[k] = u[k];
      y1[k] = u[k] + first * f0[k];
    });
    for (int j = 2; j <= s; ++j) {
      const double mu = 2 * w0 * b[j] / b[j - 1], nu = -b[j] / b[j - 2];
      const double gain = dt * mu * w1 / w0, first_gain = -(1 - b[j - 1] * t[j - 1]) * gain;
      grid_.rate(y1, f);
      grid_.each([=](long k) {
        y2[k] = (1 - mu - nu) * u[k] + mu * y1[k] + nu * y2[k] + gain * f[k] + first_gain * f0[k];
      });
      std::swap(y1, y2);
    }
    grid_.each([=](long k) { u[k] = y1[k]; });
  }

 private:
  PorousMedium& grid_;
  double *first_rate_{}, *rate_{}, *last_{}, *before_{};
};

template <class Integrator>
void advance(Integrator integrator, double* u, double step) {
  constexpr double start = 1, end = 5;
  const auto steps = static_cast<int>(std::ceil((end - start) / step - 1e-9));
  for (int k = 0; k < steps; ++k) integrator.step(u, std::min(step, end - start - k * step));
}

}  // namespace

Outcome solve_barenblatt(Method method, int m, int cells, double cfl) {
  PorousMedium grid(m, cells, method == Method::five_point_rkc);
  double* u = grid.make_field();
  for (int j = 0; j < cells; ++j) {
    for (int i = 0; i < cells; ++i) {
      const double r2 = square(-8 + (i + 0.5) * grid.h) + square(-8 + (j + 0.5) * grid.h);
      u[grid.row(j) + i] = std::pow(std::max(0.0, 1 - (m - 1) * r2 / (4 * m * m)), 1.0 / (m - 1));
    }
  }
  Outcome outcome{{}, seconds_of([&] {
                    if (method == Method::etd_rk3) return advance(EtdRk3(grid), u, cfl * grid.h);
                    advance(Rkc(grid), u, cfl * grid.h);
                  })};
  for (int j = 0; j < cells; ++j)
    outcome.values.insert(outcome.values.end(), u + grid.row(j), u + grid.row(j) + cells);
  return outcome;
}

}  // namespace yardstick
