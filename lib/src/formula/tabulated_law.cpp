// A table of piecewise polynomials for a costly formula of u. Each octave of u, from one power of
// two to the next, is cut into equal pieces. So the leading bits of a double name its piece, in any
// units, and the pieces crowd towards zero, where soil laws bend. An octave is filled when a cell
// first enters it. A piece interpolates the value and the slope at Chebyshev points. Where that is
// not accurate, the formula itself is evaluated.
#include "formula/tabulated_law.hpp"

#include <atomic>
#include <cfloat>
#include <cstring>
#include <deque>
#include <mutex>

#include "formula/device_program.hpp"

namespace etdweno::formula {

#if ETDWENO_HOST_BACKEND
namespace {

// With 16 pieces of degree 7, u^-7 is right to about 1e-10.
constexpr int piece_bits = 4, pieces_per_octave = 1 << piece_bits, node_count = 8;
constexpr int mantissa_bits = DBL_MANT_DIG - 1, place_bits = mantissa_bits - piece_bits;
// The nodes, and then the points between them at which a piece is tested.
constexpr int samples_per_piece = node_count + node_count / 2;
using Samples = std::array<double, std::size_t{pieces_per_octave} * samples_per_piece>;
static_assert(Samples().size() >= block_size);

template <class To, class From>
To with_bits_of(From given) {
  To same{};
  std::memcpy(&same, &given, sizeof same);
  return same;
}

// The place of sample k within its piece, from -1 to 1. The nodes are the Chebyshev-Lobatto points,
// which include both ends, so neighbouring pieces join.
double sample_place(int k) {
  return -std::cos(M_PI * (k < node_count ? k : 2 * (k - node_count) + 0.5) / (node_count - 1));
}

// A piece's polynomial at s, from its coefficients c(0) to c(7). This is Estrin's scheme, whose
// products need not wait for one another.
template <class Value, class Coefficient>
ETDWENO_INLINE Value polynomial_at(Value s, const Coefficient& c) {
  const Value s2 = s * s;
  return c(0) + (s * c(1) + s2 * (c(2) + s * c(3)) +
                 s2 * s2 * ((c(4) + s * c(5)) + s2 * (c(6) + s * c(7))));
}

struct alignas(64) Polynomial {
  std::array<double, node_count> c{NAN};

  double operator()(double s) const {
    return polynomial_at(s, [&](int k) { return c[k]; });
  }
};

// The vector of value(0), value(1) and so on.
template <class Value, std::size_t... lanes>
ETDWENO_INLINE Doubles in_lanes(const Value& value, std::index_sequence<lanes...> /*all*/) {
  return Doubles{value(lanes)...};
}

// The polynomial through one piece's nodes. At the other samples it may err by sqrt(epsilon) times
// the range of the values, plus their rounding. If it errs by more, the result is one that gives
// NaN.
Polynomial fit_samples(const double* values) {
  static const auto places = [] {
    std::array<double, samples_per_piece> all{};
    for (int k = 0; k < samples_per_piece; ++k) all[k] = sample_place(k);
    return all;
  }();
  Polynomial fit;
  std::copy_n(values, node_count, fit.c.begin());
  // Newton's divided differences, and from them the powers' coefficients (Bjorck and Pereyra,
  // 1970).
  for (int order = 1; order < node_count; ++order) {
    for (int k = node_count - 1; k >= order; --k)
      fit.c[k] = (fit.c[k] - fit.c[k - 1]) / (places[k] - places[k - order]);
  }
  for (int order = node_count - 2; order >= 0; --order) {
    for (int k = order; k + 1 < node_count; ++k) fit.c[k] -= places[order] * fit.c[k + 1];
  }
  const auto [low, high] = std::minmax_element(values, values + samples_per_piece);
  const double allowed =
      std::sqrt(DBL_EPSILON) * (*high - *low) + node_count * DBL_EPSILON * std::abs(*high);
  for (int k = node_count; k < samples_per_piece; ++k) {
    if (!(std::abs(fit(places[k]) - values[k]) <= allowed && std::isfinite(allowed))) return {};
  }
  return fit;
}

// The value and the slope of a formula of u alone.
class OctaveTable {
 public:
  OctaveTable(const detail::Execution& execution, Formula formula)
      : formula_(std::move(formula)),
        programs_{{{execution, formula_.value}, {execution, formula_.slope}}} {}

  // The tabulated values or slopes at u; NaN where a piece has no polynomial.
  ETDWENO_INLINE Doubles look_up(bool slope, Doubles u) {
    using Bits = detail::Pack<std::uint64_t, lane_count>;
    const auto bits = reinterpret_cast<Bits>(u);
    // The bits after the piece's become the mantissa of a number between 2 and 4.
    const Bits place = bits % (std::uint64_t{1} << place_bits) << piece_bits;
    const Doubles s = reinterpret_cast<Doubles>(place | with_bits_of<std::uint64_t>(2.0)) - 3;
    const Bits pieces = bits >> place_bits;
    const auto coefficients = [&](int lane) {
      const std::uint64_t exponent = pieces[lane] >> piece_bits;
      const Octave* octave = by_exponent_[exponent].load(std::memory_order_acquire);
      if (octave == nullptr) octave = &fill(exponent);
      return (*octave)[slope ? 1 : 0][pieces[lane] % pieces_per_octave].c.data();
    };
    std::array<const double*, lane_count> c{coefficients(0)};
    // Away from a front, neighbours mostly lie in one piece.
    if (!detail::in_any_lane(pieces != pieces[0]))
      return polynomial_at(s, [&](int k) { return detail::splat<Doubles>(c[0][k]); });
#pragma GCC unroll 8
    for (int lane = 1; lane < lane_count; ++lane) c[lane] = coefficients(lane);
    return polynomial_at(s, [&](int k) {
      return in_lanes([&](std::size_t lane) { return c[lane][k]; },
                      std::make_index_sequence<lane_count>());
    });
  }

  // Replaces the first `count` values of u by the formula's own results.
  void evaluate(bool slope, int count, Samples& u) const {
    const Samples given = u;
    const detail::Segment segment{0, count, {}};
    RunOnBlocks{programs_[slope ? 1 : 0].code_for({{}, 0, given.data(), u.data()}),
                false}(Run{segment, 0, count});
  }

 private:
  using Octave = std::array<std::array<Polynomial, pieces_per_octave>, 2>;

  // The sign of each partial result, and the side that each min and max takes. A kink or a narrow
  // bump may lie between the samples of a piece, but it changes one of these.
  std::vector<bool> signs_at(double u) const {
    std::vector<double> values(formula_.root + 1);
    std::vector<bool> signs;
    for (const NodeId id : formula_.graph.needed_for(formula_.root)) {
      const Node& node = formula_.graph[id];
      const auto argument = [&](int k) { return values[std::max(node.arguments[k], 0)]; };
      values[id] = node.op == Op::u ? u : node.value;
      if (node.op < Op::u) values[id] = apply(node.op, argument(0), argument(1), argument(2));
      signs.push_back(values[id] > 0);
      if (node.op == Op::min || node.op == Op::max) signs.push_back(argument(0) < argument(1));
    }
    return signs;
  }

  __attribute__((noinline)) const Octave& fill(std::uint64_t exponent) {
    const std::lock_guard<std::mutex> lock(filling_);
    if (const Octave* filled = by_exponent_[exponent].load()) return *filled;
    Octave& octave = octaves_.emplace_back();
    const auto start = with_bits_of<double>(exponent << mantissa_bits);
    const double width = start / pieces_per_octave;
    if (std::isnormal(width) && std::isfinite(2 * start)) {
      Samples values{};
      for (int n = 0; n < static_cast<int>(values.size()); ++n) {
        const int piece = n / samples_per_piece;
        values[n] = start + width * (piece + (1 + sample_place(n % samples_per_piece)) / 2);
      }
      Samples slopes = values;
      evaluate(false, static_cast<int>(values.size()), values);
      evaluate(true, static_cast<int>(slopes.size()), slopes);
      std::vector<bool> signs = signs_at(start);
      for (std::size_t piece = 0; piece < pieces_per_octave; ++piece) {
        const std::vector<bool> before =
            std::exchange(signs, signs_at(start + width * static_cast<double>(piece + 1)));
        if (before == signs) octave[0][piece] = fit_samples(&values[piece * samples_per_piece]);
        if (!std::isnan(octave[0][piece](0)))
          octave[1][piece] = fit_samples(&slopes[piece * samples_per_piece]);
      }
    }
    by_exponent_[exponent].store(&octave, std::memory_order_release);
    return octave;
  }

  const Formula formula_;
  const std::array<DeviceProgram, 2> programs_;
  std::array<std::atomic<const Octave*>, (1 << (64 - mantissa_bits))> by_exponent_{};  // and sign
  std::deque<Octave> octaves_;
  std::mutex filling_;
};

struct LookUpMaterials {
  const std::unique_ptr<OctaveTable>* tables;
  detail::LawCall call;

  int material_of(Index cell) const {
    return call.parts == nullptr ? 0 : static_cast<int>(call.parts[cell]);
  }

  // How many of so many cells from `first` on have its material.
  int cells_alike(Index first, int most) const {
    if (call.parts == nullptr) return most;
    const double* materials = call.parts + first;
    int count = 0;
    while (count + lane_count <= most &&
           !detail::in_any_lane(detail::load_pack<lane_count>(materials + count) != materials[0]))
      count += lane_count;
    while (count < most && materials[count] == materials[0]) ++count;
    return std::max(count, 1);
  }

  ETDWENO_INLINE Doubles clamped(Doubles u) const {
    return detail::smaller(detail::splat<Doubles>(call.highest),
                           detail::larger(detail::splat<Doubles>(call.lowest), u));
  }

  // Puts in the formula's own results where the table gave none. The cells share a material.
  __attribute__((noinline)) void fill_gaps(const OctaveTable& table, const double* u, int count,
                                           double* values) const {
    Samples missed{};
    int misses = 0;
    for (int n = 0; n < count; ++n) {
      if (std::isnan(values[n])) missed[misses++] = clamped(detail::splat<Doubles>(u[n]))[0];
    }
    std::fill(missed.begin() + misses, missed.end(), missed[0]);
    table.evaluate(call.slope, misses, missed);
    for (int n = count - 1; n >= 0; --n) {
      if (std::isnan(values[n])) values[n] = missed[--misses];
    }
  }

  // Takes the cells from `first` that share its material, as many as fit a block. Returns the next.
  Index take_block(Index first, Index end) const {
    OctaveTable& table = *tables[material_of(first)];
    const int count =
        cells_alike(first, static_cast<int>(std::min<Index>(end - first, block_size)));
    const double* u = call.u + first;
    // Whole vectors would overwrite the next material's u, if that is also the result's array.
    Samples values;  // NOLINT(*-member-init): only what was written is used
    Doubles sum{};
    for (int n = 0; n < count; n += lane_count) {
      const Doubles given =
          n + lane_count <= count
              ? detail::load_pack<lane_count>(u + n)
              : in_lanes([&](int lane) { return u[std::min(n + lane, count - 1)]; },
                         std::make_index_sequence<lane_count>());
      const Doubles found = table.look_up(call.slope, clamped(given));
      detail::store_pack<lane_count>(&values[n], found);
      sum += found;
    }
    // NOLINTNEXTLINE(misc-redundant-expression): only NaN differs from itself.
    if (detail::in_any_lane(sum != sum)) fill_gaps(table, u, count, values.data());
    std::copy_n(values.begin(), count, call.out + first);
    return first + count;
  }

  void operator()(Run run) const {
    const Index end = run.segment.offset + run.first + run.count;
    for (Index cell = end - run.count; cell < end;) cell = take_block(cell, end);
  }
};

class TabulatedLaw final : public detail::Law {
 public:
  TabulatedLaw(Graph graph, NodeId root, const std::vector<Tables::Material>& materials)
      : Law({true, materials.size() > 1}) {
    const std::vector<NodeId> parts = parts_of_place(graph, root);
    for (const Tables::Material& material : materials) {
      std::map<NodeId, NodeId> constants;
      for (std::size_t n = 0; n < parts.size(); ++n)
        constants[parts[n]] = graph.constant(material[n]);
      const NodeId of_u = graph.replaced(root, constants);
      tables_.push_back(std::make_unique<OctaveTable>(detail::Execution{}, Formula(graph, of_u)));
    }
  }

  void evaluate(const detail::Execution& execution, const detail::LawCall& call) const override {
    if (call.slope_input >= 0) return Function(0.0).law()->evaluate(execution, call);
    for_each_run(execution, "etdweno::formula::table", call.points.region,
                 LookUpMaterials{tables_.data(), call});
  }

 private:
  std::vector<std::unique_ptr<OctaveTable>> tables_;
};

// Whether a formula calls two or more library functions on u. One that applies `floor` or a data
// table to u is left out, because `signs_at` cannot see their steps and kinks.
bool is_worth_tables(const Graph& graph, NodeId root) {
  std::vector<bool> on_u(root + 1);
  int calls = 0;
  for (const NodeId id : graph.needed_for(root)) {
    const Node& node = graph[id];
    on_u[id] = node.op == Op::u;
    for (const NodeId argument : node.arguments)
      on_u[id] = on_u[id] || (argument != no_node && on_u[argument]);
    if (!on_u[id] || node.op <= Op::sqrt || node.op == Op::u) continue;
    if (node.op >= Op::floor) return false;
    ++calls;
  }
  return calls > 1;
}

}  // namespace
#endif

detail::Law::Tables tables_of([[maybe_unused]] const Graph& graph, [[maybe_unused]] NodeId root) {
  detail::Law::Tables tables;
#if ETDWENO_HOST_BACKEND
  if (!is_worth_tables(graph, root) || detail::Execution{}.device_shape()) return tables;
  for (const NodeId part : parts_of_place(graph, root))
    tables.parts.push_back(Formula(graph, part).function().law());
  tables.law_for = [=](const std::vector<detail::Law::Tables::Material>& materials) {
    return std::make_shared<TabulatedLaw>(graph, root, materials);
  };
#endif
  return tables;
}

}  // namespace etdweno::formula
