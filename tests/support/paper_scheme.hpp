// The paper's stencils straight from their definitions, in long double, sharing nothing with lib/.
#pragma once

#include <cmath>
#include <vector>

namespace etdweno::test::paper {

using Real = long double;
using Values = std::vector<Real>;

// Coefficients in powers of x, where the spacing is 1 and the stencil's middle is x = 0.
struct Polynomial {
  Values c;

  Real operator()(Real x) const {
    Real sum = 0;
    for (std::size_t k = c.size(); k-- > 0;) sum = sum * x + c[k];
    return sum;
  }
  Polynomial derivative(int times = 1) const {
    Polynomial d = *this;
    for (; times > 0; --times) {
      for (std::size_t k = 0; k < c.size(); ++k)
        d.c[k] = k + 1 < c.size() ? d.c[k + 1] * (k + 1) : 0;
    }
    return d;
  }
  void add(Real weight, const Polynomial& other) {
    c.resize(std::max(c.size(), other.c.size()));
    for (std::size_t k = 0; k < other.c.size(); ++k) c[k] += weight * other.c[k];
  }
};

// Through the middle `count` values.
inline Polynomial lagrange(const Values& values, int count) {
  const std::size_t first = (values.size() - count) / 2;
  Polynomial sum;
  for (int i = 0; i < count; ++i) {
    Polynomial basis{{values[first + i]}};
    for (int j = 0; j < count; ++j) {
      if (j == i) continue;
      Polynomial next{Values(basis.c.size() + 1)};
      for (std::size_t k = 0; k < basis.c.size(); ++k) {
        next.c[k + 1] += basis.c[k] / (i - j);
        next.c[k] -= basis.c[k] * (j - (count - 1) / 2.0L) / (i - j);
      }
      basis = next;
    }
    sum.add(1, basis);
  }
  return sum;
}

inline Real indicator(Polynomial p) {
  Real sum = 0;
  for (std::size_t m = 1; m < p.c.size(); ++m) {
    p = p.derivative();
    for (std::size_t i = 0; i < p.c.size(); ++i) {
      for (std::size_t j = i % 2; j < p.c.size(); j += 2)
        sum += p.c[i] * p.c[j] / ((1U << (i + j)) * (i + j + 1));
    }
  }
  return sum;
}

struct Nested {
  std::vector<Polynomial> p, q;

  // `narrowest` is 2 around a face and 1 around a cell.
  Nested(const Values& values, int narrowest) {
    Real total = 0;
    Real own = 1;
    for (int count = narrowest; count <= static_cast<int>(values.size()); count += 2, own *= 10) {
      p.push_back(lagrange(values, count));
      total += own;
      Polynomial next;
      next.add(total / own, p.back());
      for (std::size_t l = 0; l < q.size(); ++l) next.add(-std::pow(10.0L, l) / own, q[l]);
      q.push_back(next);
    }
  }

  Polynomial blend(const Values& beta, Real tau) const {
    Polynomial sum;
    Real total = 0;
    for (std::size_t k = 0; k < q.size(); ++k) {
      const Real weight = std::pow(10.0L, k) * (1 + tau / (beta[k] + 1e-10L));
      sum.add(weight, q[k]);
      total += weight;
    }
    for (Real& c : sum.c) c /= total;
    return sum;
  }
};

inline Real gap_to_last(const Values& beta) {
  Real gap = 0;
  for (const Real own : beta) gap += std::abs(own - beta.back());
  return gap;
}

// The terms c_m of the derivatives of order `lowest` + 2 m, for m >= 1, from 2 r values.
inline Real high_order_terms(const Values& values, int lowest) {
  const Values c{1, -1.0L / 24, 7.0L / 5760, -31.0L / 967680};
  const int count = static_cast<int>(values.size());
  const Polynomial p = lagrange(values, count);
  Real sum = 0;
  for (int m = 1; 2 * m < count; ++m) sum += c[m] * p.derivative(lowest + 2 * m)(0);
  return sum;
}

inline Values diffusion_indicators(const Values& g) {
  Values beta;
  for (const Polynomial& p : Nested(g, 2).p) beta.push_back(indicator(p));
  return beta;
}

inline Real diffusion_flux(const Values& g, bool nonlinear) {
  const Values beta = diffusion_indicators(g);
  const Real tau = nonlinear ? std::pow(gap_to_last(beta), (beta.size() + 1) / 2.0L) : 0;
  return Nested(g, 2).blend(beta, tau).derivative()(0) + high_order_terms(g, 1);
}

inline Values convection_indicators(const Values& u) {
  const std::size_t r = u.size() / 2;
  const Real behind = u[r] - u[r - 1];
  const Real ahead = u[r + 1] - u[r];
  const Real gap = std::pow(std::abs(behind * behind - ahead * ahead), r);
  const bool rougher_behind = behind * behind >= ahead * ahead;
  const Real s0 = (rougher_behind ? 1 : 10) * (1 + gap / (behind * behind + 1e-10L));
  const Real s1 = (rougher_behind ? 10 : 1) * (1 + gap / (ahead * ahead + 1e-10L));
  Values beta;
  for (const Polynomial& q : Nested(u, 1).q) beta.push_back(indicator(q));
  beta[0] = std::pow((s0 * behind + s1 * ahead) / (s0 + s1), 2);
  return beta;
}

// At x = 1/2 or -1/2.
inline Real interpolate(const Values& u, Real x) {
  const Values beta = convection_indicators(u);
  const std::size_t r = u.size() / 2;
  return Nested(u, 1).blend(beta, std::pow(gap_to_last(beta) / r, r))(x);
}

}  // namespace etdweno::test::paper
