#include "linear/phi/contour.hpp"

#include <cmath>
#include <complex>

namespace etdweno::detail {
namespace {

constexpr int node_count = NodeValues::count;

struct Contour {
  NodeValues nodes;
  std::array<NodeValues, max_phi + 2> weights;  // of phi_0, phi_1, ...
};

// Narrower than the optimum for the exponential, and moved right, because of the pole of s^-k.
Contour make_contour() {
  constexpr double size = 20;
  constexpr double shift = 1;
  Contour contour;
  for (int q = 0; q < node_count; ++q) {
    const double angle = M_PI * (q + 0.5) / node_count;
    const double cot = 1 / std::tan(0.6407 * angle);
    const std::complex<double> s(shift + size * (0.5017 * angle * cot - 0.6122),
                                 size * 0.2645 * angle);
    const std::complex<double> ds(size * 0.5017 * (cot - 0.6407 * angle * (1 + cot * cot)),
                                  size * 0.2645);
    contour.nodes.real[q] = s.real();
    contour.nodes.imag[q] = s.imag();
    std::complex<double> weight = std::exp(s) * ds / std::complex<double>(0, node_count);
    for (NodeValues& weights : contour.weights) {
      weights.real[q] = weight.real();
      weights.imag[q] = weight.imag();
      weight /= s;
    }
  }
  return contour;
}

const Contour& talbot() {
  static const Contour contour = make_contour();
  return contour;
}

double real_dot(const NodeValues& a, const NodeValues& b) {
  std::array<double, node_count> terms{};
  for (int q = 0; q < node_count; ++q) terms[q] = a.real[q] * b.real[q] - a.imag[q] * b.imag[q];
  for (int half = node_count / 2; half > 0; half /= 2) {
    for (int q = 0; q < half; ++q) terms[q] += terms[q + half];
  }
  return terms[0];
}

}  // namespace

NodeValues contour_weights(const std::array<double, max_phi + 1>& weights, int shift) {
  NodeValues sum;
  for (int k = 0; k <= max_phi; ++k) {
    const NodeValues& own = talbot().weights[k + shift];
    for (int q = 0; q < node_count; ++q) {
      sum.real[q] += weights[k] * own.real[q];
      sum.imag[q] += weights[k] * own.imag[q];
    }
  }
  return sum;
}

void Resolvent::reset(double fraction) {
  fraction_ = fraction;
  rows_.clear();
}

void Resolvent::extend(const Recurrence& column) {
  const NodeValues& nodes = talbot().nodes;
  const bool first = rows_.empty();
  const Row above = first ? Row{} : rows_.back();
  Row row{{}, {}, fraction_ * column.behind, fraction_ * column.ahead};
  const double coupling = row.behind * above.ahead;
  for (int q = 0; q < node_count; ++q) {
    const double real =
        nodes.real[q] - fraction_ * column.diagonal - coupling * above.inverse_pivot.real[q];
    const double imag = nodes.imag[q] - coupling * above.inverse_pivot.imag[q];
    const double scale = 1 / (real * real + imag * imag);
    row.inverse_pivot.real[q] = real * scale;
    row.inverse_pivot.imag[q] = -imag * scale;
    const double right_real = (first ? 1 : 0) + above.ahead * above.last.real[q];
    const double right_imag = above.ahead * above.last.imag[q];
    row.last.real[q] = (right_real * real + right_imag * imag) * scale;
    row.last.imag[q] = (right_imag * real - right_real * imag) * scale;
  }
  rows_.push_back(row);
}

double Resolvent::last_entry(const NodeValues& weights) const {
  return real_dot(weights, rows_.back().last);
}

void Resolvent::entries(const NodeValues& weights, double factor, std::vector<double>& out) const {
  out.resize(rows_.size());
  NodeValues x;
  double behind = 0;
  for (std::size_t j = rows_.size(); j-- > 0;) {
    const Row& row = rows_[j];
    for (int q = 0; q < node_count; ++q) {
      const double real = behind * x.real[q];
      const double imag = behind * x.imag[q];
      x.real[q] =
          row.last.real[q] + real * row.inverse_pivot.real[q] - imag * row.inverse_pivot.imag[q];
      x.imag[q] =
          row.last.imag[q] + real * row.inverse_pivot.imag[q] + imag * row.inverse_pivot.real[q];
    }
    out[j] = factor * real_dot(weights, x);
    behind = row.behind;
  }
}

}  // namespace etdweno::detail
