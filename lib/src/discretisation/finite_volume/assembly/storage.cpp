#include "discretisation/finite_volume/assembly/storage.hpp"

#include <etdweno/error.hpp>

#include "discretisation/finite_volume/assembly/inside.hpp"
#include "discretisation/finite_volume/assembly/terms.hpp"
#include "discretisation/finite_volume/tuning.hpp"
#include "physics/antiderivative.hpp"
#include "portable/loops.hpp"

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
  const double *volume, *units, *below, *u;  // the third is the slope below `low`
  double low, high;
  bool slope;
  double* out;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value value = at.load(u);
    const Value beyond = value - smaller(splat<Value>(high), larger(splat<Value>(low), value));
    const Value unit = at.load(units);
    const Value onwards = beyond < 0 ? at.load(below) : unit;
    Value result = at.load(out);
    if (slope) {
      result = beyond == 0 ? larger(smaller(result, unit / faint_fraction), Value{}) : onwards;
    } else {
      result += onwards * beyond;
    }
    at.store(out, at.load(volume) > 0 ? result : Value{});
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

// own * share_of_u + the rest * (low + (stored - lowest) / unit)
struct ScaleStorage {
  const double *units, *u, *stored, *lowest;  // a null u is one
  double low;
  double* out;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value own = u == nullptr ? splat<Value>(1) : at.load(u);
    const Value unit = at.load(units);
    const Value level = low + (at.load(stored) - load_or_zero(at, lowest)) / unit;
    at.store(out, unit > 0 ? level + share_of_u * (own - level) : own);
  }
};

constexpr const char* storage_label = "etdweno::medium::storage";

}  // namespace

Storage::Storage(const Metrics& metrics, const Problem& problem, const Probe& probe, Span data)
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
    keep_parts_of_place(metrics, given);
    parts_.push_back({{}, given});
    TermAtPoints site(given, metrics.mesh.layout, cells);
    site.points = metrics.centres();
    linear_ = is_linear(site, data, 0);
    if (std::isfinite(given.domain.low)) straighten_steep_end(data);
  } else {
    integrate_capacity(probe, data);
  }
  fit_to_range(data);
}

// Such as that of sqrt(u), in sorption. A straight line over a thin zone moves u by less than that.
void Storage::straighten_steep_end(Span data) {
  const VectorSpace cells = metrics_.mesh.whole();
  const double edge = given.domain.low;
  const double reach = data.high - edge;
  const double zone = std::max(reach > 0 ? steep_zone * reach : steep_zone_from_nothing,
                               faint_fraction * std::abs(edge));
  const Array secants = cells.make(storage_label);
  const auto steepest_over = [&](double width) {
    given.at_level(edge).value(cells.execution, metrics_.centres(), 0, lowest_.data(),
                               lowest_.data());
    given.at_level(edge + width)
        .value(cells.execution, metrics_.centres(), 0, secants.data(), secants.data());
    assign(cells, secants.data(), difference(secants.data(), lowest_.data()));
    assign(cells, secants.data(), scaled(1 / ((edge + width) - edge), secants.data()));
    clip_finite(cells, {0, HUGE_VAL}, secants.data());
    return measure_inside(metrics_, from(secants.data())).max;
  };
  const double further = steepest_over(1e3 * zone);
  if (!(steepest_over(zone) > 1.5 * further)) return;
  steep_end_ = secants;
  parts_[0].law.domain.low = edge + zone;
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
  const Span domain = steep_end_ ? parts_[0].law.domain : given.domain;
  metrics_.on_cells(storage_label, FinishStorage{metrics_.volume.data(), units(),
                                                 steep_end_ ? steep_end_.data() : units(), u,
                                                 domain.low, domain.high, slope, out});
}

void Storage::values(const double* u, double* out) const {
  add_up(&Term::value, u, out);
  if (plain()) return;
  finish(u, false, out);
}

void Storage::capacities(const double* u, double* out) const {
  if (linear_) return assign(metrics_.mesh.whole(), out, from(units()));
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
  if (!linear_ && measure_inside(metrics_, from(units())).min == 0) {
    // Ground that has been saturated so far may still drain.
    find_secants(u.widened(std::max(u.magnitude(), 1.0)), spare);
    for_each_cell(cells.execution, storage_label, cells.region, FillGaps{spare, units_.data()});
  }
  const double mean = measure_inside(metrics_, from(units())).sum / metrics_.cell_count;
  has_units_ = mean > 0;
  typical_ = has_units_ ? mean : 1;
  has_capacity_ = true;
  for (const double level : {u.high, u.low}) {
    assign(cells, spare, {});
    add_constant(cells, spare, spare, level);
    capacities(spare, lowest_.data());
    if (!(measure_inside(metrics_, from(lowest_.data())).min > faint_fraction * typical_))
      has_capacity_ = false;
  }
  values(spare, lowest_.data());
}

void Storage::scaled_values(const double* u, const double* stored, double* out) const {
  if (errors_are_in_u()) return assign(metrics_.mesh.whole(), out, from(u));
  metrics_.on_cells("etdweno::medium::scale_storage",
                    ScaleStorage{units(), u, stored, lowest_.data(), range_.low, out});
}

void Storage::scaled_capacities(const double* capacities, double* out) const {
  metrics_.on_cells("etdweno::medium::scale_storage",
                    ScaleStorage{units(), nullptr, capacities, nullptr, 0, out});
}

}  // namespace etdweno::detail
