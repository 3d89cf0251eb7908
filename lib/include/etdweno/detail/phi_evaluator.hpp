// The compiled part of <etdweno/phi.hpp>.
#pragma once

#include <cstdint>
#include <etdweno/resources.hpp>
#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace etdweno {

/// The accuracy and the memory of a Phi.
struct PhiOptions {
  /// In the 2-norm, relative to the largest input, or to the result if that is larger.
  double tolerance = 1e-10;
  int max_dimension = 40;  ///< Basis vectors that are held in memory.
  int max_substeps = 100000;
};

/// The work that one application took.
struct PhiReport {
  std::int64_t products = 0;
  int dimension = 0;  ///< Of the largest Krylov space.
  int substeps = 0;
  std::int64_t solves = 0;  ///< By `apply_rational`.
};

namespace detail {

class PhiEvaluator {
 public:
  using Product = std::function<void(const double* x, double* y)>;
  using Solve = std::function<void(double gamma, const double* b, double* x)>;

  PhiEvaluator(std::size_t size, const PhiOptions& options, const Resources& resources);

  // All pointers are to device memory.
  PhiReport apply(const Product& product, const std::vector<double>& times,
                  const std::vector<const double*>& inputs, const std::vector<double*>& results);
  PhiReport apply_rational(const Solve& solve, double t, const std::vector<const double*>& inputs,
                           double* result);
  void assume_self_adjoint(const double* weights);

  int processes() const;
  // Throws InputError on every process if the condition fails on any.
  void require(bool condition, const std::string& message) const;

 private:
  struct Workspace;
  std::unique_ptr<Workspace, void (*)(Workspace*)> work_;
};

}  // namespace detail
}  // namespace etdweno
