/// @file
/// How Kokkos Views go in and out of the solver.
#pragma once

#include <array>
#include <cstdint>
#include <memory>

namespace etdweno {

namespace detail {
struct ViewShape {
  int rank = 0;
  std::array<std::int64_t, 3> extents{1, 1, 1};
  std::array<std::int64_t, 3> strides{0, 0, 0};
};
// Defined in detail/view_access.hpp, which <etdweno/etdweno.hpp> includes.
template <class View>
struct ViewAccess;
}  // namespace detail

/// One value per cell of this process's block. Any Kokkos::View of doubles converts to it, in any
/// layout, if the default execution space can access its memory.
///
/// `view(i, j, k)` is the cell i along x, j along y and k along z. A View of rank 1 may also hold a
/// grid of any dimension, x fastest. Like a View, this shares ownership of the data.
template <class Value>
class BasicGridView {
 public:
  /// Refers to nothing.
  BasicGridView() = default;

  /// Refers to the data of `view`, which has rank 1, 2 or 3.
  template <class View, class = typename View::memory_space>
  BasicGridView(const View& view)  // NOLINT(google-explicit-constructor)
      : data_(view.data()),
        shape_(detail::ViewAccess<View>::shape_of(view)),
        owner_(std::make_shared<View>(view)) {}

  /// Whether it refers to a View.
  explicit operator bool() const { return shape_.rank > 0; }

  /// @cond
  Value* data() const { return data_; }
  const detail::ViewShape& shape() const { return shape_; }
  /// @endcond

 private:
  Value* data_ = nullptr;
  detail::ViewShape shape_;
  std::shared_ptr<const void> owner_;
};

using GridView = BasicGridView<double>;             ///< For results.
using ConstGridView = BasicGridView<const double>;  ///< For input.

}  // namespace etdweno
