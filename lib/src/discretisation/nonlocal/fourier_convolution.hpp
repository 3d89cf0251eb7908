// A circular convolution on the host, by Eigen's fast Fourier transform.
#pragma once

#include <array>
#include <complex>
#include <memory>
#include <vector>

namespace etdweno::detail {

class FourierConvolution {
 public:
  using Extents = std::array<int, 3>;

  // `kernel` has `period` entries along each direction, x fastest, with the offset 0 first. The
  // data will have `cells`, and are zero in the rest of a period.
  FourierConvolution(const Extents& cells, const Extents& period,
                     const std::vector<double>& kernel);
  FourierConvolution(const FourierConvolution&) = delete;
  FourierConvolution& operator=(const FourierConvolution&) = delete;
  ~FourierConvolution();

  // In place, x fastest.
  void apply(double* values);

  // The least period from this one on that the transform takes quickly.
  static int fast_period(int least);

 private:
  struct Transform;

  using Complex = std::complex<double>;

  void forward_but_last(const double* values, const Extents& extents);
  template <class Change>
  void along_columns(int direction, int planes, std::size_t known, std::size_t wanted,
                     const Change& change);

  const Extents cells_, period_;
  const int last_;           // the direction that is transformed last: y, or z if there is one
  const std::size_t width_;  // of the spectrum along x, which is half of a real sequence's
  std::unique_ptr<Transform> transform_;
  std::vector<Complex> work_, columns_;
  std::vector<Complex> spectrum_;  // of the kernel, by columns along the last direction
  std::vector<double> row_;
};

}  // namespace etdweno::detail
