#include "discretisation/nonlocal/fourier_convolution.hpp"

#include <algorithm>
#include <unsupported/Eigen/FFT>

namespace etdweno::detail {
namespace {

// So many columns are gathered at once, which reads two whole cache lines of each row.
constexpr std::size_t columns_at_once = 8;

}  // namespace

struct FourierConvolution::Transform {
  Transform() {
    fft.SetFlag(Eigen::FFT<double>::HalfSpectrum);
    fft.SetFlag(Eigen::FFT<double>::Unscaled);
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

FourierConvolution::FourierConvolution(const Extents& cells, const Extents& period,
                                       const std::vector<double>& kernel)
    : cells_(cells),
      period_(period),
      width_(period[0] / 2 + 1),
      transform_(std::make_unique<Transform>()),
      work_(width_ * period[1] * period[2]),
      columns_((columns_at_once + 1) * std::max(period[1], period[2])),
      row_(period[0]) {
  forward(kernel.data(), period);
  spectrum_ = work_;
  for (std::complex<double>& entry : spectrum_) entry /= static_cast<double>(kernel.size());
}

FourierConvolution::~FourierConvolution() = default;

// Along y or z, in the first so many planes across the other of the two.
void FourierConvolution::along_columns(int direction, int planes, bool inverse) {
  const auto length = static_cast<std::size_t>(period_[direction]);
  if (length == 1) return;
  const std::size_t step = direction == 1 ? width_ : width_ * period_[1];
  const std::size_t plane_step = direction == 1 ? width_ * period_[1] : width_;
  // Each column is transformed into the place of the one before it.
  const auto column = [&](std::size_t c) { return &columns_[c * length]; };
  for (int plane = 0; plane < planes; ++plane) {
    for (std::size_t first = 0; first < width_; first += columns_at_once) {
      std::complex<double>* start = &work_[plane * plane_step + first];
      const std::size_t count = std::min(columns_at_once, width_ - first);
      for (std::size_t k = 0; k < length; ++k) {
        for (std::size_t c = 0; c < count; ++c) column(c + 1)[k] = start[k * step + c];
      }
      for (std::size_t c = 0; c < count; ++c) {
        if (inverse) transform_->fft.inv(column(c), column(c + 1), period_[direction]);
        if (!inverse) transform_->fft.fwd(column(c), column(c + 1), period_[direction]);
      }
      for (std::size_t k = 0; k < length; ++k) {
        for (std::size_t c = 0; c < count; ++c) start[k * step + c] = column(c)[k];
      }
    }
  }
}

void FourierConvolution::forward(const double* values, const Extents& extents) {
  std::fill(work_.begin(), work_.end(), 0);
  std::fill(row_.begin(), row_.end(), 0);
  for (int k = 0; k < extents[2]; ++k) {
    for (int j = 0; j < extents[1]; ++j, values += extents[0]) {
      std::complex<double>* out = &work_[width_ * (j + std::size_t{1} * period_[1] * k)];
      std::copy_n(values, extents[0], row_.begin());
      *out = row_[0];  // Eigen takes no sequence of length 1
      if (period_[0] > 1) transform_->fft.fwd(out, row_.data(), period_[0]);
    }
  }
  along_columns(1, extents[2], false);
  along_columns(2, period_[1], false);
}

void FourierConvolution::apply(double* values) {
  forward(values, cells_);
  for (std::size_t n = 0; n < work_.size(); ++n) work_[n] *= spectrum_[n];
  along_columns(2, period_[1], true);
  along_columns(1, cells_[2], true);
  for (int k = 0; k < cells_[2]; ++k) {
    for (int j = 0; j < cells_[1]; ++j, values += cells_[0]) {
      const std::complex<double>* in = &work_[width_ * (j + std::size_t{1} * period_[1] * k)];
      row_[0] = in->real();
      if (period_[0] > 1) transform_->fft.inv(row_.data(), in, period_[0]);
      std::copy_n(row_.begin(), cells_[0], values);
    }
  }
}

}  // namespace etdweno::detail
