// The cursor that a kernel sees: one cell on a device, a vector of neighbouring cells on a host.
#pragma once

#include "portable/pack.hpp"
#include "portable/profile.hpp"

#if ETDWENO_HOST_BACKEND && !defined(NDEBUG)
#define ETDWENO_CHECKS_BOUNDS
#endif

namespace etdweno::detail {

// Aborts, with the array's label, if so many bytes from base + distance overrun a live Buffer.
void require_in_bounds(const void* base, Index distance, Index bytes);

// A debug build checks the `count` entries from field[first], if the cursor asks for that.
template <class Stored>
ETDWENO_INLINE void check_bounds([[maybe_unused]] bool checked,
                                 [[maybe_unused]] const Stored* field, [[maybe_unused]] Index first,
                                 [[maybe_unused]] int count) {
#ifdef ETDWENO_CHECKS_BOUNDS
  if (checked)
    require_in_bounds(field, first * Index{sizeof(Stored)}, count * Index{sizeof(Stored)});
#endif
}

// Accesses are affine in the offset, so only the first and last cursors of a sweep are checked.
template <class At>
ETDWENO_INLINE At checked_at_ends(At at, [[maybe_unused]] const Segment* first,
                                  [[maybe_unused]] const Segment* last) {
#ifdef ETDWENO_CHECKS_BOUNDS
  at.checked =
      at.offset == first->offset ||
      (at.segment + 1 == last && at.offset + At::width >= last[-1].offset + last[-1].count);
#endif
  return at;
}

template <class Real>
struct OneLane {
  static constexpr int width = 1;
  using Value = Real;
  Index offset;
  const Segment* segment = nullptr;  // for profiles
  bool checked = false;

  ETDWENO_INLINE Value load(const Profile& profile, int shift = 0) const {
    return profile.values[segment->index[profile.axis] + shift +
                          (profile.axis == 0 ? offset - segment->offset : 0)];
  }

  template <class Stored>
  ETDWENO_INLINE Value load(const Stored* field, Index shift = 0) const {
    check_bounds(checked, field, offset + shift, width);
    return field[offset + shift];
  }
  template <class Stored>
  ETDWENO_INLINE void store(Stored* field, Value value) const {
    check_bounds(checked, field, offset, width);
    field[offset] = static_cast<Stored>(value);
  }
  ETDWENO_INLINE void stream(Real* field, Value value) const { store(field, value); }
  ETDWENO_INLINE void prefetch(const void* /*field*/) const {}
  ETDWENO_INLINE void add(Value& total, Value value) const { total += value; }
  ETDWENO_INLINE void raise(Value& total, Value value) const { total = larger(value, total); }
};

template <class At, class Value = typename At::Value>
ETDWENO_INLINE auto load_or_zero(const At& at, const double* field, Index shift = 0) {
  return field == nullptr ? Value{} : at.load(field, shift);
}

#if ETDWENO_HOST_BACKEND
// At the end of a segment the spare lanes load padding, store zeros and stay out of reductions.
template <class Real>
struct Lanes {
  static constexpr int width = pack_bytes / sizeof(Real);
  using Value = Pack<Real, width>;
  Index offset;
  int remaining;
  Index ahead;                       // to cells that will be visited soon
  const Segment* segment = nullptr;  // for profiles
  bool checked = false;

  ETDWENO_INLINE Value load(const Profile& profile, int shift = 0) const {
    const Index first = segment->index[profile.axis] + shift;
    return profile.axis == 0 ? load(profile.values, first - segment->offset)
                             : splat<Value>(profile.values[first]);
  }

  template <class Stored>
  ETDWENO_INLINE Value load(const Stored* field, Index shift = 0) const {
    check_bounds(checked, field, offset + shift, width);
    const auto stored = load_pack<width>(field + offset + shift);
#if defined(__AVX512F__)
    // GCC would convert in two halves.
    if constexpr (sizeof(Stored) < sizeof(Real)) return _mm512_maskz_cvtps_pd(0xff, stored);
#endif
    return __builtin_convertvector(stored, Value);
  }
  template <class Stored>
  ETDWENO_INLINE void store(Stored* field, Value value) const {
    check_bounds(checked, field, offset, width);
    const auto stored = __builtin_convertvector(inside(value, Value{}), Pack<Stored, width>);
    store_pack<width>(field + offset, stored);
  }
  // A store past the caches, which spares reading the old values from memory.
  ETDWENO_INLINE void stream(Real* field, Value value) const {
    // Rows start on a whole vector of eight, and may on half a vector of sixteen.
    if (remaining < width || (width > 8 && offset % width != 0)) return store(field, value);
    check_bounds(checked, field, offset, width);
    stream_pack(field + offset, value);
  }
  // For fields that come from far caches: the hardware loses track of many short rows.
  template <class Stored>
  ETDWENO_INLINE void prefetch(const Stored* field) const {
    __builtin_prefetch(field + offset + ahead, 0, 2);
  }
  ETDWENO_INLINE void add(Value& total, Value value) const { total += inside(value, Value{}); }
  ETDWENO_INLINE void raise(Value& total, Value value) const {
    total = larger(inside(value, total), total);
  }

  ETDWENO_INLINE static Value lane_numbers() {
    Value numbers{};
    for (int lane = 0; lane < width; ++lane) numbers[lane] = static_cast<Real>(lane);
    return numbers;
  }

 private:
  ETDWENO_INLINE Value inside(Value value, Value otherwise) const {
    if (__builtin_expect(remaining >= width, 1)) return value;
    return lane_numbers() < static_cast<Real>(remaining) ? value : otherwise;
  }
};
#endif

}  // namespace etdweno::detail
