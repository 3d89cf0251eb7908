// A law of u that is a table of polynomials.
#include <algorithm>

#include "physics/antiderivative.hpp"
#include "portable/buffer.hpp"
#include "portable/lanes.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

struct LookUp {
  const Piece* pieces;
  int count;
  LawCall call;

  ETDWENO_INLINE const Piece* find(double u) const {
    const Piece* first = pieces;
    for (int left = count; left > 1; left -= left / 2) {
      if (first[left / 2].low <= u) first += left / 2;
    }
    return first;
  }
  template <class Value>
  ETDWENO_INLINE static Value within(const Piece& piece, Value u) {
    const Value s = (u - piece.anchor) * piece.inverse_width;
    // Estrin's scheme, whose products need not wait for one another.
    static_assert(Piece::term_count == 8);
    const auto four_from = [&](int k) {
      return (piece.terms[k] + s * piece.terms[k + 1]) +
             square(s) * (piece.terms[k + 2] + s * piece.terms[k + 3]);
    };
    const Value sum = four_from(0) + square(square(s)) * four_from(4);
    return piece.base + s * sum;
  }

  ETDWENO_INLINE void operator()(Run run) const {
    const Index cell = run.segment.offset + run.first;
    const double u = smaller(call.highest, larger(call.lowest, call.u[cell]));
    call.out[cell] = within(*find(u), u);
  }
};

#if ETDWENO_HOST_BACKEND
// Neighbours often share a piece, so each piece that is found serves all the lanes that it can.
struct LookUpVectors {
  LookUp table;
  const Piece* first_guess;

  ETDWENO_INLINE const Piece* find_near(const Piece* piece, double u) const {
    if (u >= piece->high && piece + 1 < table.pieces + table.count) ++piece;
    if (u < piece->low && piece > table.pieces) --piece;
    return u >= piece->low && u < piece->high ? piece : table.find(u);
  }

  ETDWENO_INLINE void operator()(Run run) const {
    const auto lowest = splat<Doubles>(table.call.lowest);
    const auto highest = splat<Doubles>(table.call.highest);
    const Index end = run.segment.offset + run.first + run.count;
    const Piece* piece = first_guess;
    for (Lanes<double> at{end - run.count, doubles_per_pack, 0}; at.offset < end;
         at.offset += doubles_per_pack) {
      const Doubles u = smaller(highest, larger(lowest, at.load(table.call.u)));
      const auto outside = [&] { return ~((u >= piece->low) & (u < piece->high)); };

      Doubles values = LookUp::within(*piece, u);
      auto open = outside();
      for (int lane = 0; in_any_lane(open); ++lane) {
        if (open[lane] == 0) continue;
        piece = find_near(piece, u[lane]);
        values = open ? LookUp::within(*piece, u) : values;
        open &= outside() & (Lanes<double>::lane_numbers() > lane);
      }
      at.store(table.call.out, values);
    }
  }
};
#endif

class PiecewiseLaw final : public Law {
 public:
  PiecewiseLaw(const Execution& execution, const std::vector<Piece>& pieces,
               std::shared_ptr<const Law> derivative)
      : Law({true, false, false}),
        pieces_(uploaded(execution, "etdweno::physics::pieces", pieces)),
        derivative_(std::move(derivative)),
        at_zero_(std::count_if(pieces.begin() + 1, pieces.end(),
                               [](const Piece& piece) { return piece.low <= 0; })) {}

  void evaluate(const Execution& execution, const LawCall& call) const override {
    if (call.slope) {
      LawCall value = call;
      value.slope = false;
      return derivative_->evaluate(execution, value);
    }
    constexpr const char* label = "etdweno::physics::piecewise";
    const LookUp table{pieces_.data(), static_cast<int>(pieces_.size()), call};
#if ETDWENO_HOST_BACKEND
    if (!execution.device_shape())
      return for_each_run(execution, label, call.points.region,
                          LookUpVectors{table, pieces_.data() + at_zero_});
#endif
    for_each_run(execution, label, call.points.region, table);
  }

 private:
  Buffer<Piece> pieces_;
  std::shared_ptr<const Law> derivative_;
  [[maybe_unused]] Index at_zero_;  // the piece of dry ground, in which many rows start
};

}  // namespace

std::shared_ptr<const Law> make_piecewise_law(const Execution& execution,
                                              const std::vector<Piece>& pieces,
                                              std::shared_ptr<const Law> derivative) {
  return std::make_shared<PiecewiseLaw>(execution, pieces, std::move(derivative));
}

}  // namespace etdweno::detail
