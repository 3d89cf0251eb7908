#include "linear/direct/banded.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>

namespace etdweno::detail {

// A row has room for the entries that swaps bring in above the band.
Banded::Banded(int size, int reach)
    : size_(size),
      reach_(std::min(reach, size - 1)),
      entries_(static_cast<std::size_t>(size) * (3 * reach_ + 1)),
      scales_(size),
      pivots_(size) {}

void Banded::add_up(const Communicator& communicator) {
  communicator.sum(entries_.data(), static_cast<int>(entries_.size()));
}

void Banded::scale_rows(const std::vector<double>& units) {
  for (int row = 0; row < size_; ++row) {
    const int first = std::max(row - reach_, 0);
    const int last = last_within(row, reach_);
    double largest = 0;
    std::size_t unit = first % units.size();
    for (int column = first; column <= last; ++column) {
      largest = std::max(largest, std::abs(at(row, column)) * units[unit]);
      if (++unit == units.size()) unit = 0;
    }
    scales_[row] = largest > DBL_MIN ? 1 / largest : 0;
    for (int column = first; column <= last; ++column) at(row, column) *= scales_[row];
    if (scales_[row] == 0) at(row, row) = 1;
  }
}

bool Banded::factor(const std::vector<double>& units) {
  scale_rows(units);
  bool positive = true;
  for (int k = 0; k < size_; ++k) {
    const int last_row = last_within(k, reach_);
    const int count = last_within(k, 2 * reach_) - k;
    int& best = pivots_[k] = k;
    for (int row = k + 1; row <= last_row; ++row) {
      if (std::abs(at(row, k)) > std::abs(at(best, k))) best = row;
    }
    double* pivot = &at(k, k);
    if (best != k) std::swap_ranges(pivot, pivot + count + 1, &at(best, k));
    if ((best != k) != (*pivot < 0)) positive = !positive;
    *pivot = *pivot == 0 ? 0 : 1 / *pivot;
    for (int row = k + 1; row <= last_row; ++row) {
      double* entry = &at(row, k);
      const double factor = *entry *= *pivot;
      for (int n = 1; n <= count && factor != 0; ++n) entry[n] -= factor * pivot[n];
    }
  }
  return positive;
}

void Banded::solve(std::vector<double>& values) const {
  for (int k = 0; k < size_; ++k) values[k] *= scales_[k];
  for (int k = 0; k < size_; ++k) {
    std::swap(values[k], values[pivots_[k]]);
    for (int row = k + 1; row <= last_within(k, reach_); ++row)
      values[row] -= entries_[place(row, k)] * values[k];
  }
  for (int k = size_ - 1; k >= 0; --k) {
    double rest = values[k];
    for (int column = k + 1; column <= last_within(k, 2 * reach_); ++column)
      rest -= entries_[place(k, column)] * values[column];
    values[k] = rest * entries_[place(k, k)];
  }
}

}  // namespace etdweno::detail
