#include <algorithm>
#include <cfloat>
#include <etdweno/detail/phi_evaluator.hpp>
#include <limits>

#include "linear/phi/phi_solver.hpp"
#include "portable/region_store.hpp"

namespace etdweno::detail {
namespace {

class UserOperator final : public LinearOperator {
 public:
  UserOperator(const VectorSpace& vectors, const PhiEvaluator::Product& product, bool self_adjoint,
               const double* weights)
      : LinearOperator(vectors),
        product_(product),
        self_adjoint_(self_adjoint),
        weights_(weights) {}

  void apply(double factor, double* x, double* y) override {
    ++applications;
    product_(x, y);
    assign(space, y, scaled(factor, y));
  }
  bool self_adjoint() const override { return self_adjoint_; }
  const double* weights() const override { return weights_; }

 private:
  const PhiEvaluator::Product& product_;
  bool self_adjoint_;
  const double* weights_;
};

class UserSolver final : public ShiftedSolver {
 public:
  explicit UserSolver(const PhiEvaluator::Solve& solve) : solve_(solve) {}

  bool solve(double gamma, const double* b, double* x, double /*tolerance*/) override {
    ++solves;
    solve_(gamma, b, x);
    return true;
  }

  std::int64_t solves = 0;

 private:
  const PhiEvaluator::Solve& solve_;
};

// Asks for out += phi_k(t A) v.
PhiOutputs adding_phi(std::size_t k, double* out) {
  PhiOutput output{out, out};
  output.weights.at(k) = 1;
  return PhiOutputs::only(output);
}

const PhiOptions& checked(std::size_t size, const PhiOptions& options) {
  if (size == 0 || size > static_cast<std::size_t>(std::numeric_limits<int>::max())) {
    throw InputError("phi: the size must lie between 1 and 2^31 - 1");
  }
  if (!(options.tolerance >= 1e-14 && options.tolerance < 1)) {
    throw InputError("phi: the tolerance must lie between 1e-14 and 1");
  }
  if (options.max_dimension < 4 || options.max_dimension > 1000) {
    throw InputError("phi: max_dimension must lie between 4 and 1000");
  }
  if (options.max_substeps < 1) throw InputError("phi: max_substeps must be positive");
  return options;
}

}  // namespace

// The kernels need padded arrays, so the user's vectors are copied in and out.
struct PhiEvaluator::Workspace {
  Workspace(std::size_t count, const PhiOptions& chosen, const Resources& resources)
      : options(checked(count, chosen)),
        bytes(count * sizeof(double)),
        execution(resources),
        line(RegionStore::line(execution, static_cast<Index>(count))),
        space{execution, line.region(), padded(static_cast<Index>(count)),
              static_cast<double>(count)},
        solver(space, options.max_dimension + 2, false, options.max_dimension),
        result(space.make("etdweno::krylov::result")) {}

  const double* copy_in(Array& copy, const double* original) const {
    if (original == nullptr) return nullptr;
    if (!copy) copy = space.make("etdweno::krylov::input");
    copy_on_device(execution, copy.data(), original, bytes);
    return copy.data();
  }

  // With the RMS of the largest.
  std::pair<PhiSum, double> take_in(double t, const std::vector<const double*>& given) {
    if (!std::isfinite(t)) throw InputError("phi: t is not finite");
    if (given.size() > max_phi + 1) throw InputError("phi: at most phi_0 .. phi_8 can be combined");
    PhiSum sum;
    double largest = 0;
    for (std::size_t k = 0; k < given.size(); ++k) {
      sum.vectors[k] = copy_in(inputs[k], given[k]);
      sum.weights[k] = 1;
      const double size = rms(space, from(sum.vectors[k]));
      if (!std::isfinite(size))
        throw InputError("phi: input " + std::to_string(k) + " is not finite");
      largest = std::max(largest, size);
    }
    return {sum, largest};
  }

  PhiOptions options;
  std::size_t bytes;
  Execution execution;
  RegionStore line;
  VectorSpace space;
  PhiSolver solver;
  Array result, weights;
  std::array<Array, max_phi + 1> inputs;
  bool self_adjoint = false;
};

PhiEvaluator::PhiEvaluator(std::size_t size, const PhiOptions& options, const Resources& resources)
    : work_(new Workspace(size, options, resources), [](Workspace* work) { delete work; }) {}

void PhiEvaluator::assume_self_adjoint(const double* weights) {
  Array copy;
  if (work_->copy_in(copy, weights) != nullptr) {
    const Measures range = measure(work_->space, from(copy.data()));
    if (!range.finite() || range.min < 0)
      throw InputError("phi: the weights must be finite and >= 0");
  }
  work_->weights = copy;
  work_->self_adjoint = true;
}

PhiReport PhiEvaluator::apply(const Product& product, double t,
                              const std::vector<const double*>& inputs, double* result) {
  Workspace& work = *work_;
  const auto [sum, largest] = work.take_in(t, inputs);
  UserOperator matrix(work.space, product, work.self_adjoint, work.weights.data());
  const double tolerance = work.options.tolerance * largest;
  double* out = work.result.data();
  PhiReport report;
  if (work.self_adjoint) {
    assign(work.space, out, {});
    for (std::size_t k = 0; k < inputs.size(); ++k) {
      if (sum.vectors[k] == nullptr) continue;
      const int dimension = work.solver.apply(matrix, t, sum.vectors[k], adding_phi(k, out),
                                              tolerance / static_cast<double>(inputs.size()),
                                              work.options.max_substeps);
      report.dimension = std::max(report.dimension, dimension);
      report.substeps = 1;
    }
  } else {
    const auto effort = work.solver.arnoldi().apply_in_substeps(
        matrix, t, sum, nullptr, out, tolerance, work.options.max_substeps);
    report.dimension = effort.dimension;
    report.substeps = effort.substeps;
  }
  report.products = matrix.applications;
  copy_on_device(work.execution, result, out, work.bytes);
  work.execution.fence();
  return report;
}

PhiReport PhiEvaluator::apply_rational(const Solve& solve, double t,
                                       const std::vector<const double*>& inputs, double* result) {
  Workspace& work = *work_;
  const auto [sum, largest] = work.take_in(t, inputs);
  UserSolver solver(solve);
  double* out = work.result.data();
  assign(work.space, out, {});
  PhiReport report;
  for (std::size_t k = 0; k < inputs.size(); ++k) {
    if (sum.vectors[k] == nullptr || rms(work.space, from(sum.vectors[k])) <= DBL_EPSILON * largest)
      continue;
    const int dimension =
        apply_rationally(work.solver.basis(), solver, t, sum.vectors[k], adding_phi(k, out),
                         {work.options.tolerance * largest / static_cast<double>(inputs.size()), 0,
                          work.options.max_dimension});
    if (dimension == 0) {
      throw SolveError("phi: the rational method missed the tolerance with " +
                       std::to_string(work.options.max_dimension) +
                       " vectors. Check that the solve is accurate, loosen the tolerance, or use "
                       "products if t A oscillates");
    }
    report = {0, std::max(report.dimension, dimension), 1, solver.solves};
  }
  copy_on_device(work.execution, result, out, work.bytes);
  work.execution.fence();
  return report;
}

}  // namespace etdweno::detail
