#include "physics/piecewise_law.hpp"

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
    Value sum{};
    for (int k = Piece::term_count - 1; k >= 0; --k) sum = sum * s + piece.terms[k];
    return piece.base + s * sum;
  }

#if ETDWENO_HOST_BACKEND
  // Evaluates a whole vector from this cell on, if it can.
  ETDWENO_INLINE bool all_in_piece(const Piece& piece, Index cell) const {
    const Lanes<double> at{cell, doubles_per_pack, 0};
    const Doubles u =
        smaller(splat<Doubles>(call.highest), larger(splat<Doubles>(call.lowest), at.load(call.u)));
    const auto inside = (u >= piece.low) & (u < piece.high);
    auto all = inside[0];
    for (int lane = 1; lane < doubles_per_pack; ++lane) all &= inside[lane];
    if (all != 0) at.store(call.out, within(piece, u));
    return all != 0;
  }
#endif

  ETDWENO_INLINE void operator()(Run run) const {
    const Piece* piece = pieces;
    for (Index i = run.segment.offset + run.first, end = i + run.count; i < end; ++i) {
#if ETDWENO_HOST_BACKEND
      while (i + doubles_per_pack < end && all_in_piece(*piece, i)) i += doubles_per_pack;
#endif
      const double u = smaller(call.highest, larger(call.lowest, call.u[i]));
      if (!(u >= piece->low && u < piece->high)) piece = find(u);  // neighbours often share one
      call.out[i] = within(*piece, u);
    }
  }
};

class PiecewiseLaw final : public Law {
 public:
  PiecewiseLaw(const Execution& execution, const std::vector<Piece>& pieces,
               std::shared_ptr<const Law> derivative)
      : Law({true, false, false}),
        pieces_(execution, "etdweno::physics::pieces", static_cast<Index>(pieces.size())),
        derivative_(std::move(derivative)) {
    pieces_.upload(execution, pieces.data(), pieces_.size());
  }

  void evaluate(const Execution& execution, const LawCall& call) const override {
    if (call.slope) {
      LawCall value = call;
      value.slope = false;
      return derivative_->evaluate(execution, value);
    }
    for_each_run(execution, "etdweno::physics::piecewise", call.points.region,
                 LookUp{pieces_.data(), static_cast<int>(pieces_.size()), call});
  }

 private:
  Buffer<Piece> pieces_;
  std::shared_ptr<const Law> derivative_;
};

}  // namespace

std::shared_ptr<const Law> make_piecewise_law(const Execution& execution,
                                              const std::vector<Piece>& pieces,
                                              std::shared_ptr<const Law> derivative) {
  return std::make_shared<PiecewiseLaw>(execution, pieces, std::move(derivative));
}

}  // namespace etdweno::detail
