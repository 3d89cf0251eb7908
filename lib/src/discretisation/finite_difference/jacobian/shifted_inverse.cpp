#include "discretisation/finite_difference/jacobian/shifted_inverse.hpp"

#include "discretisation/finite_difference/jacobian/jacobian.hpp"
#include "discretisation/finite_difference/jacobian/tuning.hpp"
#include "discretisation/rates.hpp"
#include "portable/reductions.hpp"

namespace etdweno::detail {
namespace {

// The highest mode of the linear scheme is stiffer than that of order 2. Where diffusion is stiff,
// a second difference takes that much out of it. It keeps the sum, and reaches no dry cell.
struct FilterResidual {
  int dimension;
  Index steps[3];
  double strength, stiffness_per_scale, inverse_gamma;
  const double* scale;
  const double* b;
  double* out;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value own = at.load(b);
    const Value most = smaller(at.load(scale), splat<Value>(1 / stiffness_per_scale));
    Value change{};
    for (int d = 0; d < 3; ++d) {
      if (d >= dimension) break;
      const Index step = d == 0 ? 1 : steps[d];
      change +=
          smaller(at.load(scale, step), most) * stiffness_per_scale * (at.load(b, step) - own) +
          smaller(at.load(scale, -step), most) * stiffness_per_scale * (at.load(b, -step) - own);
    }
    at.store(out, inverse_gamma * (own + strength * change));
  }
};

// To the matrix a dry cell is a sink that passes nothing on, so a correction can flood it.
struct DampAtFronts {
  int dimension;
  Index steps[3];
  const double* scale;
  const double* y;
  double* x;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value own = at.load(y);
    const Value wet = wetter_neighbour * at.load(scale);
    Value highest{};
    Value lowest{};
    for (int d = 0; d < 3; ++d) {
      if (d >= dimension) break;
      for (int side = -1; side <= 1; side += 2) {
        const Index shift = side * (d == 0 ? 1 : steps[d]);
        const Value gap =
            at.load(scale, shift) > wet ? front_fraction * (at.load(y, shift) - own) : Value{};
        highest = larger(highest, gap);
        lowest = smaller(lowest, gap);
      }
    }
    Value change = at.load(x);
    change = highest > 0 ? smaller(change, highest) : change;
    at.store(x, lowest < 0 ? larger(change, lowest) : change);
  }
};

// x += weight c |x|, where c is the column sum of I - gamma J, and weight = sum(b - c x) / sum(c^2
// |x|). Cells with a large c take most of the shift, because there it changes x least.
struct Balance {
  static constexpr int sums = 2, maxima = 0;
  double gamma;
  const double* source;
  const double* wall_rates;
  const double* b;
  double* x;
  const double* totals_found;  // in device memory

  template <class At>
  ETDWENO_INLINE auto column_sum(const At& at) const {
    return 1 - gamma * (load_or_zero(at, source) + load_or_zero(at, wall_rates));
  }
  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    const auto sum = column_sum(at);
    at.add(totals[0], at.load(b) - sum * at.load(x));
    at.add(totals[1], sum * (sum * magnitude(at.load(x))));
  }
  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    const double weight = totals_found[1] > 0 ? totals_found[0] / totals_found[1] : 0;
    at.store(x, at.load(x) + weight * column_sum(at) * magnitude(at.load(x)));
  }
};

}  // namespace

void ShiftedInverse::apply(double* b, double* x) {
  const Layout& layout = grid_.layout;
  const Region& active = mesh_.active().region();
  for (int d = 0; d < layout.dimension; ++d) mesh_.ghosts.fill(b, d, 1, signs_[d]);
  // The filter's strength lies between the best for a mode that is rough along one direction, and
  // the best for one that is rough along all.
  const double strength = (1 - 4 / laplacian_radius(mesh_.reach())) / (2 + 2 * layout.dimension);
  for_each_cell(grid_.execution, "etdweno::jacobian::filter", active,
                FilterResidual{layout.dimension,
                               {1, layout.stride[1], layout.stride[2]},
                               diffusive_fraction_ * strength,
                               filter_onset * layout.dimension * gamma_,
                               1 / gamma_,
                               scale_.data(),
                               b,
                               filtered_.data()});
  divide_entries(mesh_.vectors(), x, solver_->solve(filtered_.data()), scale_.data());
}

void ShiftedInverse::damp(double* y, double* x) {
  const Layout& layout = grid_.layout;
  for (int d = 0; d < layout.dimension; ++d) mesh_.ghosts.fill_halos(y, d, 1);
  for_each_cell(
      grid_.execution, "etdweno::jacobian::damp", mesh_.active().region(),
      DampAtFronts{layout.dimension, {1, layout.stride[1], layout.stride[2]}, scale_.data(), y, x});
}

void ShiftedInverse::balance(const double* b, double* x) const {
  const Region& active = mesh_.active().region();
  Balance kernel{gamma_, source_, wall_rates_.data(), b, x, imbalance_.data()};
  constexpr const char* label = "etdweno::jacobian::imbalance";
  if (grid_.execution.communicator().size() == 1) {
    reduce_on_device(grid_.execution, label, active, kernel, imbalance_.data());
  } else {
    imbalance_.upload(grid_.execution, reduce(grid_.execution, label, active, kernel).data(), 2);
  }
  for_each_cell(grid_.execution, "etdweno::jacobian::balance", active, kernel);
}

}  // namespace etdweno::detail
