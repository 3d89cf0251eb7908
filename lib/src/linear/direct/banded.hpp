// A banded matrix on the host, and its LU factors with partial pivoting. Eigen has none.
#pragma once

#include <vector>

#include "portable/communicator.hpp"

namespace etdweno::detail {

class Banded {
 public:
  // A matrix of zeros, with the half-bandwidth `reach`.
  Banded(int size, int reach);

  int size() const { return size_; }
  void clear();
  double& at(int row, int column) { return entries_[place(row, column)]; }
  // Sums the matrices of all processes, each of which has filled its own rows.
  void add_up(const Communicator& communicator);

  // Equilibrates the rows and factors. Unknown k has about the size units[k % units.size()].
  // Returns whether the determinant is positive. An unknown that no equation fixes stays zero.
  bool factor(const std::vector<double>& units);
  void solve(std::vector<double>& values) const;

 private:
  std::size_t place(int row, int column) const {
    return static_cast<std::size_t>(row) * 3 * reach_ + reach_ + column;
  }
  // `Reach` is an int, or a constant that lets the compiler unroll the loops.
  template <class Reach>
  void scale_rows(Reach reach, const std::vector<double>& units);
  template <class Reach>
  bool eliminate(Reach reach);
  template <class Reach>
  void substitute(Reach reach, double* values) const;

  int size_, reach_;
  std::vector<double> entries_, scales_;
  std::vector<int> pivots_;
};

}  // namespace etdweno::detail
