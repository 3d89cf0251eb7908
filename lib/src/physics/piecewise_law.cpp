#include "physics/piecewise_law.hpp"

#include "portable/buffer.hpp"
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
  ETDWENO_INLINE void operator()(Run run) const {
    const Piece* piece = pieces;
    for (Index i = run.segment.offset + run.first, end = i + run.count; i < end; ++i) {
      const double u = smaller(call.highest, larger(call.lowest, call.u[i]));
      if (!(u >= piece->low && u < piece->high)) piece = find(u);  // neighbours often share one
      const double s = (u - piece->anchor) * piece->inverse_width;
      double sum = 0;
      for (int k = Piece::term_count - 1; k >= 0; --k) sum = sum * s + piece->terms[k];
      call.out[i] = piece->base + s * sum;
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
