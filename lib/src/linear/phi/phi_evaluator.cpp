#include <algorithm>
#include <cfloat>
#include <etdweno/detail/phi_evaluator.hpp>
#include <limits>
#include <numeric>

#include "linear/phi/phi_solver.hpp"
#include "portable/communicator.hpp"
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

// Asks for out += phi_k(fraction t A) v.
PhiOutput adding_phi(std::size_t k, double* out, double fraction = 1) {
  PhiOutput output{out, out, fraction};
  output.weights.at(k) = 1;
  return output;
}

// Times that one sweep of bases serves: they have one sign, and `members` numbers them, the longest
// first.
struct TimeGroup {
  double longest;
  std::vector<std::size_t> members;
};

// `joins(group, fraction)` says whether a group has room for a time at this fraction of its
// longest.
template <class Joins>
std::vector<TimeGroup> grouped(const std::vector<double>& times, const Joins& joins) {
  std::vector<std::size_t> order(times.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
    return std::pair(times[a] > 0, std::abs(times[a])) >
           std::pair(times[b] > 0, std::abs(times[b]));
  });
  std::vector<TimeGroup> groups;
  for (const std::size_t n : order) {
    const double fraction = groups.empty() ? 0 : times[n] / groups.back().longest;
    if (!(fraction > 0 && joins(groups.back(), fraction))) groups.push_back({times[n], {}});
    groups.back().members.push_back(n);
  }
  return groups;
}

double fraction_of(double time, const TimeGroup& group) {
  return time == group.longest ? 1 : time / group.longest;
}

double sum_over_processes(const Execution& execution, std::size_t count) {
  auto sum = static_cast<double>(count);
  execution.communicator().sum(&sum, 1);
  return sum;
}

const PhiOptions& checked(const Execution& execution, std::size_t size, const PhiOptions& options) {
  if (execution.communicator().any(
          size == 0 || size > static_cast<std::size_t>(std::numeric_limits<int>::max()))) {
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
      : execution(resources),
        options(checked(execution, count, chosen)),
        bytes(count * sizeof(double)),
        line(RegionStore::line(execution, static_cast<Index>(count))),
        space{execution, line.region(), padded(static_cast<Index>(count)),
              sum_over_processes(execution, count)},
        solver(space, options.max_dimension + 2, false, options.max_dimension) {}

  const double* copy_in(Array& copy, const double* original) const {
    if (original == nullptr) return nullptr;
    if (!copy) copy = space.make("etdweno::krylov::input");
    copy_on_device(execution, copy.data(), original, bytes);
    return copy.data();
  }

  // With the RMS of the largest.
  // It also clears a result for each time.
  std::pair<PhiSum, double> take_in(const std::vector<double>& times,
                                    const std::vector<const double*>& given) {
    results.resize(times.size());
    for (std::size_t n = 0; n < times.size(); ++n) {
      if (!std::isfinite(times[n])) throw InputError("phi: t is not finite");
      if (!results[n]) results[n] = space.make("etdweno::krylov::result");
      assign(space, results[n].data(), {});
    }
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

  // These two add phi_k(times[n] A) v to each result n.
  void add_by_lanczos(LinearOperator& matrix, const std::vector<double>& times, std::size_t k,
                      const double* v, double tolerance, PhiReport& report) {
    const auto joins = [](const TimeGroup& group, double /*fraction*/) {
      return group.members.size() < PhiOutputs::capacity;
    };
    for (const TimeGroup& group : grouped(times, joins)) {
      PhiOutputs outputs;
      for (const std::size_t n : group.members)
        outputs.add(adding_phi(k, results[n].data(), fraction_of(times[n], group)));
      report.dimension = std::max(report.dimension, solver.apply(matrix, group.longest, v, outputs,
                                                                 tolerance, options.max_substeps));
      report.substeps = 1;
    }
  }

  // A sweep gives s^k phi_k(s t A) v at the fraction s. Dividing by s^k magnifies its errors, so it
  // serves only the times at which the rounding then stays far below the tolerance.
  void add_by_arnoldi(LinearOperator& matrix, const std::vector<double>& times, std::size_t k,
                      const double* v, double tolerance, PhiReport& report) {
    const auto joins = [&](const TimeGroup& /*group*/, double fraction) {
      return std::pow(fraction, 2 * k) * options.tolerance > DBL_EPSILON;
    };
    PhiSum sum;
    sum.vectors.at(k) = v;
    sum.weights.at(k) = 1;
    for (const TimeGroup& group : grouped(times, joins)) {
      std::vector<Arnoldi::Stop> stops;
      for (auto n = group.members.rbegin(); n != group.members.rend(); ++n) {
        const double fraction = fraction_of(times[*n], group);
        stops.push_back(
            {results[*n].data(), results[*n].data(), fraction, 1 / std::pow(fraction, k)});
      }
      sweep(matrix, group.longest, sum, stops, tolerance / stops[0].factor, report);
    }
  }

  void sweep(LinearOperator& matrix, double t, const PhiSum& sum,
             const std::vector<Arnoldi::Stop>& stops, double tolerance, PhiReport& report) {
    const Arnoldi::Effort effort =
        solver.arnoldi().apply_in_substeps(matrix, t, sum, stops, tolerance, options.max_substeps);
    report.dimension = std::max(report.dimension, effort.dimension);
    report.substeps += effort.substeps;
  }

  Execution execution;
  PhiOptions options;
  std::size_t bytes;
  RegionStore line;
  VectorSpace space;
  PhiSolver solver;
  std::vector<Array> results;
  Array weights;
  std::array<Array, max_phi + 1> inputs;
  bool self_adjoint = false;
};

PhiEvaluator::PhiEvaluator(std::size_t size, const PhiOptions& options, const Resources& resources)
    : work_(new Workspace(size, options, resources), [](Workspace* work) { delete work; }) {}

int PhiEvaluator::processes() const { return work_->execution.communicator().size(); }

void PhiEvaluator::require(bool condition, const std::string& message) const {
  if (work_->execution.communicator().any(!condition))
    throw InputError(condition ? "phi: another process was given a wrong size" : message);
}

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

PhiReport PhiEvaluator::apply(const Product& product, const std::vector<double>& times,
                              const std::vector<const double*>& inputs,
                              const std::vector<double*>& results) {
  Workspace& work = *work_;
  const auto [sum, largest] = work.take_in(times, inputs);
  UserOperator matrix(work.space, product, work.self_adjoint, work.weights.data());
  const double tolerance = work.options.tolerance * largest;
  PhiReport report;
  if (!work.self_adjoint && times.size() == 1) {
    work.sweep(matrix, times[0], sum, {{work.results[0].data()}}, tolerance, report);
  } else {
    const auto add = work.self_adjoint ? &Workspace::add_by_lanczos : &Workspace::add_by_arnoldi;
    for (std::size_t k = 0; k < inputs.size(); ++k) {
      if (sum.vectors[k] == nullptr) continue;
      (work.*add)(matrix, times, k, sum.vectors[k], tolerance / static_cast<double>(inputs.size()),
                  report);
    }
  }
  report.products = matrix.applications;
  for (std::size_t n = 0; n < times.size(); ++n)
    copy_on_device(work.execution, results[n], work.results[n].data(), work.bytes);
  work.execution.fence();
  return report;
}

PhiReport PhiEvaluator::apply_rational(const Solve& solve, double t,
                                       const std::vector<const double*>& inputs, double* result) {
  Workspace& work = *work_;
  const auto [sum, largest] = work.take_in({t}, inputs);
  UserSolver solver(solve);
  double* out = work.results[0].data();
  PhiReport report;
  for (std::size_t k = 0; k < inputs.size(); ++k) {
    if (sum.vectors[k] == nullptr || rms(work.space, from(sum.vectors[k])) <= DBL_EPSILON * largest)
      continue;
    const int dimension = apply_rationally(
        work.solver.basis(), solver, t, sum.vectors[k], PhiOutputs::only(adding_phi(k, out)),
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
