// One host thread's sweep through one tile of the tiled product.
#pragma once

#include "discretisation/finite_difference/jacobian/stencil_product.hpp"
#include "grid/ghosts.hpp"
#include "grid/tiles.hpp"
#include "linear/phi/next_vector.hpp"

namespace etdweno::detail::tiled {

// Room on both sides of a row, and an odd number of cache lines to keep rows off each other's sets.
constexpr int ring_pitch(int dimension) { return Tiles::widest(dimension) + 3 * padding_unit; }
constexpr int ring_rows(int dimension, int reach, int rows) {
  return dimension == 3 ? rows + 2 * reach : 1;
}

#if ETDWENO_HOST_BACKEND
using Interval = Tiles::Interval;

// The cell that one beyond the block copies. Next to another process that is the ghost itself.
struct Original {
  int index;
  double sign = 1;
};

inline Original find_original(const Layout& layout, const WallRules& rules, int d, int index) {
  const int count = layout.cells[d];
  double sign = 1;
  while (index < 0 || index >= count) {
    const int side = index < 0 ? 0 : 1;
    if (layout.neighbour[d][side] >= 0) break;
    if (layout.periodic[d]) {
      index += side == 0 ? count : -count;
    } else {
      index = side * 2 * count - 1 - index;
      sign *= rules[side].sign;
    }
  }
  return {index, sign};
}

// Rows may start on half a vector. The first then ends there, so that no store leaves the tile.
template <class Real, class Body>
ETDWENO_INLINE void for_each_pack(Interval cells, const Body& body) {
  constexpr int width = Lanes<Real>::width;
  Index i = cells.begin;
  if constexpr (width == padding_unit) {
    if (i % width != 0) {
      body(Lanes<Real>{i, std::min(cells.end - cells.begin, width / 2), 0});
      i += width / 2;
    }
  }
  for (; i + width <= cells.end; i += width) body(Lanes<Real>{i, width, 0});
  if (i < cells.end) body(Lanes<Real>{i, static_cast<int>(cells.end - i), 0});
}

template <class Real>
struct SweepTask {
  const Layout& layout;
  const std::array<WallRules, 3>& rules;
  const Tiles& tiles;
  StencilTerms<Real> terms;
  LanczosStep<Real> step;
  NextVector<Real> next;
};

// Forms g' x along a row, where x is given or is the next Lanczos vector.
template <class Real, bool forms>
struct Weigher {
  const Real* diffusivity;
  Real* x;
  NextVector<Real> next;

  template <class At>
  auto entry(const At& at) const {
    return forms ? next(at) : at.load(x);
  }
  template <class At>
  auto operator()(const At& at) const {
    return at.load(diffusivity) * entry(at);
  }
  void prefetch(Index cell) const {
    __builtin_prefetch(diffusivity + cell);
    __builtin_prefetch(x + cell);
    if constexpr (forms) {
      for (const Real* field : {next.last_image, next.last, next.older})
        __builtin_prefetch(field + cell);
    }
  }
};

template <class Real, int r, int dimension>
class TileSweep {
 public:
  TileSweep(const SweepTask<Real>& task, const Tiles::Tile& tile, Real* ring)
      : task_(task),
        tile_(tile),
        plane_stride_(task.layout.stride[dimension - 1]),
        row_stride_(dimension == 3 ? task.layout.stride[1] : 0) {
    const Index plane_size =
        Index{pitch} * ring_rows(dimension, r, tile.rows.end - tile.rows.begin);
    for (int k = 0; k <= 2 * r; ++k) planes_[k] = ring + k * plane_size + padding_unit;
    for (int k = 0; k < r; ++k) {
      for (int side = 0; side < 2; ++side) {
        const Original cell = original(0, side == 0 ? tile.x.begin - 1 - k : tile.x.end + k);
        halo_cells_[side][k] = cell.index;
        halo_signs_[side][k] = static_cast<Real>(cell.sign);
      }
    }
  }

  ETDWENO_FLATTEN void run(double* totals) {
    constexpr int batch = 64;  // rows: few enough that sums of floats stay accurate
    int summed = 0;
    for (int plane = tile_.planes.begin - r; plane < tile_.planes.end + r; ++plane) {
      Real* const oldest = planes_[0];
      for (int k = 0; k < 2 * r; ++k) planes_[k] = planes_[k + 1];
      planes_[2 * r] = oldest;
      const bool inside = plane >= tile_.planes.begin && plane < tile_.planes.end;
      const int margin = dimension == 3 && inside ? r : 0;
      const Original from = original(dimension - 1, plane);
      for (int row = tile_.rows.begin - margin; row < tile_.rows.end + margin; ++row) {
        const bool in_tile = row >= tile_.rows.begin && row < tile_.rows.end;
        const Interval due = in_tile && plane - r >= tile_.planes.begin
                                 ? task_.tiles.active(tile_.x, row, plane - r)
                                 : Interval{0, 0};
        if (task_.step.forms_vector()) {
          advance_row<true>(row, from, inside && in_tile, due, plane - r);
        } else {
          advance_row<false>(row, from, inside && in_tile, due, plane - r);
        }
        if (in_tile && ++summed % batch == 0) flush(totals);
      }
    }
    flush(totals);
  }

 private:
  using Value = typename Lanes<Real>::Value;
  static constexpr int pitch = ring_pitch(dimension);
  // A product without sums may weigh the newest plane in the same loop.
  enum class Loop { after_weighing, after_forming, while_weighing };
  static constexpr bool plain_products = std::is_same_v<Real, double>;  // floats serve only Lanczos

  Original original(int d, int cell) const {
    return find_original(task_.layout, task_.rules[d], d, cell);
  }
  Index field_offset(int row, int plane) const {
    return task_.layout.origin + row * row_stride_ + plane * plane_stride_;
  }
  // Such that a cell's index in its row leads to it.
  Index ring_offset(int row) const {
    const int place = dimension == 3 ? row - tile_.rows.begin + r : 0;
    return place * pitch - tile_.x.begin / padding_unit * padding_unit;
  }

  template <bool forms>
  Weigher<Real, forms> weigher(Index offset) const {
    return {task_.terms.diffusivity[0] + offset, task_.step.vector + offset,
            forms ? task_.next.shifted(offset) : NextVector<Real>{}};
  }

  // Puts g' x into a row of the newest plane, and multiplies the cells that this completes.
  template <bool forms>
  void advance_row(int row, Original plane, bool own, Interval due, int due_plane) {
    const Original line = dimension == 3 && !own ? original(1, row) : Original{row};
    const bool ghost = plane.index < 0 || plane.index >= task_.layout.cells[dimension - 1] ||
                       line.index < 0 || line.index >= task_.layout.cells[1];
    const Interval cells = ghost ? tile_.x : task_.tiles.active(tile_.x, line.index, plane.index);
    Real* const w = planes_[2 * r] + ring_offset(row);
    clear(w, {tile_.x.begin, cells.empty() ? tile_.x.end : cells.begin});
    Loop loop = forms ? Loop::after_forming : Loop::after_weighing;
    if (!cells.empty()) {
      clear(w, {cells.end, tile_.x.end});
      const auto weigh = weigher<forms>(field_offset(line.index, plane.index));
      if (!own) {
        const auto sign = static_cast<Real>(plane.sign * line.sign);
        for_each_pack<Real>(cells, [&](const auto& at) { at.store(w, sign * weigh(at)); });
      } else if (plain_products && !forms && task_.step.sums == nullptr &&
                 cells.begin == due.begin && cells.end == due.end) {
        loop = Loop::while_weighing;
      } else {
        weigh_and_sum(weigh, cells, w);
      }
    }
    if (!due.empty()) multiply(loop, due, row, due_plane);
    // Last, because the spare lanes of the row's end would clear it.
    if (own && !cells.empty()) weigh_halo(weigher<forms>(field_offset(row, plane.index)), cells, w);
  }

  // Only the common loops are compiled for each cache_level, to keep builds short.
  void multiply(Loop loop, Interval cells, int row, int plane) {
    with_constant<0, 2>(static_cast<int>(task_.terms.cache_level), [&](auto known) {
      constexpr CacheLevel cache_level{decltype(known)::value};
      if constexpr (plain_products) {
        if (loop == Loop::while_weighing)
          return multiply_cells<Loop::while_weighing, cache_level>(cells, row, plane);
      }
      if constexpr (cache_level != CacheLevel::own_cache) {
        if (loop == Loop::after_forming)
          return multiply_cells<Loop::after_forming, cache_level>(cells, row, plane);
      }
      multiply_cells<Loop::after_weighing, CacheLevel::own_cache>(cells, row, plane);
    });
  }

  static void clear(Real* w, Interval cells) {
    for (int i = cells.begin; i < cells.end; i += Lanes<Real>::width)
      Lanes<Real>{i, Lanes<Real>::width, 0}.store(w, Value{});
  }

  template <bool forms>
  void weigh_and_sum(const Weigher<Real, forms>& weigh, Interval cells, Real* w) {
    Value weighted_square = sums_[0];
    Value plain_square = sums_[2];
    for_each_pack<Real>(cells, [&](const auto& at) {
      const Value x = weigh.entry(at);
      const Value weighted = at.load(weigh.diffusivity) * x;
      if constexpr (forms) at.store(weigh.x, x);
      at.store(w, weighted);
      at.add(weighted_square, weighted * x);
      at.add(plain_square, x * x);
    });
    sums_[0] = weighted_square;
    sums_[2] = plain_square;
  }

  template <bool forms>
  void weigh_halo(const Weigher<Real, forms>& weigh, Interval cells, Real* w) const {
    const auto halo = [&](int side, int k) {
      return halo_signs_[side][k] * weigh(OneLane<Real>{halo_cells_[side][k]});
    };
    for (int k = 0; k < r && cells.begin - r < tile_.x.begin; ++k)
      w[tile_.x.begin - 1 - k] = halo(0, k);
    for (int k = 0; k < r && cells.end + r > tile_.x.end; ++k) w[tile_.x.end + k] = halo(1, k);
  }

  // Not inlined, so that it has the registers to itself.
  template <Loop loop, CacheLevel cache_level>
  __attribute__((noinline)) ETDWENO_FLATTEN void multiply_cells(Interval cells, int row,
                                                                int plane) {
    const StencilTerms<Real>& terms = task_.terms;
    const Index offset = field_offset(row, plane);
    const Real* const x = task_.step.vector + offset;
    Real* const y = task_.step.image + offset;
    const Real* const diagonal = terms.diagonal == nullptr ? nullptr : terms.diagonal + offset;
    const Real diagonal_factor = terms.diagonal_factor;
    std::array<Real*, 2 * r + 1> w{};
    for (int k = 0; k <= 2 * r; ++k) w[k] = planes_[k] + ring_offset(row);
    Real weights[dimension][r] = {};
    for (int d = 0; d < dimension; ++d) {
      for (int k = 0; k < r; ++k) weights[d][k] = terms.weights[d][k];
    }
    constexpr bool weighs = loop == Loop::while_weighing;
    const auto weigh = weigher<loop == Loop::after_forming>(offset + r * plane_stride_);
    const Index next_row = task_.layout.stride[1];

    Value sum = sums_[1];
    for_each_pack<Real>(cells, [&](const Lanes<Real>& at) {
      const Value newest = weighs ? weigh(at) : at.load(w[2 * r]);
      const Value centre = at.load(w[r]);
      Value image =
          second_difference_along_row<r>(at, weights[0], [&](int k) { return at.load(w[r], k); });
      if constexpr (dimension == 3) {
        image += second_difference<r>(weights[1], [&](int k) { return at.load(w[r], k * pitch); });
      }
      image += second_difference<r>(weights[dimension - 1], [&](int k) {
        return k == r ? newest : (k == 0 ? centre : at.load(w[r + k]));
      });
      if (diagonal != nullptr) image += diagonal_factor * at.load(diagonal) * at.load(x);
      if constexpr (weighs) {
        at.store(w[2 * r], newest);
      } else {
        at.add(sum, centre * image);
      }
      // The memory would idle during this loop, so it fetches the row that is weighed next.
      if constexpr (cache_level != CacheLevel::own_cache) weigh.prefetch(at.offset + next_row);
      if constexpr (cache_level == CacheLevel::shared_cache)
        __builtin_prefetch(y + at.offset + next_row);
      if constexpr (cache_level == CacheLevel::memory) return at.stream(y, image);
      at.store(y, image);
    });
    sums_[1] = sum;
  }

  void flush(double* totals) {
    for (int k = 0; k < lanczos_sum_count; ++k) {
      for (int lane = 0; lane < Lanes<Real>::width; ++lane) totals[k] += sums_[k][lane];
      sums_[k] = Value{};
    }
  }

  const SweepTask<Real>& task_;
  const Tiles::Tile tile_;
  const Index plane_stride_, row_stride_;
  std::array<Real*, 2 * r + 1> planes_{};  // oldest first
  int halo_cells_[2][r] = {};
  Real halo_signs_[2][r] = {};
  Value sums_[lanczos_sum_count] = {};
};

#endif

}  // namespace etdweno::detail::tiled
