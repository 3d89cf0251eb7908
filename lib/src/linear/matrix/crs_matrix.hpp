// KokkosKernels' compressed row storage (CRS) matrix, as the library fills it.
#pragma once

#include <KokkosSparse_CrsMatrix.hpp>
#include <etdweno/detail/kokkos.hpp>

namespace etdweno::detail {

using CrsMatrix = KokkosSparse::CrsMatrix<double, int, Kokkos::Device<Space, Space::memory_space>,
                                          void, std::size_t>;

}  // namespace etdweno::detail
