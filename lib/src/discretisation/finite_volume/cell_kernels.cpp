#include "discretisation/finite_volume/cell_kernels.hpp"

#include <cfloat>

#include "discretisation/finite_volume/tuning.hpp"
#include "linear/matrix/star_diagonal.hpp"
#include "portable/reductions.hpp"

namespace etdweno::detail {
namespace {

struct ClampInside {
  const double *volume, *x;
  double low, high;
  double* out;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value value = smaller(splat<Value>(high), larger(splat<Value>(low), at.load(x)));
    at.store(out, at.load(volume) > 0 ? value : Value{});
  }
};

struct ToLosses {
  const double *volume, *y;
  double low, high;
  double* slopes;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value loss = -at.load(volume) * at.load(slopes);
    const Value beyond = larger(low - at.load(y), at.load(y) - high);
    at.store(slopes, beyond > 0 ? Value{} : (magnitude(loss) <= DBL_MAX ? loss : Value{}));
  }
};

struct Straighten {
  const double *y, *bottom;
  double level, zone;
  double *top, *slopes;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto height = at.load(y) - level;
    const auto secant = (at.load(top) - at.load(bottom)) / zone;
    if (slopes != nullptr) return at.store(slopes, height < zone ? secant : at.load(slopes));
    at.store(top, height < zone ? at.load(bottom) + height * secant : at.load(top));
  }
};

struct KeepOffPoles {
  static constexpr int sums = 1, maxima = 0;
  const double *volume, *old;
  double low, high;
  double* y;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    const Value start = at.load(old);
    const Value wanted = at.load(y);
    const Value kept = smaller(start + (1 - pole_margin) * (high - start),
                               larger(start + (1 - pole_margin) * (low - start), wanted));
    const Value value = at.load(volume) > 0 ? kept : wanted;
    at.store(y, value);
    at.add(totals[0], value != wanted ? splat<Value>(1) : Value{});
  }
};

struct FillBlockMasses {
  Star star;
  int dimension;
  const double* volume;
  MassParts parts;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    Value capacity = load_or_zero(at, parts.capacities);
    Value mass = load_or_zero(at, parts.walls) + load_or_zero(at, parts.sources);
    if (parts.units != nullptr && parts.inverse_gamma > 0) {
      capacity = larger(capacity, faint_fraction * at.load(parts.units));
      // A row of zeros would pass for solved, whatever its residual.
      const Value passed = leaving(at, star, dimension);
      mass += capacity > 0 ? Value{}
                           : (magnitude(passed) + magnitude(mass) > 0 ? DBL_EPSILON * passed
                                                                      : at.load(volume));
    }
    at.store(star.mass, at.load(volume) > 0
                            ? mass + parts.inverse_gamma * at.load(volume) * capacity
                            : splat<Value>(parts.outside));
  }
};

struct FindBlockSpeeds {
  static constexpr int sums = 0, maxima = 5;
  Star star;
  int dimension;
  MassParts parts;
  const double *inverse_volume, *y;
  double typical, faint;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    const Value unit = at.load(parts.units);
    const Value scale = at.load(inverse_volume) / (unit > 0 ? unit : splat<Value>(typical));
    Value exchange{};
    for (int face = 0; face < 6; ++face) {
      if (face >= 2 * dimension) break;
      const Index shift = face % 2 * star.step[face / 2];
      exchange += larger(magnitude(at.load(star.up[face / 2], shift)),
                         magnitude(at.load(star.down[face / 2], shift)));
    }
    const Value sources = scale * load_or_zero(at, parts.sources);
    const Value losses = sources + scale * load_or_zero(at, parts.walls);
    at.raise(totals[0], scale * exchange);
    at.raise(totals[1], losses);
    at.raise(totals[2], -losses);
    at.raise(totals[3], magnitude(at.load(y)) < faint ? -sources : Value{});
    at.raise(totals[4], (scale * exchange + magnitude(losses)) * magnitude(at.load(y)));
  }
};

struct FindDiagonal {
  Star star;
  int dimension;
  const double* inverse_volume;
  double* out;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(out, -at.load(inverse_volume) * (at.load(star.mass) + leaving(at, star, dimension)));
  }
};

struct TakeOffAndDivide {
  const double *slope, *other, *capacity;
  double* x;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value left = at.load(x) - (slope == nullptr ? Value{} : at.load(slope) * at.load(other));
    if (capacity == nullptr) return at.store(x, left);
    at.store(x, at.load(capacity) > 0 ? left / at.load(capacity) : Value{});
  }
};

struct TimesVolume {
  const double *volume, *x;
  double factor;
  double* out;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(out, factor * at.load(x) * at.load(volume));
  }
};

int dimension_of_faces(const Metrics& metrics, const BlockStar::Block& block) {
  return block.has_faces ? metrics.mesh.layout.dimension : 0;
}

}  // namespace

void clamp_inside(const Metrics& metrics, const double* x, Span span, double* out) {
  metrics.on_cells("etdweno::medium::clamp",
                   ClampInside{metrics.volume.data(), x, span.low, span.high, out});
}

void to_losses(const Metrics& metrics, const double* y, Span domain, double* slopes) {
  metrics.on_cells("etdweno::medium::losses",
                   ToLosses{metrics.volume.data(), y, domain.low, domain.high, slopes});
}

void straighten(const Metrics& metrics, const double* y, double level, double zone,
                const double* bottom, double* top, double* slopes) {
  metrics.on_cells("etdweno::medium::straighten", Straighten{y, bottom, level, zone, top, slopes});
}

bool keep_off_poles(const Metrics& metrics, Span poles, const double* old, double* y) {
  return reduce(metrics.mesh.execution, "etdweno::medium::poles", metrics.cells(),
                KeepOffPoles{metrics.volume.data(), old, poles.low, poles.high, y})[0] > 0;
}

void fill_masses(const Metrics& metrics, const BlockStar::Block& block, const MassParts& parts) {
  metrics.on_cells("etdweno::medium::masses",
                   FillBlockMasses{block.star, dimension_of_faces(metrics, block),
                                   metrics.volume.data(), parts});
}

void find_diagonal(const Metrics& metrics, const Star& star, double* out) {
  metrics.on_cells("etdweno::medium::diagonal", FindDiagonal{star, metrics.mesh.layout.dimension,
                                                             metrics.inverse_volume.data(), out});
}

void take_off_and_divide(const Metrics& metrics, const double* slope, const double* other,
                         const double* capacity, double* x) {
  metrics.on_cells("etdweno::medium::per_capacity", TakeOffAndDivide{slope, other, capacity, x});
}

void times_volume(const Metrics& metrics, double factor, const double* x, double* out) {
  metrics.on_cells("etdweno::medium::times_volume",
                   TimesVolume{metrics.volume.data(), x, factor, out});
}

Pending<BlockSpeeds> find_speeds(const Metrics& metrics, const BlockStar::Block& block,
                                 const MassParts& parts, double typical, const double* y,
                                 double faint) {
  return {start_reduction(metrics.mesh.execution, "etdweno::medium::speeds", metrics.cells(),
                          FindBlockSpeeds{block.star, dimension_of_faces(metrics, block), parts,
                                          metrics.inverse_volume.data(), y, typical, faint}),
          [](const Totals& most, double /*scale*/) {
            return BlockSpeeds{most[0], std::max(most[1], 0.0), std::max(most[2], 0.0),
                               std::max(most[3], 0.0), most[4]};
          }};
}

}  // namespace etdweno::detail
