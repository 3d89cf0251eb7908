#include "linear/direct/banded.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <type_traits>

namespace etdweno::detail {
namespace {

// Calls work(reach), with a constant for the bands of one, two and three fields on a line.
template <class Work>
auto with_reach(int reach, const Work& work) {
  if (reach == 1) return work(std::integral_constant<int, 1>{});
  if (reach == 3) return work(std::integral_constant<int, 3>{});
  if (reach == 5) return work(std::integral_constant<int, 5>{});
  return work(reach);
}

}  // namespace

// A row has room for the entries that swaps bring in above the band. Rows of zeros follow the last,
// so that all loops over the band have the same length.
Banded::Banded(int size, int reach)
    : size_(size),
      reach_(std::min(reach, size - 1)),
      entries_(static_cast<std::size_t>(size + reach_) * (3 * reach_ + 1)),
      scales_(size),
      pivots_(size) {}

void Banded::clear() { std::fill(entries_.begin(), entries_.end(), 0); }

void Banded::add_up(const Communicator& communicator) {
  communicator.sum(entries_.data(), static_cast<int>(entries_.size()));
}

template <class Reach>
void Banded::scale_rows(Reach reach, const std::vector<double>& units) {
  // The units of the columns, from that of the first entry of row 0 on.
  const int period = static_cast<int>(units.size());
  std::vector<double> repeated;
  for (int column = -reach; column < period + reach; ++column)
    repeated.push_back(units[(column % period + period) % period]);
  for (int row = 0, phase = 0; row < size_; ++row, phase = phase + 1 == period ? 0 : phase + 1) {
    double* entries = &at(row, row - reach);
    double largest = 0;
    for (int n = 0; n <= 2 * reach; ++n)
      largest = std::max(largest, std::abs(entries[n]) * repeated[phase + n]);
    const double scale = scales_[row] = largest > DBL_MIN ? 1 / largest : 0;
    for (int n = 0; n <= 2 * reach; ++n) entries[n] *= scale;
    if (scale == 0) entries[reach] = 1;
  }
}

template <class Reach>
bool Banded::eliminate(Reach reach) {
  const std::ptrdiff_t down = 3 * reach;  // from an entry to the one below it
  bool positive = true;
  for (int k = 0; k < size_; ++k) {
    double* pivot = &at(k, k);
    int best = 0;
    for (int row = 1; row <= reach; ++row) {
      if (std::abs(pivot[row * down]) > std::abs(pivot[best * down])) best = row;
    }
    pivots_[k] = k + best;
    if (best != 0) std::swap_ranges(pivot, pivot + 2 * reach + 1, pivot + best * down);
    if ((best != 0) != (*pivot < 0)) positive = !positive;
    const double inverse = *pivot = *pivot == 0 ? 0 : 1 / *pivot;
    for (int row = 1; row <= reach; ++row) {
      double* entry = pivot + row * down;
      if (*entry == 0) continue;
      const double factor = *entry *= inverse;
      for (int n = 1; n <= 2 * reach; ++n) entry[n] -= factor * pivot[n];
    }
  }
  return positive;
}

bool Banded::factor(const std::vector<double>& units) {
  return with_reach(reach_, [&](auto reach) {
    scale_rows(reach, units);
    return eliminate(reach);
  });
}

template <class Reach>
void Banded::substitute(Reach reach, double* values) const {
  const std::ptrdiff_t down = 3 * reach;
  for (int k = 0; k < size_; ++k) values[k] *= scales_[k];
  for (int k = 0; k < size_; ++k) {
    if (pivots_[k] != k) std::swap(values[k], values[pivots_[k]]);
    const double* column = &entries_[place(k, k)];
    const double value = values[k];
    for (int row = 1; row <= reach; ++row) values[k + row] -= column[row * down] * value;
  }
  std::fill_n(values + size_, reach, 0);
  for (int k = size_ - 1; k >= 0; --k) {
    const double* row = &entries_[place(k, k)];
    double rest = values[k];
    // The newest unknown comes last, so that the others need not wait for it.
    for (int n = 2 * reach; n > 0; --n) rest -= row[n] * values[k + n];
    values[k] = rest * row[0];
  }
}

void Banded::solve(std::vector<double>& values) const {
  values.resize(size_ + 2 * reach_);
  with_reach(reach_, [&](auto reach) { substitute(reach, values.data()); });
  values.resize(size_);
}

}  // namespace etdweno::detail
