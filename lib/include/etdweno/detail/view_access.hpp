// What the library asks of a user's View, checked when the user's file is compiled.
#pragma once

#include <etdweno/detail/kokkos.hpp>
#include <etdweno/grid_view.hpp>

namespace etdweno::detail {

template <class View>
struct ViewAccess {
  static constexpr int rank = static_cast<int>(View::rank);
  static_assert(rank >= 1 && rank <= 3, "the View must have rank 1, 2 or 3");
  static_assert(std::is_same_v<typename View::non_const_value_type, double>,
                "the View must hold doubles");
  static_assert(Kokkos::SpaceAccessibility<Space, typename View::memory_space>::accessible,
                "the default execution space must be able to access the View's memory");

  static ViewShape shape_of(const View& view) {
    ViewShape shape;
    shape.rank = rank;
    for (int d = 0; d < rank; ++d) {
      shape.extents.at(d) = static_cast<Index>(view.extent(d));
      shape.strides.at(d) = static_cast<Index>(view.stride(d));
    }
    return shape;
  }
};

}  // namespace etdweno::detail
