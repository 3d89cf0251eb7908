#include "discretisation/finite_difference/jacobian/tiled_product.hpp"

#include "discretisation/finite_difference/jacobian/tile_sweep.hpp"

namespace etdweno::detail {
namespace {

// Most cores with 64-byte vectors have a megabyte or more of their own cache, which the ring should
// fit well within. In half a megabyte, tiles would be too thin to pay. The processor is not asked,
// because tiles set the order of sums, and a build must repeat its results.
int most_tile_rows(const Layout& layout, int reach) {
  constexpr int tallest = 128;
  constexpr int ring_doubles = 600 * 1024 / sizeof(double);
  if (pack_bytes < 64) return tallest;
  const int width = std::min(layout.cells[0], Tiles::widest(3));
  return std::min(tallest, ring_doubles / ((2 * reach + 1) * width) - 2 * reach);
}

}  // namespace

std::unique_ptr<TiledProduct> TiledProduct::make_if_suited(Mesh& mesh, const Walls& walls) {
  if (mesh.execution.device_shape() || mesh.layout.dimension == 1) return nullptr;
  return std::make_unique<TiledProduct>(mesh, walls);
}

TiledProduct::TiledProduct(Mesh& mesh, const Walls& walls)
    : mesh_(mesh),
      rules_{walls.homogeneous_rules(0), walls.homogeneous_rules(1), walls.homogeneous_rules(2)},
      tiles_(mesh.layout, mesh.execution.threads(), most_tile_rows(mesh.layout, mesh.reach())),
      ring_size_(Index{2 * mesh.reach() + 1} * tiled::ring_pitch(mesh.layout.dimension) *
                 tiled::ring_rows(mesh.layout.dimension, mesh.reach(), tiles_.tallest())),
      rings_(mesh.execution, "etdweno::jacobian::rings", ring_size_ * mesh.whole().region.chunks,
             Fill::untouched) {}

void TiledProduct::refill() {
  if (std::exchange(activation_, mesh_.activations()) != mesh_.activations())
    tiles_.refill(mesh_.active());
}

template <class Real>
void TiledProduct::run([[maybe_unused]] const StencilTerms<Real>& terms,
                       [[maybe_unused]] LanczosStep<Real> step) {
#if ETDWENO_HOST_BACKEND
  const Execution& execution = mesh_.execution;
  const Layout& layout = mesh_.layout;
  for (int d = 0; d < layout.dimension; ++d) {
    if (!layout.split(d)) continue;
    // The next process needs the vector before its own sweep.
    form_vector(mesh_.vectors(), step);
    step.last_image = nullptr;
    mesh_.ghosts.fill(step.vector, d, mesh_.reach(), rules_[d]);
  }
  const tiled::SweepTask<Real> task{
      layout, rules_, tiles_,
      terms,  step,   step.forms_vector() ? next_vector(step) : NextVector<Real>{}};
  execution.run_chunks("etdweno::jacobian::tiled_product", tiles_.chunks(), [&](int chunk) {
    double* totals = execution.chunk_totals(chunk);
    std::fill_n(totals, lanczos_sum_count, 0.0);
    Real* ring = reinterpret_cast<Real*>(rings_.data() + chunk * ring_size_);
    for (const Tiles::Tile* tile = tiles_.begin(chunk); tile < tiles_.end(chunk); ++tile) {
      with_constant<1, 4>(mesh_.reach(), [&](auto r) {
        with_constant<2, 3>(layout.dimension, [&](auto dimension) {
          tiled::TileSweep<Real, decltype(r)::value, decltype(dimension)::value>(task, *tile, ring)
              .run(totals);
        });
      });
    }
  });
  for (int k = 0; step.sums != nullptr && k < lanczos_sum_count; ++k) {
    step.sums[k] = 0;
    for (int chunk = 0; chunk < tiles_.chunks(); ++chunk)
      step.sums[k] += execution.chunk_totals(chunk)[k];
  }
#endif
}

template void TiledProduct::run(const StencilTerms<double>&, LanczosStep<double>);
template void TiledProduct::run(const StencilTerms<float>&, LanczosStep<float>);

}  // namespace etdweno::detail
