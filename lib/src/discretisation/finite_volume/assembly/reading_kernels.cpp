// From the values of a field in the cells to those on the faces, and to its gradients.
#include "discretisation/finite_volume/assembly/field_reader.hpp"
#include "discretisation/finite_volume/tuning.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

struct FindFaceValues {
  const double *volume, *weight, *gap, *cells;
  Index step;
  bool extrapolate;
  double* faces;

  // How far the value on the wall is from that of the cell at `first`. `inwards` leads to the next.
  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE auto rise_to_wall(const At& at, Index first, Index inwards) const {
    const Value a = at.load(cells, first);
    const Value b = at.load(cells, first + inwards);
    const Value c = at.load(cells, first + 2 * inwards);
    const Value near = (a - b) * at.load(gap, inwards);
    const Value slope = minmod(near, 2 * (b - c) * at.load(gap, 2 * inwards));
    const Value room =
        smaller(at.load(volume, first + inwards), at.load(volume, first + 2 * inwards));
    const Value rise = room > 0 ? slope / at.load(gap) : Value{};
    return smaller(a, b) > 0 ? larger(rise, (least_on_wall - 1) * a) : rise;
  }

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value lower = at.load(weight);
    const Value above = at.load(cells);
    const Value below = at.load(cells, -step);
    Value value = lower == 1 ? below : above + lower * (below - above);
    if (extrapolate) {
      const Value rise = (lower == 1 ? rise_to_wall(at, -step, -step) : Value{}) +
                         (lower == 0 ? rise_to_wall(at, 0, step) : Value{});
      value += at.load(gap) > 0 ? rise : Value{};
    }
    at.store(faces, value);
  }
};

struct FindFaceGradients {
  const double *volume, *gap, *cells, *faces;
  Index step;
  double* out;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto beside = [&](Index cell) {
      return at.load(volume, cell) > 0 ? at.load(cells, cell) : at.load(faces);
    };
    at.store(out, at.load(gap) * (beside(0) - beside(-step)));
  }
};

struct FindCellGradients {
  const double *inverse_width, *faces;
  Index step;
  double* out;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(out, at.load(inverse_width) * (at.load(faces, step) - at.load(faces)));
  }
};

// A cell gains q times the difference of the values on its faces.
struct GradientFaces {
  const double *q, *weight;
  Index step;
  double *up, *down;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto lower = at.load(weight);
    at.store(up, at.load(up) - at.load(q) * lower);
    at.store(down, at.load(down) + at.load(q, -step) * (1 - lower));
  }
};

// What those faces put on the diagonal, and should not have.
struct GradientMasses {
  const double *q, *weight;
  Index step;
  double* masses;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto own = at.load(q);
    at.store(masses, at.load(masses) + (at.load(q, step) - own) * at.load(weight, step) +
                         (own - at.load(q, -step)) * (1 - at.load(weight)));
  }
};

}  // namespace

Spacing::Spacing(const Metrics& metrics, int d) {
  const Layout& layout = metrics.mesh.layout;
  const GridAxis& axis = metrics.axes.at(d);
  const Index step = layout.stride[d];
  std::vector<double> weights(layout.storage);
  std::vector<double> gaps(layout.storage);
  std::vector<double> widths(layout.storage);
  metrics.for_each_cell_on_host([&](Index cell, const std::array<int, 3>& index) {
    if (metrics.inside[cell]) widths[cell] = 0.5 / axis.half_width(index[d]);
    for (int side = 0; side < 2; ++side) {
      const Index face = cell + side * step;
      const double below = metrics.inside[face - step] ? axis.half_width(index[d] + side - 1) : 0;
      const double above = metrics.inside[face] ? axis.half_width(index[d] + side) : 0;
      if (below + above == 0) continue;
      gaps[face] = 1 / (below + above);
      weights[face] = below == 0 || above == 0 ? below / (below + above) : above / (below + above);
    }
  });
  const char* label = "etdweno::medium::spacing";
  lower_weight = uploaded(metrics.mesh.execution, label, weights);
  inverse_gap = uploaded(metrics.mesh.execution, label, gaps);
  inverse_width = uploaded(metrics.mesh.execution, label, widths);
  metrics.mesh.ghosts.fill_halos(inverse_gap.data(), d, layout.ghosts);
}

void find_face_values(const Metrics& metrics, int d, const Spacing& spacing, bool extrapolate,
                      const double* cells, double* faces) {
  const Mesh& mesh = metrics.mesh;
  for_each_cell(
      mesh.execution, "etdweno::medium::face_values", mesh.faces(d),
      FindFaceValues{metrics.volume.data(), spacing.lower_weight.data(), spacing.inverse_gap.data(),
                     cells, mesh.layout.stride[d], extrapolate, faces});
}

void find_gradients_along(const Metrics& metrics, int d, const Spacing& spacing,
                          const double* cells, const double* faces, double* in_cells,
                          double* on_faces) {
  const Mesh& mesh = metrics.mesh;
  const Index step = mesh.layout.stride[d];
  metrics.on_cells("etdweno::medium::gradients",
                   FindCellGradients{spacing.inverse_width.data(), faces, step, in_cells});
  for_each_cell(mesh.execution, "etdweno::medium::gradients", mesh.faces(d),
                FindFaceGradients{metrics.volume.data(), spacing.inverse_gap.data(), cells, faces,
                                  step, on_faces});
}

void add_gradient_slopes(const Metrics& metrics, int d, const Spacing& spacing, double* slopes,
                         const Star& star, double* masses) {
  Mesh& mesh = metrics.mesh;
  const Index step = mesh.layout.stride[d];
  multiply_entries(mesh.whole(), slopes, slopes, spacing.inverse_width.data());
  multiply_entries(mesh.whole(), slopes, slopes, metrics.volume.data());
  clip_finite(mesh.whole(), Span::everything(), slopes);
  mesh.ghosts.fill_halos(slopes, d, 1);
  const double* weight = spacing.lower_weight.data();
  for_each_cell(mesh.execution, "etdweno::medium::gradient_slopes", mesh.faces(d),
                GradientFaces{slopes, weight, step, star.up[d], star.down[d]});
  metrics.on_cells("etdweno::medium::gradient_slopes",
                   GradientMasses{slopes, weight, step, masses});
}

}  // namespace etdweno::detail
