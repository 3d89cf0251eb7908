// The sparse products of <etdweno/phi.hpp>, compiled here so that its users need not.
#include <etdweno/phi.hpp>

namespace etdweno::detail {

void multiply_crs(const Space& space, const BorrowedCrs<int>& matrix,
                  const Unmanaged<const double>& x, const Unmanaged<double>& y) {
  ETDWENO_SPMV(space, 1.0, matrix, x, y);
}

void multiply_crs(const Space& space, const BorrowedCrs<std::size_t>& matrix,
                  const Unmanaged<const double>& x, const Unmanaged<double>& y) {
  ETDWENO_SPMV(space, 1.0, matrix, x, y);
}

}  // namespace etdweno::detail
