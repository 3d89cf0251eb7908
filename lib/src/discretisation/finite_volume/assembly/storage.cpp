#include "discretisation/finite_volume/assembly/storage.hpp"

#include <etdweno/error.hpp>

#include "discretisation/finite_volume/assembly/inside.hpp"
#include "discretisation/finite_volume/assembly/terms.hpp"
#include "discretisation/finite_volume/tuning.hpp"
#include "physics/antiderivative.hpp"
#include "physics/levels.hpp"
#include "physics/steep_end.hpp"
#include "portable/loops.hpp"
#include "portable/text.hpp"

namespace etdweno::detail {
namespace {

struct AddProduct {
  const double *factor, *values, *sum;  // null values are ones, and a null sum is zero
  double* out;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value weight = at.load(factor);
    // Each material's law need only make sense within that material.
    const Value product =
        values == nullptr ? weight : (weight == 0 ? Value{} : weight * at.load(values));
    at.store(out, load_or_zero(at, sum) + product);
  }
};

struct FinishStorage {
  const double *volume, *units, *u;
  double low, high;
  bool slope;
  double* out;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value value = at.load(u);
    const Value beyond = value - smaller(splat<Value>(high), larger(splat<Value>(low), value));
    const Value unit = at.load(units);

    Value result = at.load(out);
    if (slope) {
      result = beyond == 0 ? larger(smaller(result, unit / faint_fraction), Value{}) : unit;
    } else {
      result += unit * beyond;
    }
    at.store(out, at.load(volume) > 0 ? result : Value{});
  }
};

// The two nodes around u, on a lattice with a node at the anchor. Its spacing is a power of two,
// which doubles with the distance from there as often as it must to stay above the rounding.
struct FindNodes {
  const double* u;
  double anchor, spacing, lowest;
  double *lower, *upper;

  ETDWENO_INLINE void operator()(Index i) const {
    int exponent = 0;
    const double offset = larger(lowest, u[i]) - anchor;
    ::frexp(larger(steep_zone * magnitude(offset), spacing), &exponent);
    const double step = ::ldexp(1.0, exponent);
    const double number = ::floor(offset / step);
    lower[i] = anchor + number * step;
    upper[i] = anchor + (number + 1) * step;
  }
};

// `out` holds the value at the lower node.
struct BetweenNodes {
  const double *u, *lower, *upper, *at_upper;
  bool slope;
  double* out;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto secant = (at.load(at_upper) - at.load(out)) / (at.load(upper) - at.load(lower));
    at.store(out, slope ? secant : at.load(out) + secant * (at.load(u) - at.load(lower)));
  }
};

struct FillGaps {
  const double* others;
  double* units;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto own = at.load(units);
    at.store(units, own > 0 ? own : at.load(others));
  }
};

// u * share_of_u + the rest * (low + (stored - lowest) / unit)
struct ScaleStorage {
  const double *units, *u, *stored, *lowest;
  double low;
  double* out;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value unit = at.load(units);
    const Value level = low + (at.load(stored) - at.load(lowest)) / unit;
    at.store(out, unit > 0 ? level + share_of_u * (at.load(u) - level) : at.load(u));
  }
};

struct ScaleCapacities {
  const double *units, *capacities, *conduction, *inverse_volume;
  double time;
  double* out;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value unit = at.load(units);
    const Value moved = time > 0 ? time * at.load(conduction) * at.load(inverse_volume) : Value{};
    at.store(out, unit > 0 ? larger(at.load(capacities) / unit, splat<Value>(faint_fraction)) +
                                 smaller(moved / unit, splat<Value>(share_of_u))
                           : splat<Value>(1));
  }
};

constexpr const char* storage_label = "etdweno::medium::storage";

}  // namespace

Storage::Storage(const Metrics& metrics, const Problem& problem, const Probe& probe, Span data,
                 double drift_height, bool may_tabulate)
    : given(problem.storage ? Term(problem.storage, "the storage", "equation.storage")
                            : Term(problem.capacity, "the capacity", "equation.capacity")),
      metrics_(metrics),
      units_(metrics.mesh.make_array(storage_label)) {
  const VectorSpace cells = metrics.mesh.whole();
  if (!given) {
    add_constant(cells, units_.data(), units_.data(), 1);
    select_inside(metrics, units_.data(), 0, units_.data());
    return;
  }
  lowest_ = cells.make(storage_label);
  given.domain = find_shared_domain(
      probe, given, problem.storage ? Requirement::finite : Requirement::non_negative, data, 0);
  if (problem.storage) {
    // Such as u^2, which turns round where the data end.
    const double below = data.high > 0 ? -allowed_undershoot * data.high : -faint_fraction;
    if (given.depends_on().u && !follows_fields() && data.low >= 0 &&
        probe.slopes(given, Probe::spread(below, below))[0] < 0)
      given.domain.low = std::max(given.domain.low, 0.0);
    keep_parts_of_place(metrics, given, may_tabulate);
    parts_.push_back({{}, given});
    TermAtPoints site(given, metrics.mesh.layout, cells);
    site.points = metrics.centres();
    linear_ = follows_fields() && problem.storage.law()->is_affine() ? rises_in_every_cell()
                                                                     : is_linear(site, data, 0);
    if (!linear_ && !follows_fields()) find_steep_level(probe, data);
  } else {
    integrate_capacity(probe, data);
  }
  fit_to_range(data);
  if (linear_ || follows_fields() || !(drift_height > 0)) return;
  const Lease level = metrics.mesh.scratch.lease();
  const Lease slopes = metrics.mesh.scratch.lease();
  add_constant(cells, level, nullptr, data.high);
  capacities(level, slopes);
  if (measure_inside(metrics, from(slopes)).min > 0) return;
  reach_ = drift_height;
  range_ = {};
  fit_to_range(data);
}

// For a storage whose slope is the same at any u.
bool Storage::rises_in_every_cell() const {
  const Lease slopes = metrics_.mesh.scratch.lease();
  raw_capacities(units(), slopes);
  return measure_inside(metrics_, from(slopes)).min > 0;
}

// Such as the jump of latent heat, or the start of a sorption isotherm c^0.4.
void Storage::find_steep_level(const Probe& probe, Span data) {
  for (double level : suspect_levels(probe, given, data, {0, 0})) {
    // The level as the formula has it. Data at that very level then keep their storage.
    const double typed = std::stod(to_text(level));
    if (std::abs(typed - level) <= hairline(level)) level = typed;
    const double zone = steep_zone_at(level, data);
    if (!is_steep_at(probe, given, level, zone)) continue;
    lattice_ = {level, zone};
    return;
  }
}

// The storage is a broken line through the nodes of a fine lattice. So every jump becomes a ramp,
// wherever it lies.
void Storage::interpolate(const double* u, bool slope, double* out) const {
  const Mesh& mesh = metrics_.mesh;
  const Lease lower = mesh.scratch.lease();
  const Lease upper = mesh.scratch.lease();
  const Lease at_upper = mesh.scratch.lease();
  for_each_offset(
      mesh.execution, storage_label, metrics_.cells(),
      FindNodes{u, lattice_->anchor, lattice_->spacing, given.domain.low, lower, upper});
  given.value(mesh.execution, metrics_.centres(), 0, lower, out);
  given.value(mesh.execution, metrics_.centres(), 0, upper, at_upper);
  metrics_.on_cells(storage_label, BetweenNodes{u, lower, upper, at_upper, slope, out});
}

void Storage::integrate_capacity(const Probe& probe, Span data) {
  const Dependence on = given.depends_on();
  linear_ = !on.u;
  scratch_ = metrics_.mesh.make_array(storage_label);
  std::vector<Law::Product> products{{given.law, Function(1.0).law()}};
  if (on.u && !on.position) std::swap(products[0].of_place, products[0].of_u);
  if (on.u && on.position) products = given.law->products();
  if (products.empty()) {
    throw InputError(
        "a capacity of both u and position is built only as a formula that is a sum of products of "
        "functions of each; give its integral over u as the storage",
        given.key);
  }
  for (const Law::Product& product : products) {
    Part& part = parts_.emplace_back(Part{metrics_.mesh.make_array(storage_label), given});
    product.of_place->evaluate(probe.execution,
                               {metrics_.centres(), 0, nullptr, part.factor.data()});
    part.law.law = product.of_u;
    if (!part.law.depends_on().u) {
      part.law.value(probe.execution, metrics_.centres(), 0, nullptr, scratch_.data());
      multiply_entries(metrics_.mesh.whole(), part.factor.data(), part.factor.data(),
                       scratch_.data());
      part.law = {};
      continue;
    }
    try {
      part.law = integrate_diffusivity(probe, part.law, data, Peaks::bounded);
    } catch (const InputError&) {
      throw InputError(
          "the capacity is not finite over the data, or varies too wildly to be integrated; give "
          "the storage instead",
          given.key);
    }
    given.domain = given.domain.within(part.law.domain);
  }
}

void Storage::add_up(decltype(&Term::value) evaluate, const double* u, double* out) const {
  const Execution& execution = metrics_.mesh.execution;
  if (plain())
    return assign(metrics_.mesh.whole(), out, from(evaluate == &Term::value ? u : units()));
  if (lattice_) return interpolate(u, evaluate == &Term::slope, out);
  if (!parts_[0].factor) return (parts_[0].law.*evaluate)(execution, metrics_.centres(), 0, u, out);
  for (const Part& part : parts_) {
    const double* values = evaluate == &Term::value ? u : nullptr;
    if (part.law) {
      (part.law.*evaluate)(execution, metrics_.centres(), 0, u, scratch_.data());
      values = scratch_.data();
    }
    metrics_.on_cells(
        "etdweno::medium::add_product",
        AddProduct{part.factor.data(), values, &part == parts_.data() ? nullptr : out, out});
  }
}

void Storage::finish(const double* u, bool slope, double* out) const {
  // The lattice goes on below the domain with its own first slope.
  metrics_.on_cells(storage_label, FinishStorage{metrics_.volume.data(), units(), u,
                                                 lattice_ ? -HUGE_VAL : given.domain.low,
                                                 given.domain.high, slope, out});
}

void Storage::values(const double* u, double* out) const {
  if (is_held) return multiply_entries(metrics_.mesh.whole(), out, u, units());
  add_up(&Term::value, u, out);
  if (plain()) return;
  finish(u, false, out);
}

void Storage::capacities(const double* u, double* out) const {
  if (linear_ || is_held) return assign(metrics_.mesh.whole(), out, from(units()));
  add_up(&Term::slope, u, out);
  if (!follows_fields()) return finish(u, true, out);
  // The other fields may have moved since the units were set.
  clip_finite(metrics_.mesh.whole(), {0, HUGE_VAL}, out);
  select_inside(metrics_, out, 0, out);
}

void Storage::find_secants(Span range, double* out) const {
  const VectorSpace cells = metrics_.mesh.whole();
  const Lease level = metrics_.mesh.scratch.lease();
  const Lease level_values = metrics_.mesh.scratch.lease();
  assign(cells, level, {});
  range = range.within(given.domain);
  add_constant(cells, level, level, range.low);
  if (linear_) {
    add_up(&Term::slope, level, out);
  } else {
    values(level, lowest_.data());
    add_constant(cells, level, level, range.width());
    values(level, level_values);
    assign(cells, out, difference(level_values, lowest_.data()));
    assign(cells, out, scaled(1 / range.width(), out));
  }
  clip_finite(cells, {0, HUGE_VAL}, out);
  select_inside(metrics_, out, 0, out);
}

void Storage::fit_to_range(Span u) {
  if (plain() || (range_.width() >= 0 && linear_) ||
      (range_.low == u.low && range_.high == u.high && !follows_fields()))
    return;
  range_ = u;
  const VectorSpace cells = metrics_.mesh.whole();
  const Lease spare = metrics_.mesh.scratch.lease();
  // A difference over less would be mostly rounding.
  find_secants(u.widened(1e-6 * u.magnitude()), units_.data());
  if (reach_ > 0) {
    // The first traces of drainage would else set the scale of all errors.
    find_secants({u.low - reach_, u.high}, spare);
    keep_larger(cells, spare, units_.data());
  }
  if (!linear_ && measure_inside(metrics_, from(units())).min == 0) {
    // Ground that has been saturated so far may still drain, and clean ground may fill. On the
    // other side the law may make no sense.
    const Span wider = u.widened(std::max(u.magnitude(), 1.0));
    const Lease above = metrics_.mesh.scratch.lease();
    find_secants({wider.low, u.high}, spare);
    find_secants({u.low, wider.high}, above);
    keep_larger(cells, above, spare);
    for_each_cell(cells.execution, storage_label, cells.region, FillGaps{spare, units_.data()});
  }
  const Measures all = measure_inside(metrics_, from(units()));
  const double mean = all.sum / metrics_.cell_count;
  fixed_ = linear_ && all.min > 0;
  spread_ = fixed_ ? mean / all.min : 1;
  has_units_ = mean > 0;
  typical_ = has_units_ ? mean : 1;
  if (follows_fields() && has_units_ && !linear_) {
    // Where its phase is absent, the equation still sets the other fields, and is no empty row of
    // the matrix.
    add_constant(cells, spare, nullptr, share_of_u * typical_);
    keep_larger(cells, spare, units_.data());
    select_inside(metrics_, units(), 0, units_.data());
  }
  const auto at_level = [&](double level) {
    add_constant(cells, spare, nullptr, level);
    capacities(spare, lowest_.data());
    Pending<Measures> capacity = start_measure_inside(metrics_, from(lowest_.data()));
    values(spare, lowest_.data());
    return std::pair{std::move(capacity), start_measure_inside(metrics_, from(lowest_.data()))};
  };
  has_capacity_ = true;
  size_ = 0;
  for (const auto& [capacity, stored] : {at_level(u.high), at_level(u.low)}) {
    if (!(capacity.get().min > faint_fraction * typical_)) has_capacity_ = false;
    size_ = std::max(size_, stored.get().absolute_sum / metrics_.cell_count);
  }
}

void Storage::scaled_values(const double* u, const double* stored, double* out) const {
  if (errors_are_in_u()) return assign(metrics_.mesh.whole(), out, from(u));
  metrics_.on_cells("etdweno::medium::scale_storage",
                    ScaleStorage{units(), u, stored, lowest_.data(), range_.low, out});
}

void Storage::scaled_capacities(const double* capacities, const double* conduction, double time,
                                double* out) const {
  metrics_.on_cells(
      "etdweno::medium::scale_storage",
      ScaleCapacities{units(), capacities, conduction, metrics_.inverse_volume.data(), time, out});
}

}  // namespace etdweno::detail
