// The bounded memory of a Krylov basis, in double or single precision, and the kernels on it.
#pragma once

#include <functional>
#include <type_traits>
#include <vector>

#include "linear/phi/phi_outputs.hpp"

namespace etdweno::detail {

// One set of coefficients per output.
using Coefficients = std::array<std::vector<double>, PhiOutputs::capacity>;

class Basis {
 public:
  // Besides the vectors: Lanczos keeps the products of its last two steps.
  static constexpr int images = 2;

  Basis(const VectorSpace& vectors, int double_vectors);

  template <class Real>
  int capacity() const {
    return (double_vectors_ + images) * (std::is_same_v<Real, float> ? 2 : 1) - images;
  }
  // Vector j lives in slot j modulo the capacity. Its padding and still cells hold finite values.
  template <class Real>
  Real* vector(int j) {
    return slot<Real>(images + j % capacity<Real>());
  }
  template <class Real>
  Real* image(int j) {
    return slot<Real>(j % images);
  }

  // Adds vectors begin .. end - 1 to the outputs: to their bases if begin is 0, else their targets.
  template <class Real>
  void accumulate(int begin, int end, const Coefficients& coefficients, const PhiOutputs& outputs);
  // Classical Gram-Schmidt, twice, which is as stable as the modified form with far fewer
  // reductions: takes vectors 0 .. count - 1 out of z, and adds the coefficients to `column`.
  // Returns the RMS of what is left. If the vectors have further entries elsewhere, `extend` adds
  // their inner products to those of each pass.
  using Extension = std::function<void(std::vector<double>& products)>;
  double orthogonalise(double* z, int count, double* column, const Extension& extend = {});

  // For the incomplete orthogonalisation: the means over all cells of the products of vector j + 1,
  // vector j and the one before, in one pass. Entry [a][b] is that of vectors j + 1 - a and
  // j + 1 - b. For j = 0 the first vector stands in for the missing one.
  using Gram = std::array<std::array<double, 3>, 3>;
  Gram gram_of_last_three(int j);

  const VectorSpace space;

 private:
  template <class Real>
  Real* slot(int number);
  template <class Real>
  void accumulate_from_device(int begin, int end, const double* coefficients,
                              const PhiOutputs& outputs);
  // The same on one device, with a single wait for it.
  double orthogonalise_on_device(double* z, int count, double* column);
  // Writes a whole number of batches.
  void project_on_device(const double* z, int count, double factor, double* out);

  int double_vectors_;
  Index pitch_;
  Array memory_;
  Array scalars_;
  std::vector<double> host_scalars_;
  int cleared_ = 0;  // slots that have been zeroed for the present precision
  std::size_t precision_ = 0;
};

}  // namespace etdweno::detail
