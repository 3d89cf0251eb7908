#include "formula/graph_enclosure.hpp"

#include <cfloat>

#include "formula/slices.hpp"
#include "portable/text.hpp"

namespace etdweno::formula {
namespace {

using detail::Span;

Span just(double x) { return {x, x}; }

// For operations that are monotone in each argument. A corner such as 0 * inf adds nothing.
Span at_corners(Op op, Span a, Span b) {
  Span range;
  for (const double x : {a.low, a.high}) {
    for (const double y : {b.low, b.high}) {
      const double value = apply(op, x, y, 0);
      if (!std::isnan(value)) range = range.with(just(value));
    }
  }
  return range;
}

Span magnitudes(Span a) {
  return {a.holds(0) ? 0 : std::min(std::abs(a.low), std::abs(a.high)), a.magnitude()};
}

Span not_negative(Span a) { return a.high < 0 ? a : Span{std::max(a.low, 0.0), a.high}; }

// Whether the range holds phase + k period for a whole k.
bool passes(Span a, double phase, double period) {
  return a.width() > 0 &&
         std::floor((a.high - phase) / period) >= std::ceil((a.low - phase) / period);
}

Span wave(Op op, Span a) {
  const double crest = op == Op::sin ? M_PI / 2 : 0;
  Span range = at_corners(op, a, a);
  if (passes(a, crest, 2 * M_PI)) range = range.with(just(1));
  if (passes(a, crest + M_PI, 2 * M_PI)) range = range.with(just(-1));
  return range;
}

Span quotient(Span a, Span b) {
  if (b.low < 0 && b.high > 0) return a.magnitude() == 0 ? a : Span::everything();
  if (b.low == 0 && b.high > 0) b.low = 0.0;
  if (b.high == 0 && b.low < 0) b.high = -0.0;
  return at_corners(Op::divide, a, b);
}

Span any_power(Span a, Span b) {
  const bool whole = b.width() == 0 && b.low == std::round(b.low);
  if (!whole) return at_corners(Op::pow, not_negative(a), b);
  if (std::fmod(b.low, 2) == 0) return at_corners(Op::pow, magnitudes(a), b);
  return b.low < 0 && a.holds(0) ? Span::everything() : at_corners(Op::pow, a, b);
}

Span enclose_special(Op op, Span x, Span order) {
  const Span ends =
      at_corners(op, op == Op::expint || op == Op::bessel_k ? not_negative(x) : x, order);
  if (order.width() > 0) return Span::everything();
  if (x.width() == 0 || op == Op::expint || op == Op::bessel_k) return ends;
  if (op == Op::bessel_i) return x.holds(0) ? ends.with(at_corners(op, just(0), order)) : ends;
  if (op == Op::gamma) {
    constexpr double least_at = 1.4616321449683623;  // the minimum of gamma for x > 0
    if (x.low <= 0) return Span::everything();
    return x.holds(least_at) ? ends.with(just(std::tgamma(least_at))) : ends;
  }
  // J and Y oscillate. Their slopes are below 1 in size, that of Y beyond its first zero.
  const bool gentle =
      x.low > order.high + 1 || (op == Op::bessel_j && order.low == std::round(order.low));
  if (gentle) return ends.widened(x.width() / 2).within({-1, 1});
  return op == Op::bessel_j ? Span{-1, 1} : Span::everything();
}

Span enclose_numbers(Op op, Span a, Span b, Span c) {
  switch (op) {
    case Op::multiply:
    case Op::scale: return at_corners(Op::scale, a, b);
    case Op::divide: return quotient(a, b);
    case Op::abs:
    case Op::pow2:
    case Op::pow4:
    case Op::pow6:
    case Op::pow8:
    case Op::cosh: return at_corners(op, magnitudes(a), b);
    case Op::sqrt:
    case Op::log:
    case Op::log10:
    case Op::log2: return at_corners(op, not_negative(a), b);
    case Op::log1p: return at_corners(op, a.high < -1 ? a : a.within({-1, HUGE_VAL}), b);
    case Op::bessel_j:
    case Op::bessel_y:
    case Op::bessel_i:
    case Op::bessel_k:
    case Op::gamma:
    case Op::expint: return enclose_special(op, a, b);
    case Op::hypot: return at_corners(op, magnitudes(a), magnitudes(b));
    case Op::asin:
    case Op::acos: return at_corners(op, a.low > 1 || a.high < -1 ? a : a.within({-1, 1}), b);
    case Op::atan2:
      return a.holds(0) && b.low <= 0 && a.width() + b.width() > 0 ? Span{-M_PI, M_PI}
                                                                   : at_corners(op, a, b);
    case Op::sin:
    case Op::cos: return wave(op, a);
    case Op::tan: return passes(a, M_PI / 2, M_PI) ? Span::everything() : at_corners(op, a, b);
    case Op::pow: return a.low < 0 && b.width() > 0 ? Span::everything() : any_power(a, b);
    case Op::equal:
      if (a.high < b.low || b.high < a.low) return just(0);
      return a.width() == 0 && b.width() == 0 ? just(1) : Span{0, 1};
    case Op::select:
      if (!a.holds(0)) return b;
      return a.magnitude() == 0 ? c : b.with(c);
    default: return at_corners(op, a, b);
  }
}

// Interval arithmetic: a range that holds op(a, b, c) for all arguments in their ranges at which it
// is a number. It is exact for single numbers, and is everything if the result is nowhere a number.
Span enclose(Op op, Span a, Span b, Span c) {
  const Span range = enclose_numbers(op, a, b, c);
  return range.low <= range.high ? range : Span::everything();
}

Span leaf_range(const Node& node, const detail::Box& box) {
  switch (node.op) {
    case Op::constant: return {node.value, node.value};
    case Op::u: return box.u;
    case Op::t: return box.time;
    default: return box.position.at(static_cast<int>(node.op) - static_cast<int>(Op::x));
  }
}

}  // namespace

GraphEnclosure::GraphEnclosure(const Graph& graph, NodeId root) {
  std::vector<NodeId> place(graph.size(), no_node);
  std::vector<bool> timed(graph.size());
  for (const NodeId id : graph.needed_for(root)) {
    Node node = graph[id];
    timed[id] = node.op == Op::t;
    for (NodeId& argument : node.arguments) {
      if (argument == no_node) continue;
      if (timed[argument]) timed[id] = true;
      argument = place[argument];
    }
    // A product of two ranges would not know that they are the same.
    if (node.op == Op::multiply && node.arguments[0] == node.arguments[1]) node.op = Op::pow2;
    place[id] = static_cast<NodeId>(nodes_.size());
    if (timed[id] && node.op != Op::t) timed_.push_back(place[id]);
    if (looks_up(node.op)) data_[node.value] = graph.datum_of(node);
    nodes_.push_back(node);
  }
}

Span GraphEnclosure::range_of(const Node& node, Span a, Span b, Span c) const {
  if (node.op < Op::table) return enclose(node.op, a, b, c);
  if (node.op != Op::table && node.op != Op::field) return Span::everything();
  const Datum& datum = *data_.at(node.value);
  if (node.op == Op::table) return datum.values_over(a);
  if (a.width() + b.width() + c.width() > 0) return datum.all_values();
  // All processes must find the same bounds, and each may have dropped other samples.
  if (!datum.checksum_of_whole().empty()) return datum.all_values();
  const double value = look_up_field(datum.numbers().data(), a.low, b.low, c.low);
  return {value, value};
}

std::vector<std::string> GraphEnclosure::overruns(const detail::Box& box) const {
  std::vector<std::string> found;
  if (data_.empty()) return found;
  const std::vector<Span> all = ranges(box);
  const std::vector<bool> seen = visible(all);
  for (std::size_t id = 0; id < nodes_.size(); ++id) {
    if (nodes_[id].op != Op::table || !seen[id]) continue;
    const Datum& table = *data_.at(nodes_[id].value);
    const Span covered = table.covered();
    if (covered.widened(1e-6 * covered.width()).holds(all[nodes_[id].arguments[0]])) continue;
    found.push_back("the table " + table.name + " was asked beyond its range, " +
                    detail::to_text(covered.low) + " to " + detail::to_text(covered.high) +
                    ", and held at its end value there; extend it");
  }
  return found;
}

// Time acts through the partial results that depend on it, unless they keep to one value.
bool GraphEnclosure::changes_in_time(const detail::Box& box) const {
  const std::vector<Span> all = ranges(box);
  std::vector<bool> changes(nodes_.size());
  for (std::size_t id = 0; id < nodes_.size(); ++id) {
    bool timed = nodes_[id].op == Op::t;
    for (const NodeId argument : nodes_[id].arguments)
      timed = timed || (argument != no_node && changes[argument]);
    changes[id] = timed && all[id].width() != 0;
    if (nodes_[id].op != Op::field) continue;
    const Datum* knots = data_.at(nodes_[id].value)->slice_of;
    if (knots != nullptr) changes[id] = knots->rows_over(box.time).width() > 0;
  }
  return changes.back();
}

NodeId GraphEnclosure::modulus_of(const Node& node) const {
  if (node.op != Op::subtract || nodes_[node.arguments[1]].op != Op::multiply) return no_node;
  const auto [modulus, whole, none] = nodes_[node.arguments[1]].arguments;
  if (nodes_[whole].op != Op::floor) return no_node;
  const Node& quotient = nodes_[nodes_[whole].arguments[0]];
  const bool fits = quotient.op == Op::divide && quotient.arguments[0] == node.arguments[0] &&
                    quotient.arguments[1] == modulus;
  return fits ? modulus : no_node;
}

std::vector<Span> GraphEnclosure::ranges(const detail::Box& box) const {
  std::vector<Span> all;
  all.reserve(nodes_.size());
  const auto of = [&](NodeId id) { return id == no_node ? Span{0, 0} : all[id]; };
  for (const Node& node : nodes_) {
    const auto [a, b, c] = node.arguments;
    const Datum* field = node.op == Op::field ? data_.at(node.value).get() : nullptr;
    if (field != nullptr && field->slice_of != nullptr) {
      all.push_back(field->slice_of->slices->values_of(*field, box.time));
      continue;
    }
    all.push_back(a == no_node ? leaf_range(node, box) : range_of(node, of(a), of(b), of(c)));
    // Interval arithmetic does not know that both terms of a remainder have the same numerator.
    if (const NodeId modulus = modulus_of(node); modulus != no_node && all[modulus].low > 0) {
      const double rounding = 4 * DBL_EPSILON * all[a].magnitude();
      all.back() = all.back().within(Span{0, all[modulus].high}.widened(rounding));
    }
  }
  return all;
}

std::vector<bool> GraphEnclosure::visible(const std::vector<Span>& ranges) const {
  std::vector<bool> seen(nodes_.size());
  seen.back() = true;
  const auto zero = [&](NodeId id) { return ranges[id].magnitude() == 0; };
  for (auto id = static_cast<NodeId>(nodes_.size()) - 1; id >= 0; --id) {
    const Node& node = nodes_[id];
    const auto [a, b, c] = node.arguments;
    std::array<bool, 3> shows{true, true, true};
    if (node.op == Op::select) shows = {true, !zero(a), ranges[a].holds(0)};
    if (node.op == Op::multiply) shows = {!zero(b), !zero(a), false};
    for (int k = 0; k < 3 && seen[id]; ++k) {
      if (node.arguments[k] != no_node && shows[k]) seen[node.arguments[k]] = true;
    }
  }
  return seen;
}

std::vector<detail::Signal> GraphEnclosure::signals(const detail::Box& box) const {
  using Kind = detail::Signal::Kind;
  const std::vector<Span> all = ranges(box);
  const std::vector<bool> seen = visible(all);
  std::vector<detail::Signal> found;
  found.reserve(timed_.size());
  for (const NodeId id : timed_) {
    const Op op = nodes_[id].op;
    const Span a = all[nodes_[id].arguments[0]];
    const auto add = [&](Kind kind, Span range) { found.push_back({kind, range, seen[id]}); };
    if (op == Op::table) add(Kind::decision, data_.at(nodes_[id].value)->rows_over(a));
    if (op == Op::less || op == Op::less_equal || op == Op::floor) {
      add(Kind::decision, all[id]);
    } else if (op == Op::abs || op == Op::sign) {
      add(Kind::decision, enclose(Op::less, a, {0, 0}, {}));
    } else if (op == Op::min || op == Op::max) {
      add(Kind::decision, enclose(Op::less, a, all[nodes_[id].arguments[1]], {}));
    } else if (op == Op::sin || op == Op::cos || op == Op::tan) {
      add(Kind::phase, a);
    } else if (op == Op::divide || (op > Op::pow2 && op <= Op::pow8) || op >= Op::sqrt) {
      add(Kind::curve, all[id]);
    }
  }
  return found;
}

}  // namespace etdweno::formula
