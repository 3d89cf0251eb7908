#include "discretisation/nonlocal/fourier_convolution.hpp"

#include <algorithm>
#include <unsupported/Eigen/FFT>

namespace etdweno::detail {
namespace {

// So many columns are gathered at once, which reads two whole cache lines of each row.
constexpr std::size_t columns_at_once = 8;
// One cache line between the gathered columns keeps them from sharing the sets of a cache.
constexpr std::size_t columns_apart = 4;

}  // namespace

struct FourierConvolution::Transform {
  Transform() {
    fft.SetFlag(Eigen::FFT<double>::HalfSpectrum);
    fft.SetFlag(Eigen::FFT<double>::Unscaled);
  }

  // Eigen takes no sequence of length 1.
  template <class Number>
  void forward(Complex* to, const Number* from, int length) {
    *to = *from;
    if (length > 1) fft.fwd(to, from, length);
  }
  void inverse(Complex* to, const Complex* from, int length) {
    *to = *from;
    if (length > 1) fft.inv(to, from, length);
  }
  void inverse(double* to, const Complex* from, int length) {
    *to = from->real();
    if (length > 1) fft.inv(to, from, length);
  }

  Eigen::FFT<double> fft;
};

// Eigen transforms a real sequence at half the cost if its length is a multiple of 4.
int FourierConvolution::fast_period(int least) {
  for (int period = (least + 3) / 4 * 4;; period += 4) {
    int rest = period;
    for (const int prime : {2, 3, 5}) {
      while (rest % prime == 0) rest /= prime;
    }
    if (rest == 1) return period;
  }
}

// Along y or z, in so many planes across the other of the two. Each column has `known` entries and
// then zeros. `change(from, to)` turns it into one of which `wanted` entries are kept.
template <class Change>
void FourierConvolution::along_columns(int direction, int planes, std::size_t known,
                                       std::size_t wanted, const Change& change) {
  const auto length = static_cast<std::size_t>(period_[direction]);
  const std::size_t step = direction == 1 ? width_ : width_ * period_[1];
  const std::size_t plane_step = direction == 1 ? width_ * period_[1] : width_;
  // Each column goes into the place of the one before it.
  const auto column = [&](std::size_t c) { return &columns_[c * (length + columns_apart)]; };
  for (int plane = 0; plane < planes; ++plane) {
    for (std::size_t first = 0; first < width_; first += columns_at_once) {
      Complex* start = &work_[plane * plane_step + first];
      const std::size_t count = std::min(columns_at_once, width_ - first);
      for (std::size_t k = 0; k < known; ++k) {
        for (std::size_t c = 0; c < count; ++c) column(c + 1)[k] = start[k * step + c];
      }
      for (std::size_t c = 0; c < count; ++c) {
        std::fill(column(c + 1) + known, column(c + 1) + length, 0);
        change(column(c + 1), column(c));
      }
      for (std::size_t k = 0; k < wanted; ++k) {
        for (std::size_t c = 0; c < count; ++c) start[k * step + c] = column(c)[k];
      }
    }
  }
}

FourierConvolution::FourierConvolution(const Extents& cells, const Extents& period,
                                       const std::vector<double>& kernel)
    : cells_(cells),
      period_(period),
      last_(period[2] > 1 ? 2 : 1),
      width_(period[0] / 2 + 1),
      transform_(std::make_unique<Transform>()),
      work_(width_ * period[1] * period[2]),
      columns_((columns_at_once + 1) * (std::max(period[1], period[2]) + columns_apart)),
      row_(period[0]) {
  const int length = period_[last_];
  spectrum_.reserve(work_.size());
  forward_but_last(kernel.data(), period);
  along_columns(last_, period_[3 - last_], length, 0, [&](const Complex* from, Complex* to) {
    transform_->forward(to, from, length);
    spectrum_.insert(spectrum_.end(), to, to + length);
  });
  for (Complex& entry : spectrum_) entry /= static_cast<double>(kernel.size());
  work_ = std::vector<Complex>(work_.size() / length * cells_[last_]);
}

FourierConvolution::~FourierConvolution() = default;

void FourierConvolution::forward_but_last(const double* values, const Extents& extents) {
  std::fill(row_.begin(), row_.end(), 0);
  for (int k = 0; k < extents[2]; ++k) {
    for (int j = 0; j < extents[1]; ++j, values += extents[0]) {
      std::copy_n(values, extents[0], row_.begin());
      transform_->forward(&work_[width_ * (j + std::size_t{1} * period_[1] * k)], row_.data(),
                          period_[0]);
    }
  }
  if (last_ == 2)
    along_columns(1, extents[2], extents[1], period_[1], [&](const Complex* from, Complex* to) {
      transform_->forward(to, from, period_[1]);
    });
}

// Along the last direction, a column is transformed, multiplied and transformed back while it is in
// the cache.
void FourierConvolution::apply(double* values) {
  forward_but_last(values, cells_);
  const int length = period_[last_];
  const Complex* factor = spectrum_.data();
  along_columns(last_, period_[3 - last_], cells_[last_], cells_[last_],
                [&](Complex* from, Complex* to) {
                  transform_->forward(to, from, length);
                  for (int k = 0; k < length; ++k) from[k] = to[k] * *factor++;
                  transform_->inverse(to, from, length);
                });
  if (last_ == 2)
    along_columns(1, cells_[2], period_[1], cells_[1], [&](const Complex* from, Complex* to) {
      transform_->inverse(to, from, period_[1]);
    });
  for (int k = 0; k < cells_[2]; ++k) {
    for (int j = 0; j < cells_[1]; ++j, values += cells_[0]) {
      transform_->inverse(row_.data(), &work_[width_ * (j + std::size_t{1} * period_[1] * k)],
                          period_[0]);
      std::copy_n(row_.begin(), cells_[0], values);
    }
  }
}

}  // namespace etdweno::detail
