// The stages of an L-stable implicit step of storage(u)_t = F(t, u). They step the storage itself,
// so they keep the mass at any capacity, and where that is zero they solve F = 0.
#pragma once

#include <functional>

#include "integrators/esdirk_tableau.hpp"

namespace etdweno::detail {
enum class ImplicitOrder {
  second,  // Alexander's SDIRK (1977), which takes no rate explicitly
  fourth   // the ESDIRK of integrators/esdirk_tableau.hpp
};

constexpr int estimate_order(ImplicitOrder order) { return order == ImplicitOrder::second ? 3 : 4; }

class StorageStages {
 public:
  StorageStages(ImplicitOrder order, Workspace& work, const Step& step);

  struct Equation {
    // out = step.size F at the start, which enters the ledger with this weight.
    std::function<void(double weight, double* out)> first_rate;
    // Solves storage(y) = known + F(t, y) / inverse_gamma, and counts F with this weight.
    std::function<void(double t, const double* known, double weight, double* y)> solve;
    std::function<void(const double* y, double* out)> store;
  };
  // From `stored`, the storage at step.u, to step.next.
  void take(const Equation& equation, const double* stored);
  // After that: the estimated error of the storage, times inverse_gamma. It overwrites `spare`.
  double* error_rates();

  double inverse_gamma() const { return 1 / (scheme_.weights[1][1] * step_.size); }
  // The workspace's first vectors hold each stage's rate times the step. This one comes next.
  double* spare() const { return work_.vector(scheme_.stages); }
  int vectors() const { return scheme_.stages + 1; }

 private:
  struct Scheme {
    int stages;
    std::array<Weights6, stage_count> weights;
    Weights6 times, error;
  };
  static Scheme scheme_of(ImplicitOrder order);

  const Scheme scheme_;
  Workspace& work_;
  const Step& step_;
};

}  // namespace etdweno::detail
