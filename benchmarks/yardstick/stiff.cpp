// The stiff opponent: RODAS3 (Sandu et al. 1997) in time. Its linear systems are tridiagonal in 1D,
// and solved by multigrid in 2D.
#include <algorithm>
#include <cmath>

#include "timed.hpp"
#include "yardstick.hpp"

namespace yardstick {
namespace {

using Vector = std::vector<double>;

struct Law {
  bool quartic;
  double g(double u) const { return quartic ? std::abs(u) * u * u * u : u + u * u * u / 3; }
  double slope(double u) const { return quartic ? 4 * std::abs(u) * u * u : 1 + u * u; }
};

struct Line {
  Law law;
  int n;
  double h;
  Vector g = Vector(n + 2), below = Vector(n), above = Vector(n), pivot = Vector(n);

  int size() const { return n; }
  void rate(const Vector& u, Vector& out) {
    for (int i = 0; i < n; ++i) g[i + 1] = law.g(u[i]);
    g[0] = 2 * law.g(1) - g[1];
    g[n + 1] = -g[n];
    const double w = 1 / (h * h);
    for (int i = 0; i < n; ++i) out[i] = w * (g[i] - 2 * g[i + 1] + g[i + 2]);
  }
  // Factors shift - J.
  void factor(const Vector& u, double shift) {
    for (int i = 0; i < n; ++i) g[i + 1] = law.slope(u[i]) / (h * h);
    g[0] = g[n + 1] = 0;
    double carried = 0;
    for (int i = 0; i < n; ++i) {
      pivot[i] = 1 / (shift + (i == 0 || i == n - 1 ? 3 : 2) * g[i + 1] - g[i] * carried);
      below[i] = g[i] * pivot[i];
      carried = above[i] = g[i + 2] * pivot[i];
    }
  }
  void solve(Vector& x, double /*tolerance*/) {
    double last = 0;
    for (int i = 0; i < n; ++i) last = x[i] = x[i] * pivot[i] + below[i] * last;
    for (int i = n - 2; i >= 0; --i) last = x[i] += above[i] * last;
  }
};

// With y = g' x the system (shift - J) x = b becomes (shift / g' - laplacian) y = b.
struct Level {
  int n, pitch = n + 2;
  double w = static_cast<double>(n) * n;
  Vector y = Vector(pitch * pitch), mass = Vector(n * n), b = mass, r = mass, inverse = mass;

  double* row(int j) { return &y[(j + 1) * pitch + 1]; }
  double around(const double* c) const { return w * (c[-1] + c[1] + c[-pitch] + c[pitch]); }
  void prepare() {
    const auto walls = [&](int i) { return i == 0 || i == n - 1 ? 1 : 0; };
    for (int j = 0; j < n; ++j) {
      for (int i = 0; i < n; ++i)
        inverse[j * n + i] = 1 / (mass[j * n + i] + w * (4 + walls(i) + walls(j)));
    }
  }
  // Red-black Gauss-Seidel. The padding stays zero, and the walls are in the diagonal.
  void smooth() {
    for (int j = 0; j <= n; ++j) {
      for (int colour = 0; colour < 2; ++colour) {
        const int k = j - colour;
        if (k < 0 || k == n) continue;
        double* c = row(k);
        for (int i = (k + colour) % 2; i < n; i += 2)
          c[i] = (b[k * n + i] + around(c + i)) * inverse[k * n + i];
      }
    }
  }
  void form_residual() {
    for (int j = 0; j < n; ++j) {
      const double* c = row(j);
      for (int i = 0; i < n; ++i)
        r[j * n + i] = b[j * n + i] + around(c + i) - c[i] / inverse[j * n + i];
    }
  }
  void add_correction(Level& coarse) {
    for (int j = 0; j < n; ++j) {
      double* to = row(j);
      const double* from = coarse.row(j / 2);
      for (int i = 0; i < n; ++i) to[i] += from[i / 2];
    }
  }
};

void average(const Vector& fine, Vector& coarse, int m) {
  for (int j = 0; j < m; ++j) {
    const double *a = &fine[4 * j * m], *b = a + 2 * m;
    for (int i = 0; i < m; ++i)
      coarse[j * m + i] = (a[2 * i] + a[2 * i + 1] + b[2 * i] + b[2 * i + 1]) / 4;
  }
}

struct Plate {
  Law law{false};
  int n;
  std::vector<Level> levels;
  Vector g = Vector((n + 2) * (n + 2)), inverse_slope = Vector(n * n), top = Vector(n);

  explicit Plate(int cells) : n(cells) {
    for (int m = n; m >= 2; m /= 2) levels.push_back({m});
    for (int i = 0; i < n; ++i) top[i] = law.g(std::sin(M_PI * (i + 0.5) / n));
  }
  int size() const { return n * n; }
  void rate(const Vector& u, Vector& out) {
    const int p = n + 2;
    double* c = &g[p + 1];
    for (int j = 0; j < n; ++j) {
      for (int i = 0; i < n; ++i) c[j * p + i] = law.g(u[j * n + i]);
    }
    for (int k = 0; k < n; ++k) {
      c[k * p - 1] = -c[k * p];
      c[k * p + n] = -c[k * p + n - 1];
      c[k - p] = -c[k];
      c[n * p + k] = 2 * top[k] - c[(n - 1) * p + k];
    }
    const double w = levels[0].w;
    for (int j = 0; j < n; ++j, c += p) {
      for (int i = 0; i < n; ++i)
        out[j * n + i] = w * (c[i - 1] + c[i + 1] + c[i - p] + c[i + p] - 4 * c[i]);
    }
  }
  void factor(const Vector& u, double shift) {
    for (int i = 0; i < n * n; ++i)
      levels[0].mass[i] = shift * (inverse_slope[i] = 1 / law.slope(u[i]));
    for (std::size_t l = 1; l < levels.size(); ++l)
      average(levels[l - 1].mass, levels[l].mass, levels[l].n);
    for (Level& level : levels) level.prepare();
  }
  // One V(1, 1) cycle. Returns the mean size of the finest level's correction.
  double cycle() {
    for (std::size_t l = 0; l + 1 < levels.size(); ++l) {
      Level& coarse = levels[l + 1];
      levels[l].smooth();
      levels[l].form_residual();
      average(levels[l].r, coarse.b, coarse.n);
      std::fill(coarse.y.begin(), coarse.y.end(), 0.0);
    }
    for (int sweep = 0; sweep < 8; ++sweep) levels.back().smooth();
    for (std::size_t l = levels.size() - 1; l > 0; --l) {
      levels[l - 1].add_correction(levels[l]);
      levels[l - 1].smooth();
    }
    double sum = 0;
    for (const double value : levels[1].y) sum += std::abs(value);
    return sum / levels[1].w;
  }
  void solve(Vector& x, double tolerance) {
    Level& fine = levels[0];
    fine.b.swap(x);
    std::fill(fine.y.begin(), fine.y.end(), 0.0);
    while (cycle() > tolerance) {
    }
    for (int j = 0; j < n; ++j) {
      for (int i = 0; i < n; ++i) x[j * n + i] = fine.row(j)[i] * inverse_slope[j * n + i];
    }
  }
};

// The mean error of a step stays below the tolerance times the mean of |u|.
template <class System>
Vector integrate(System system, double end, double tolerance) {
  const int n = system.size();
  Vector u(n), y(n), k1(n), k2(n), k3(n), k4(n);
  double mean = 0, t = 0, dt = 1e-3 / n / n;
  while (t < end) {
    const bool last = dt >= end - t;
    if (last) dt = end - t;
    const double allowed = tolerance * std::max(mean, 0.01), per = 1 / dt;
    system.factor(u, 2 * per);
    system.rate(u, k1);
    k2 = k1;
    system.solve(k1, allowed);
    for (int i = 0; i < n; ++i) k2[i] += 4 * per * k1[i];
    system.solve(k2, allowed);
    for (int i = 0; i < n; ++i) y[i] = u[i] + 2 * k1[i];
    system.rate(y, k3);
    for (int i = 0; i < n; ++i) k3[i] += per * (k1[i] - k2[i]);
    system.solve(k3, allowed);
    for (int i = 0; i < n; ++i) y[i] += k3[i];
    system.rate(y, k4);
    for (int i = 0; i < n; ++i) k4[i] += per * (k1[i] - k2[i] - 8. / 3 * k3[i]);
    system.solve(k4, allowed);
    double error = 0, size = 0;
    for (int i = 0; i < n; ++i) {
      y[i] += k4[i];
      error += std::abs(k4[i]);
      size += std::abs(y[i]);
    }
    const double ratio = error / n / allowed;
    if (ratio <= 1) {
      u.swap(y);
      mean = size / n;
      t = last ? end : t + dt;
    }
    dt *= std::clamp(0.85 / std::cbrt(ratio + 1e-12), 0.2, 6.0);
  }
  return u;
}

}  // namespace

Outcome solve_stiff(Stiff problem, int cells, double end, double tolerance) {
  const bool marshak = problem == Stiff::marshak;
  Outcome outcome;
  outcome.seconds = seconds_of([&] {
    outcome.values =
        problem == Stiff::plate
            ? integrate(Plate(cells), end, tolerance)
            : integrate(Line{{marshak}, cells, (marshak ? 2.0 : 1.0) / cells}, end, tolerance);
  });
  return outcome;
}

}  // namespace yardstick
