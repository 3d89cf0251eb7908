#include "discretisation/nonlocal/convolution.hpp"

#include <cfloat>
#include <etdweno/error.hpp>
#include <utility>

#include "discretisation/tuning.hpp"
#include "portable/communicator.hpp"
#include "portable/loops.hpp"
#include "portable/text.hpp"

namespace etdweno::detail {
namespace {

constexpr const char* convolution_label = "etdweno::nonlocal::convolution";
using Extents = FourierConvolution::Extents;

struct SumTaps {
  const Convolution::Tap* taps;
  int count;
  int cells[3];
  bool periodic[3];
  const double* whole;
  double* out;

  // Negative beyond a wall.
  ETDWENO_INLINE Index wrapped(int index, int d) const {
    if (index >= 0 && index < cells[d]) return index;
    if (!periodic[d]) return -1;
    return index < 0 ? index + cells[d] : index - cells[d];
  }

  ETDWENO_INLINE void operator()(Run run) const {
    const int* first = run.segment.index;
    for (int i = run.first; i < run.first + run.count; ++i) {
      double sum = 0;
      for (int n = 0; n < count; ++n) {
        const Index x = wrapped(first[0] + i - taps[n].offset[0], 0);
        const Index y = wrapped(first[1] - taps[n].offset[1], 1);
        const Index z = wrapped(first[2] - taps[n].offset[2], 2);
        if (x >= 0 && y >= 0 && z >= 0)
          sum += taps[n].weight * whole[x + cells[0] * (y + cells[1] * z)];
      }
      out[run.segment.offset + i] = sum;
    }
  }
};

// The kernel on a lattice of so many points about zero, with this fraction of the grid's spacing.
std::vector<double> sample_kernel(const Mesh& mesh, const Term& kernel, const Extents& counts,
                                  double fraction) {
  const Index pitch = padded(counts[0]);
  const Index rows = Index{counts[1]} * counts[2];
  RegionStore lattice(mesh.execution, rows, counts[0]);
  for (int row = 0; row < rows; ++row)
    lattice.add_row(row * pitch, counts[0], {0, row % counts[1], row / counts[1]});
  lattice.finish(mesh.execution);
  Points points{lattice.region()};
  std::array<Array, 3> offsets;  // as lists, so that the middle one is exactly zero
  for (int d = 0; d < mesh.layout.dimension; ++d) {
    std::vector<double> line(counts[d] + padding_unit);
    for (int i = 0; i < counts[d]; ++i)
      line[i] = (i - (counts[d] - 1) / 2.0) * fraction * mesh.layout.spacing[d];
    offsets[d] = uploaded(mesh.execution, convolution_label, line);
    points.places[d] = offsets[d].data();
  }
  const Array values(mesh.execution, convolution_label, rows * pitch + padding_unit);
  kernel.value(mesh.execution, points, 0, nullptr, values.data());
  std::vector<double> samples(rows * pitch);
  values.download(mesh.execution, samples.data(), rows * pitch);
  for (Index row = 1; row < rows && pitch > counts[0]; ++row)
    std::copy_n(&samples[row * pitch], counts[0], &samples[row * counts[0]]);
  samples.resize(rows * counts[0]);
  return samples;
}

// The kernel's mean over the cell about zero, where it may have a pole such as log r or r^-0.9.
// That is a sum over nested shells, each half as wide as the last, by the midpoint rule. Towards a
// pole the shells' shares form a geometric series, which gives the rest. NaN if that does not
// converge.
double mean_about_zero(const Mesh& mesh, const Term& kernel) {
  const int dimension = mesh.layout.dimension;
  constexpr int side = samples_across_shell;
  Extents counts{1, 1, 1};
  std::fill_n(counts.begin(), dimension, side);
  double mean = 0;
  double share = 0;
  double size = 0;
  double ratio = 0;
  for (int shell = 0; shell < shells_about_pole; ++shell) {
    const double fraction = std::ldexp(1.0 / side, -shell);
    const std::vector<double> samples = sample_kernel(mesh, kernel, counts, fraction);
    const double volume = std::pow(fraction, dimension);
    const double outer_size = std::exchange(size, 0);
    share = 0;
    for (std::size_t n = 0; n < samples.size(); ++n) {
      bool in_core = true;
      for (std::size_t d = 0, rest = n; d < 3; rest /= counts[d++])
        in_core =
            in_core && std::abs(4 * static_cast<int>(rest % counts[d]) + 2 - 2 * counts[d]) < side;
      if (in_core) continue;
      share += volume * samples[n];
      size += volume * std::abs(samples[n]);
    }
    mean += share;
    ratio = size / outer_size;
  }
  // The shares of an odd kernel cancel, and its principal value counts.
  const double rounding = std::sqrt(DBL_EPSILON);
  if (std::abs(share) <= rounding * size) return mean;
  return ratio < 1 - rounding ? mean + share * ratio / (1 - ratio) : NAN;
}

// Without those that are lost in the rounding of the largest.
std::vector<Convolution::Tap> find_taps(const Mesh& mesh, const Term& kernel) {
  const Layout& layout = mesh.layout;
  Extents counts{};
  for (int d = 0; d < 3; ++d)
    counts[d] = 1 + 2 * (layout.periodic[d] ? layout.global[d] / 2 : layout.global[d] - 1);
  std::vector<double> samples = sample_kernel(mesh, kernel, counts, 1);
  if (double& middle = samples[samples.size() / 2]; !std::isfinite(middle))
    middle = mean_about_zero(mesh, kernel);
  double largest = 0;
  for (const double sample : samples) largest = std::fmax(largest, std::abs(sample));

  std::vector<Convolution::Tap> taps;
  for (std::size_t n = 0; n < samples.size(); ++n) {
    Convolution::Tap tap{{}, samples[n]};
    if (std::isfinite(tap.weight) && std::abs(tap.weight) <= DBL_EPSILON * largest) continue;
    std::size_t rest = n;
    for (int d = 0; d < 3; rest /= counts[d++]) {
      tap.offset[d] = static_cast<int>(rest % counts[d]) - counts[d] / 2;
      // Half a period away, a cell has two nearest images.
      if (layout.periodic[d] && 2 * std::abs(tap.offset[d]) == layout.global[d]) tap.weight /= 2;
    }
    if (!std::isfinite(tap.weight))
      throw InputError(
          "the kernel of a convolution is not finite, or has no integral, at an offset with x = " +
              to_text(tap.offset[0] * layout.spacing[0]),
          "equation");
    taps.push_back(tap);
  }
  return taps;
}

}  // namespace

bool is_narrower_than_a_cell(const Mesh& mesh, const Term& kernel) {
  const double peak = std::abs(sample_kernel(mesh, kernel, {1, 1, 1}, 1)[0]);
  return std::isfinite(peak) && std::abs(mean_about_zero(mesh, kernel)) <
                                    std::pow(least_mean_of_peak, mesh.layout.dimension) * peak;
}

Convolution::Convolution(const Mesh& mesh, const Term& kernel)
    : mesh_(mesh),
      whole_(mesh.execution, convolution_label, static_cast<Index>(mesh.layout.total_cells())) {
  const std::vector<Tap> taps = find_taps(mesh, kernel);
  if (taps.size() <= (mesh.execution.device_shape() ? most_taps_on_device : most_taps_on_host)) {
    taps_ = uploaded(mesh.execution, convolution_label, taps);
  } else {
    plan_transform(taps);
  }
}

// Between walls the period leaves room for the kernel's reach, so that nothing wraps around.
void Convolution::plan_transform(const std::vector<Tap>& taps) {
  const Layout& layout = mesh_.layout;
  Extents period = layout.global;
  for (int d = 0; d < layout.dimension; ++d) {
    int reach = 0;
    for (const Tap& tap : taps) reach = std::max(reach, std::abs(tap.offset[d]));
    if (!layout.periodic[d]) period[d] = FourierConvolution::fast_period(period[d] + reach);
  }
  std::vector<double> kernel(std::size_t{1} * period[0] * period[1] * period[2]);
  for (const Tap& tap : taps) {
    std::size_t place = 0;
    for (int d = 2; d >= 0; --d)
      place = place * period[d] + (tap.offset[d] + period[d]) % period[d];
    kernel[place] += tap.weight;
  }
  fourier_ = std::make_unique<FourierConvolution>(layout.global, period, kernel);
}

void Convolution::apply(const double* values, double* out) {
  const Execution& execution = mesh_.execution;
  const Layout& layout = mesh_.layout;
  const auto [nx, ny, nz] = layout.global;
  const Mesh::Strides strides{1, nx, Index{nx} * ny};
  double* block =
      whole_.data() + layout.first[0] + layout.first[1] * strides[1] + layout.first[2] * strides[2];
  const bool shared = execution.communicator().size() > 1;
  if (shared) set_zero(execution, whole_.data(), whole_.size() * sizeof(double));
  mesh_.pack(values, block, strides);
  if (shared || fourier_) {
    on_host_.resize(whole_.size());
    whole_.download(execution, on_host_.data(), whole_.size());
    execution.communicator().sum(on_host_.data(), static_cast<int>(on_host_.size()));
    if (fourier_) fourier_->apply(on_host_.data());
    whole_.upload(execution, on_host_.data(), whole_.size());
  }
  if (fourier_) return mesh_.unpack(block, strides, out);
  for_each_run(execution, convolution_label, mesh_.whole().region,
               SumTaps{taps_.data(),
                       static_cast<int>(taps_.size()),
                       {nx, ny, nz},
                       {layout.periodic[0], layout.periodic[1], layout.periodic[2]},
                       whole_.data(),
                       out});
}

}  // namespace etdweno::detail
