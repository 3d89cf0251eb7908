/// @file
/// Krylov evaluation of phi-functions, for any sparse matrix or operator. Usable without the
/// solver. phi_0(z) = exp(z), and phi_{k+1}(z) = (phi_k(z) - 1 / k!) / z.
#pragma once

#include <KokkosSparse_CrsMatrix.hpp>
#include <KokkosSparse_spmv.hpp>
#include <etdweno/detail/device.hpp>
#include <etdweno/detail/phi_evaluator.hpp>
#include <etdweno/error.hpp>
#include <type_traits>
#include <vector>

namespace etdweno {
namespace detail {

// A CRS matrix on the device, whose arrays belong to another.
template <class Offset>
using BorrowedCrs =
    KokkosSparse::CrsMatrix<const double, const int, Kokkos::Device<Space, Space::memory_space>,
                            Kokkos::MemoryTraits<Kokkos::Unmanaged>, const Offset>;

// y = A x. KokkosKernels' product takes seconds to instantiate, so the library holds it for the
// usual matrices: those with int columns, and int or size_t row offsets.
void multiply_crs(const Space& space, const BorrowedCrs<int>& matrix,
                  const Unmanaged<const double>& x, const Unmanaged<double>& y);
void multiply_crs(const Space& space, const BorrowedCrs<std::size_t>& matrix,
                  const Unmanaged<const double>& x, const Unmanaged<double>& y);

// Whether `multiply_crs` serves this type of matrix.
template <class Matrix>
struct HasCompiledProduct : std::false_type {};
template <class Device, class Traits, class Offset>
struct HasCompiledProduct<KokkosSparse::CrsMatrix<double, int, Device, Traits, Offset>>
    : std::bool_constant<std::is_same_v<typename Device::execution_space, Space> &&
                         std::is_same_v<typename Device::memory_space, Space::memory_space> &&
                         (std::is_same_v<Offset, int> || std::is_same_v<Offset, std::size_t>)> {};

template <class Matrix>
void multiply_sparse(const Space& space, const Matrix& matrix, const Unmanaged<const double>& x,
                     const Unmanaged<double>& y) {
  if constexpr (HasCompiledProduct<Matrix>::value) {
    multiply_crs(space, BorrowedCrs<typename Matrix::size_type>(matrix), x, y);
  } else {
    ETDWENO_SPMV(space, 1.0, matrix, x, y);
  }
}

}  // namespace detail

/// Holds the workspace for vectors of one size. Set it up once and apply it many times.
class Phi {
 public:
  using Vector = detail::Unmanaged<double>;
  using ConstVector = detail::Unmanaged<const double>;

  /// @param size The length of the vectors.
  /// @param options The accuracy and the memory to use.
  /// @param space The instance to run on.
  explicit Phi(std::size_t size, const PhiOptions& options = {},
               const Kokkos::DefaultExecutionSpace& space = {})
      : space_(space),
        size_(size),
        evaluator_(size, options,
                   {std::make_shared<detail::Instance>(detail::Instance{space}), nullptr}) {}

  /// For vectors that are split over several processes, with `size` entries on this one. Every call
  /// is then collective. Give an operator that exchanges its own halos, as no matrix can.
  /// @param size The length of this process's part, at least 1.
  /// @param options The accuracy and the memory to use.
  /// @param resources From `distributed`.
  template <class = void>  // so that `Phi(size, options, {})` means the constructor above
  Phi(std::size_t size, const PhiOptions& options, const Resources& resources)
      : space_(resources.instance ? resources.instance->space : Kokkos::DefaultExecutionSpace()),
        size_(size),
        evaluator_(size, options, resources) {}

  /// result = phi_0(t A) v[0] + ... + phi_p(t A) v[p], for a KokkosSparse::CrsMatrix A and p <= 8.
  /// An empty view stands for a zero vector. `result` may be one of the inputs.
  /// Throws InputError on wrong sizes or non-finite input, and SolveError if the tolerance is
  /// missed.
  template <class Matrix>
  PhiReport apply(const Matrix& matrix, double t, const std::vector<ConstVector>& v,
                  const Vector& result) {
    return apply_at_times(matrix, {t}, v, {result});
  }

  /// The same for several times, in any order: results[n] is that for times[n]. With one input,
  /// they cost about as many products as the longest alone.
  template <class Matrix>
  PhiReport apply_at_times(const Matrix& matrix, const std::vector<double>& times,
                           const std::vector<ConstVector>& v, const std::vector<Vector>& results) {
    static_assert(std::is_same_v<typename Matrix::non_const_value_type, double>,
                  "the matrix must hold doubles");
    evaluator_.require(evaluator_.processes() == 1,
                       "phi: on several processes, give an operator in place of a matrix");
    require_size(matrix.numRows(), "the number of rows");
    require_size(matrix.numCols(), "the number of columns");
    const auto product = [&](const ConstVector& x, const Vector& y) {
      detail::multiply_sparse(space_, matrix, x, y);
    };
    return apply_operator_at_times(product, times, v, results);
  }

  /// The same for a matrix-free operator: product(ConstVector x, Vector y) sets y = A x.
  template <class Product>
  PhiReport apply_operator(const Product& product, double t, const std::vector<ConstVector>& v,
                           const Vector& result) {
    return apply_operator_at_times(product, {t}, v, {result});
  }

  /// The same for a matrix-free operator and several times.
  template <class Product>
  PhiReport apply_operator_at_times(const Product& product, const std::vector<double>& times,
                                    const std::vector<ConstVector>& v,
                                    const std::vector<Vector>& results) {
    if (results.size() != times.size())
      throw InputError("phi: there are " + std::to_string(times.size()) + " times, but " +
                       std::to_string(results.size()) + " results");
    const std::vector<const double*> inputs = checked(v, results);
    std::vector<double*> outputs;
    outputs.reserve(results.size());
    for (const Vector& result : results) outputs.push_back(result.data());
    const auto multiply = [&](const double* x, double* y) {
      product(ConstVector(x, size_), Vector(y, size_));
    };
    return evaluator_.apply(multiply, times, inputs, outputs);
  }

  /// The same by a rational Krylov method, for an A that is too stiff for products. It takes 10 to
  /// 30 solves for each input, however stiff, if the eigenvalues of t A lie near the negative axis.
  /// solve(double gamma, ConstVector b, Vector x) sets x = (I - gamma A)^-1 b, to well within the
  /// tolerance. Within one call gamma stays the same, so the matrix need be factored only once.
  template <class Solve>
  PhiReport apply_rational(const Solve& solve, double t, const std::vector<ConstVector>& v,
                           const Vector& result) {
    const std::vector<const double*> inputs = checked(v, {result});
    const auto on_pointers = [&](double gamma, const double* b, double* x) {
      solve(gamma, ConstVector(b, size_), Vector(x, size_));
    };
    return evaluator_.apply_rational(on_pointers, t, inputs, result.data());
  }

  /// Declares that diag(weights) A is symmetric, with weights >= 0 (all ones if empty). Lanczos
  /// then replaces Arnoldi as long as t A shows no positive eigenvalue.
  void assume_self_adjoint(const ConstVector& weights = {}) {
    if (weights.size() != 0) require_size(weights.size(), "the number of weights");
    evaluator_.assume_self_adjoint(weights.size() == 0 ? nullptr : weights.data());
  }

 private:
  std::vector<const double*> checked(const std::vector<ConstVector>& v,
                                     const std::vector<Vector>& results) const {
    std::vector<const double*> inputs;
    for (const ConstVector& input : v) {
      if (input.size() != 0) require_size(input.size(), "the size of an input");
      inputs.push_back(input.size() == 0 ? nullptr : input.data());
    }
    for (const Vector& result : results) require_size(result.size(), "the size of the result");
    return inputs;
  }
  void require_size(std::size_t size, const std::string& what) const {
    evaluator_.require(size == size_, "phi: " + what + " is " + std::to_string(size) + ", not " +
                                          std::to_string(size_));
  }

  Kokkos::DefaultExecutionSpace space_;
  std::size_t size_;
  detail::PhiEvaluator evaluator_;
};

}  // namespace etdweno
