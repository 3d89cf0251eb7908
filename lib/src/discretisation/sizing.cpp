// The layout and memory that a problem needs.

#include <algorithm>

#include "discretisation/features.hpp"

namespace etdweno::detail {
namespace {

// All but the basis's own vectors, with the two dense copies that reading and writing values takes.
int field_count(const Problem& problem) {
  const auto g =
      static_cast<int>(std::max<std::size_t>(1, problem.g.size() + problem.diffusivity.size()));
  const auto dimension = static_cast<int>(problem.grid.cells.size());
  return 15 + 2 * g + dimension + (problem.flux.empty() ? 0 : 7) + (problem.source ? 6 : 0);
}

// Each is kept in the cells and on the faces. A convolution samples its kernel at twice the cells
// along each direction, and has a spectrum and a work array as large.
double nonlocal_field_count(const Problem& problem) {
  const auto dimension = static_cast<int>(problem.grid.cells.size());
  double count = 0;
  for (const Nonlocal& term : problem.nonlocal)
    count += 4 + 2 * dimension + (term.kind == Nonlocal::Kind::convolution ? 6 << dimension : 0);
  return count;
}

// Each pair of fields may have a block of the matrix on every grid, and has one of its inverse.
double coupled_field_count(const Problem& problem) {
  const auto count = static_cast<double>(problem.fields.size());
  const auto dimension = static_cast<double>(problem.grid.cells.size());
  return count * (70 + 12 * dimension + count * (6 + 3 * dimension)) +
         nonlocal_field_count(problem);
}

// As measured, with the graphs that the multigrid's set-up holds on the host.
double medium_field_count(const Problem& problem, const Options& options) {
  const auto dimension = static_cast<double>(problem.grid.cells.size());
  const bool exponential =
      options.integrator >= Integrator::etd1 && options.integrator <= Integrator::etd_rk4;
  const bool gradients =
      std::any_of(problem.diffusivity.begin(), problem.diffusivity.end(),
                  [](const Function& term) { return dependence_of(term).gradients; });
  return 54 + dimension * (7 + (gradients ? 3 : 0)) + (exponential ? 10 : 0) +
         (problem.cross_diffusivity.empty() ? 0 : 3 * dimension) + nonlocal_field_count(problem);
}

}  // namespace

Layout make_layout(const Problem& problem, int order, const Communicator& communicator) {
  std::array<bool, 3> periodic{};
  if (!problem.fields.empty()) {
    for (const FieldEquation& field : problem.fields) {
      for (std::size_t d = 0; d < problem.grid.cells.size(); ++d)
        periodic[d] = periodic[d] || field.boundary.lower[d].type == Boundary::Type::periodic;
    }
    // A value on a wall is extrapolated from three cells.
    return Layout(problem.grid, periodic, std::max(order / 2, 3), communicator, problem.members)
        .compacted();
  }
  for (std::size_t d = 0; d < problem.grid.cells.size(); ++d) {
    periodic[d] = problem.boundary.lower[d].type == Boundary::Type::periodic;
  }
  const int ghosts = order / 2 + (problem.flux.empty() ? 0 : 1);
  if (medium_feature(problem).empty()) return {problem.grid, periodic, ghosts, communicator};
  // A medium judges its smoothness on six cells at least, and convects with two layers.
  return Layout(problem.grid, periodic,
                order == 2 && problem.nonlocal.empty() ? ghosts : std::max(order / 2, 3),
                communicator, problem.members)
      .compacted();
}

int basis_vectors(const Problem& problem, const Layout& layout) {
  constexpr double doubles_per_cell = 57;
  constexpr double always_affordable = 1 << 20;  // doubles
  const double cells = 1.0 * layout.cells[0] * layout.cells[1] * layout.cells[2];
  const auto storage = static_cast<double>(layout.storage);
  const double vectors = std::max(doubles_per_cell * cells / storage - field_count(problem),
                                  always_affordable / storage);
  return static_cast<int>(std::clamp(vectors, 12.0, 1000.0));
}

}  // namespace etdweno::detail

namespace etdweno {

Block local_block(const Problem& problem, const Resources& resources) {
  validate(problem.grid);
  const detail::Communicator alone;
  const detail::Layout layout =
      detail::make_layout(problem, 2, resources.communicator ? *resources.communicator : alone);
  return {layout.first, layout.cells};
}

double memory_estimate(const Problem& problem, const Options& options) {
  validate(problem, options);
  const detail::Layout layout = detail::make_layout(problem, options.order, detail::Communicator{});
  if (!problem.fields.empty())
    return detail::coupled_field_count(problem) * sizeof(double) *
           static_cast<double>(layout.storage);
  if (!detail::medium_feature(problem).empty())
    return detail::medium_field_count(problem, options) * sizeof(double) *
           static_cast<double>(layout.storage);
  double vectors = detail::field_count(problem);
  const bool implicit = options.integrator == Integrator::ssp_irk3;
  // A solve has its matrix on all levels, the slopes that it is filled from, and Anderson's
  // vectors.
  const bool symmetric = problem.flux.empty() && problem.g.size() + problem.diffusivity.size() <= 1;
  const double solves =
      16 + layout.dimension * (symmetric ? 2 : 4) + (layout.dimension == 1 ? 4 : 0);
  if (options.integrator == Integrator::esdirk) {
    vectors += solves + 6;
  } else if (options.integrator != Integrator::rkc && options.integrator != Integrator::ssp_erk3) {
    vectors += implicit ? 4 : detail::basis_vectors(problem, layout) + solves;
  }
  if (options.jacobian == Jacobian::crs || implicit)
    vectors += 1 + 1.5 * (1 + options.order * layout.dimension);
  return vectors * sizeof(double) * static_cast<double>(layout.storage);
}

}  // namespace etdweno
