#include "physics/antiderivative.hpp"

#include <cfloat>
#include <cmath>
#include <etdweno/error.hpp>

#include "physics/tuning.hpp"

namespace etdweno::detail {
namespace {

constexpr int fit_size = Piece::term_count;
constexpr double exact_fit = 1e-12;  // relative; the fit's own rounding is a little below this

// Chebyshev nodes on [0, 1] to fit at, then evenly spread points to test the fit at.
Probe::Samples fit_and_test_points() {
  Probe::Samples s{};
  for (int i = 0; i < fit_size; ++i) s[i] = 0.5 - 0.5 * std::cos(M_PI * (i + 0.5) / fit_size);
  for (int i = fit_size; i < Probe::size; ++i) {
    s[i] = std::clamp((i - fit_size) / (Probe::size - fit_size - 1.0), 1e-13, 1 - 1e-13);
  }
  return s;
}

// The interpolating polynomial in powers of s, by Newton's divided differences.
std::array<double, fit_size> interpolating_powers(const Probe::Samples& s,
                                                  const Probe::Samples& values) {
  std::array<double, fit_size> c{};
  std::copy_n(values.begin(), fit_size, c.begin());
  for (int k = 1; k < fit_size; ++k) {
    for (int i = fit_size - 1; i >= k; --i) c[i] = (c[i] - c[i - 1]) / (s[i] - s[i - k]);
  }
  for (int k = fit_size - 2; k >= 0; --k) {
    for (int i = k; i < fit_size - 1; ++i) c[i] -= s[k] * c[i + 1];
  }
  return c;
}

// The integral of a polynomial from the anchor on, added to `base`.
Piece piece_of(double anchor, double end, const std::array<double, fit_size>& powers, double base) {
  const double width = end - anchor;
  Piece piece{std::min(anchor, end), std::max(anchor, end), anchor, 1 / width, base, {}};
  for (int k = 0; k < fit_size; ++k) piece.terms[k] = width * powers[k] / (k + 1);
  return piece;
}

double slope_at_anchor(const Piece& piece) { return piece.terms[0] * piece.inverse_width; }

double value_of(const Piece& piece, double u) {
  const double s = (u - piece.anchor) * piece.inverse_width;
  double sum = 0;
  for (int k = fit_size - 1; k >= 0; --k) sum = (sum + piece.terms[k]) * s;
  return piece.base + sum;
}

// Tabulates the integral outwards from a starting point, in one direction.
class Integration {
 public:
  Integration(const Probe& probe, const Term& diffusivity, double start, double far, Peaks peaks)
      : probe_(probe),
        diffusivity_(diffusivity),
        reached_(start),
        far_(far),
        enclosure_(peaks == Peaks::bounded ? diffusivity.law->enclosure() : nullptr) {}

  void extend_to(double end, int parts) {
    end = std::clamp(end, diffusivity_.domain.low, diffusivity_.domain.high);
    const double begin = reached_;
    if (end == begin || stopped_) return;
    const Probe::Samples values = probe_.values(diffusivity_, Probe::spread(begin, end));
    const auto [least, most] = std::minmax_element(values.begin(), values.end());
    // Below this the diffusivity's own rounding, or that of u, is all that a fit would follow.
    const double spacing = DBL_EPSILON * std::max(std::abs(begin), std::abs(end));
    noise_ = 1e-14 * *most + 64 * (*most - *least) * spacing / std::abs(end - begin);
    typical_ = std::max(values.front(), values[Probe::size / 2]);
    narrowest_ = std::max(64 * spacing, 1e-15 * std::abs(end - begin));
    for (int part = 1; part < parts; ++part) cover(begin + (end - begin) * part / parts);
    cover(end);
  }

  // Constant data give no scale, so the first pieces are far shorter than they need be, and
  // neighbouring cells would seldom share one. One piece replaces those over which the diffusivity
  // stays within half of its first value, if it gives the same integral at each of their ends.
  void join_first_pieces() {
    if (pieces.empty()) return;
    const double first = slope_at_anchor(pieces[0]);
    auto end = std::find_if(pieces.begin(), pieces.end() - 1, [&](const Piece& piece) {
      return !(std::abs(slope_at_anchor(piece) - first) < std::abs(first) / 2);
    });
    for (; end - pieces.begin() > 2; end -= 2) {
      const double width = end->anchor - pieces[0].anchor;
      const Probe::Samples values = values_over(pieces[0].anchor, width);
      const Piece joined =
          piece_of(pieces[0].anchor, end->anchor, interpolating_powers(s_, values), 0);
      const auto agrees = [&](const Piece& piece) {
        return std::abs(value_of(joined, piece.anchor) - piece.base) <=
               exact_fit * std::abs(piece.base);
      };
      if (!std::all_of(pieces.begin(), end + 1, agrees)) continue;
      const double shift = value_of(joined, end->anchor) - end->base;
      for (auto later = end; later != pieces.end(); ++later) later->base += shift;
      *pieces.erase(pieces.begin(), end - 1) = joined;
      return;
    }
  }

  double reached() const { return reached_; }
  std::vector<Piece> pieces;

 private:
  void cover(double end) {
    std::vector<double> goals{end};
    while (!goals.empty() && !stopped_) {
      if (goals.back() == reached_ || try_piece(goals.back())) {
        goals.pop_back();
      } else {
        goals.push_back(reached_ + (goals.back() - reached_) / 2);
      }
    }
  }

  // A formula that cancels digits is noisy, and halving a piece does not help then. Noise shows in
  // a small misfit that changes sign far more often than a fit's own error could.
  bool good_enough(const std::array<double, fit_size>& powers, const Probe::Samples& values,
                   double width, double u) const {
    bool exact = true;
    double worst = 0;
    double last = 0;
    int sign_changes = 0;
    for (int i = fit_size; i < Probe::size; ++i) {
      double fit = 0;
      for (int k = fit_size - 1; k >= 0; --k) fit = fit * s_[i] + powers[k];
      const double misfit = fit - values[i];
      if (!std::isfinite(misfit)) return false;
      exact = exact && std::abs(misfit) <= exact_fit * std::abs(values[i]) + noise_;
      worst = std::max(worst, std::abs(misfit));
      if (misfit * last < 0) ++sign_changes;
      last = misfit;
    }
    if (exact) return true;
    // Rounding u itself changes g by more than this misfit does.
    const bool unseen = worst * width <= DBL_EPSILON * u * typical_;
    if (worst <= loudest_noise * typical_) return unseen || sign_changes > 2 * fit_size;
    // Near a zero of the diffusivity its noise is as large as its value. That shows as a table that
    // has already needed many pieces.
    return pieces.size() > max_pieces_per_side / 20 && worst <= 1e3 * DBL_EPSILON * far_;
  }

  bool hides_peak(const Probe::Samples& values, double end) const {
    if (enclosure_ == nullptr || pieces.size() > max_pieces_per_side / 2) return false;
    const Span u{std::min(reached_, end), std::max(reached_, end)};
    const double bound = enclosure_->range({u, {{{0, 0}, {0, 0}, {0, 0}}}, {0, 0}}).high;
    const auto [least, most] = std::minmax_element(values.begin(), values.end());
    return bound > *most + std::max({std::abs(*least), std::abs(*most), 1e-12 * std::abs(far_)});
  }

  Probe::Samples values_over(double begin, double width) const {
    Probe::Samples u{};
    for (int i = 0; i < Probe::size; ++i) u[i] = begin + width * s_[i];
    return probe_.values(diffusivity_, u);
  }

  bool try_piece(double end) {
    const double width = end - reached_;
    const Probe::Samples values = values_over(reached_, width);
    std::array<double, fit_size> powers = interpolating_powers(s_, values);
    const bool fits =
        good_enough(powers, values, std::abs(width), std::abs(end)) && !hides_peak(values, end);
    if (!fits && std::abs(width) > narrowest_) return false;
    if (!fits) powers = {values[fit_size / 2]};  // the jump itself

    const Piece piece = piece_of(reached_, end, powers, total_);
    for (const double term : piece.terms) total_ += term;
    stopped_ = !std::isfinite(total_) || pieces.size() == max_pieces_per_side;
    if (stopped_) return false;
    pieces.push_back(piece);
    reached_ = end;
    return true;
  }

  const Probe& probe_;
  const Term& diffusivity_;
  const Probe::Samples s_ = fit_and_test_points();
  double reached_;
  double far_;  // the diffusivity well away from the start
  const Enclosure* enclosure_;
  double total_ = 0, noise_ = 0, narrowest_ = 0;
  double typical_ = 0;  // the diffusivity in the stretch that is being covered
  bool stopped_ = false;
};

}  // namespace

Term integrate_diffusivity(const Probe& probe, const Term& diffusivity, Span data, Peaks peaks) {
  data = data.within(diffusivity.domain);
  const double start = data.low <= 0 && data.high >= 0 ? 0 : data.low;
  // Constant data give no scale, so the table then starts from one far below any in use.
  const double unit =
      data.width() > 0 ? data.width() : (start != 0 ? 1e-9 * std::abs(start) : 1e-30);
  // Nor do data that stand in for zero, such as 1e-30, give a scale. So the table also reaches far
  // beyond 1.
  const int octaves = std::max(data.width() > 0 ? 60 : 160, 60 - std::ilogb(unit));
  const Span around = data.widened(std::max(data.magnitude(), 1.0)).within(diffusivity.domain);
  Probe::Samples values = probe.values(diffusivity, Probe::spread(around.low, around.high));
  std::replace_if(
      values.begin(), values.end(), [](double a) { return std::isnan(a); }, 0);
  std::sort(values.begin(), values.end());
  const double far = values[Probe::size / 2];
  // Samples alone need short pieces, or they would miss a peak.
  const bool sampled = peaks == Peaks::sampled || diffusivity.law->enclosure() == nullptr;
  std::array<Integration, 2> sides{
      {{probe, diffusivity, start, far, peaks}, {probe, diffusivity, start, far, peaks}}};
  for (int side = 0; side < 2; ++side) {
    for (int octave = 0; octave < octaves; ++octave) {
      sides[side].extend_to(start + (side == 0 ? -unit : unit) * std::exp2(octave),
                            octave == 0 && sampled ? 16 : 2);
    }
    if (data.width() == 0) sides[side].join_first_pieces();
  }
  std::vector<Piece> pieces(sides[0].pieces.rbegin(), sides[0].pieces.rend());
  pieces.insert(pieces.end(), sides[1].pieces.begin(), sides[1].pieces.end());
  Term g = diffusivity;
  g.domain = {sides[0].reached(), sides[1].reached()};
  if (pieces.empty() || g.domain.low > data.low || g.domain.high < data.high - 1e-9 * unit) {
    throw InputError(
        diffusivity.name + " varies too wildly over the data to be integrated; give g instead",
        diffusivity.key);
  }
  g.law = make_piecewise_law(probe.execution, pieces, diffusivity.law);
  return g;
}

}  // namespace etdweno::detail
