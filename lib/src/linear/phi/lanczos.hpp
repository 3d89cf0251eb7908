// phi-functions by the Lanczos process in a weighted inner product. One basis serves all outputs.
// A basis that outgrows its memory is built a second time, in pieces, once the coefficients are
// known. That at most doubles the cost, while sub-steps would grow it with the stiffness.
#pragma once

#include "linear/phi/basis.hpp"
#include "linear/phi/contour.hpp"
#include "linear/phi/lanczos_step.hpp"

namespace etdweno::detail {

class Lanczos {
 public:
  explicit Lanczos(Basis& basis);

  // `scale` is the size of v's largest entry, and `tolerance` an RMS error. Returns the dimension,
  // or 0, with the outputs untouched, if t A is not negative semidefinite or far too stiff.
  template <class Real>
  int apply(LinearOperator& matrix, double t, const double* v, double scale,
            const PhiOutputs& outputs, double tolerance);

 private:
  enum class Progress { more, converged, unsuitable };

  void prepare(const PhiOutputs& outputs);
  Progress absorb(int j, double tolerance);
  template <class Real, class Slot>
  void advance(LinearOperator& matrix, double t, int first, int j, const Slot& slot, bool again);
  int next_check(int done, int expected, int capacity) const;
  template <class Real>
  int iterate(LinearOperator& matrix, double t, double tolerance, int stage);
  template <class Real>
  void rebuild_and_accumulate(LinearOperator& matrix, double t, int dimension,
                              const PhiOutputs& outputs);

  Basis& basis_;
  FusedLanczos* fused_ = nullptr;  // the present matrix, if it is one
  // With no other process to ask, a device goes on for many steps before the host looks.
  const bool runs_ahead_;
  struct Work {
    int steps = 0;
    double t = 0;
  };
  std::array<Work, PhiOutputs::stages> last_work_{};
  Array sums_;
  Buffer<NextTerms> terms_;
  std::vector<double> host_sums_;
  std::array<Resolvent, PhiOutputs::capacity> resolvents_;
  int resolvent_count_ = 0;
  std::array<int, PhiOutputs::capacity> resolvent_of_{};
  std::vector<std::pair<int, NodeValues>> error_weights_;
  double ahead_ = 0;  // of the last column
  double pivot_ = 0;  // of the test for positive eigenvalues
  bool all_controlled_ = true;
  bool overwritten_ = false;  // whether the basis outgrew its memory
  Coefficients coefficients_;
};

}  // namespace etdweno::detail
