// The kernels that all integrators share: sums of vectors, norms, Krylov bases and halos.
#include "discretisation/features.hpp"
#include "discretisation/solution_norms.hpp"
#include "grid/mesh.hpp"
#include "linear/phi/basis.hpp"
#include "workload.hpp"

namespace etdweno::bench {

using namespace detail;  // NOLINT(google-build-using-namespace)

namespace {

// Orthonormal vectors on a periodic grid.
struct Vectors {
  static constexpr int held = 16;

  Vectors(const Shape& shape, int count)
      : mesh(execution, layout_of(shape), shape.order / 2, false), basis(mesh.whole(), count) {
    const formula::Formula wave("sin(t * (9 * x + 5 * y + 3 * z + 1))");
    const Term term(wave.function());
    for (int j = 0; j < count; ++j) {
      term.value(execution, mesh.layout.centres(mesh.whole().region), j + 1, nullptr, at(j));
      std::vector<double> column(j);
      const double length =
          j == 0 ? rms(basis.space, from(at(j))) : basis.orthogonalise(at(j), j, column.data());
      assign(basis.space, at(j), scaled(1 / length, at(j)));
    }
  }

  Layout layout_of(const Shape& shape) const {
    const io::Case periodic =
        case_on(shape, "equation.g = 'u'\ninitial.u = 0\nboundary.all = 'periodic'");
    return make_layout(periodic.problem, shape.order, execution.communicator());
  }
  double* at(int j) { return basis.vector<double>(j); }

  Execution execution;
  Mesh mesh;
  Basis basis;
};

// The family that calls `launch` on so many vectors.
Family on_vectors(const char* name, int count, double bytes, double flops,
                  void (*launch)(Vectors&)) {
  return {name, [=](const Shape& shape) {
            const auto vectors = std::make_shared<Vectors>(shape, count);
            return Workload{[=] { launch(*vectors); }, bytes, flops};
          }};
}

Workload halos(const Shape& shape) {
  const auto v = std::make_shared<Vectors>(shape, 1);
  return {[=] { v->mesh.ghosts.fill_all_halos(v->at(0), shape.order / 2); },
          16.0 * shape.order * shape.dimension / shape.side};
}

Workload roughness_norm(const Shape& shape) {
  const auto v = std::make_shared<Vectors>(shape, 1);
  return {[=] { roughness(v->mesh, v->at(0), shape.order / 2).get(); }, 8,
          1.0 + shape.dimension * (2 * shape.order + 1)};
}

}  // namespace

std::vector<Family> vector_families() {
  constexpr int m = Vectors::held;
  return {on_vectors("combination", 4, 32, 4,
                     [](Vectors& v) {
                       assign(v.basis.space, v.at(3),
                              from(v.at(0)).plus(2, v.at(1)).plus(3, v.at(2)));
                     }),
          on_vectors("norms", 1, 8, 5, [](Vectors& v) { measure(v.basis.space, from(v.at(0))); }),
          on_vectors("dot", 2, 16, 2, [](Vectors& v) { dot(v.basis.space, v.at(0), v.at(1)); }),
          {"roughness", roughness_norm, {2, 6}},
          {"halos", halos, {2, 6}},
          on_vectors("basis_sum", m + 1, 8 * (m + 1), 2 * m,
                     [](Vectors& v) {
                       v.basis.accumulate<double>(0, m, {std::vector<double>(m, 1)},
                                                  PhiOutputs::only({v.at(m)}));
                     }),
          on_vectors("arnoldi_incomplete", 3, 24, 12,
                     [](Vectors& v) { v.basis.gram_of_last_three(1); }),
          on_vectors("arnoldi_full", m + 1, 8 * (m + 2), 8 * m, [](Vectors& v) {
            std::array<double, m> column{};
            v.basis.orthogonalise(v.at(m), m, column.data());
          })};
}

}  // namespace etdweno::bench
