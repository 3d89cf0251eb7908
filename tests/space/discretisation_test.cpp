// The tuned right-hand side and both Jacobians, against plain serial loops over the definitions.
#include <random>

#include "bare_system.hpp"
#include "support/cases.hpp"
#include "support/paper_scheme.hpp"

namespace etdweno::test {
namespace {

// A dense field on an uneven grid, with its neighbours by the boundary conditions.
struct Lattice {
  static constexpr std::array<int, 3> cells{11, 5, 2};
  static constexpr std::array<double, 3> spacing{1. / 11, 2. / 5, 3. / 2};
  static constexpr int size = 110;

  std::vector<double> values;
  std::array<double, 3> mirror{};  // the sign at a direction's walls; zero for periodic

  double at(int cell, int d, int shift) const {
    const int stride = d == 0 ? 1 : (d == 1 ? 11 : 55);
    const int own = cell / stride % cells[d];
    int index = own + shift;
    double sign = 1;
    for (; mirror[d] != 0 && (index < 0 || index >= cells[d]); sign *= mirror[d])
      index = index < 0 ? -1 - index : 2 * cells[d] - 1 - index;
    return sign * values[cell + ((index + 8 * cells[d]) % cells[d] - own) * stride];
  }
  template <class Map>
  paper::Values stencil(int cell, int d, int first, int count, const Map& map) const {
    paper::Values result;
    for (int k = 0; k < count; ++k) result.push_back(map(at(cell, d, first + k)));
    return result;
  }
};

Settings on_lattice(int order) {
  return {"grid={lower=0, upper=[1, 2, 3], cells=[11, 5, 2]}", fmt::format("space.order={}", order),
          "space.scale=1", "initial.u=1 + (x > y / 2) + sin(7 * x + 3 * y * z) / 3",
          "equation.g=['u^2', 'u^3', 'u']"};
}

std::vector<double> dense_copy(const bench::BareSystem& bare, const double* field) {
  const detail::Array dense(bare.execution, "dense", Lattice::size);
  bare.mesh.pack(field, dense.data(), bare.mesh.dense_strides());
  std::vector<double> values(Lattice::size);
  dense.download(bare.execution, values.data(), Lattice::size);
  return values;
}

// Through the lower face of the cell `shift` away, for f = u^2 / 2.
paper::Real plain_flux(const Lattice& u, int cell, int d, int shift, int r) {
  const auto same = [](double value) { return value; };
  const auto f = [](paper::Real value) { return value * value / 2; };
  const auto g = [d](double value) { return std::pow(value, d == 2 ? 1 : d + 2); };
  const double speed = *std::max_element(u.values.begin(), u.values.end());
  const paper::Real below =
      paper::interpolate(u.stencil(cell, d, shift - 1 - r, 2 * r + 1, same), 0.5);
  const paper::Real above =
      paper::interpolate(u.stencil(cell, d, shift - r, 2 * r + 1, same), -0.5);
  return (f(below) + f(above) - speed * (above - below)) / 2 +
         paper::high_order_terms(u.stencil(cell, d, shift - r, 2 * r, f), 0) -
         paper::diffusion_flux(u.stencil(cell, d, shift - r, 2 * r, g), true) / Lattice::spacing[d];
}

TEST(RightHandSide, MatchesAPlainTranscriptionOfThePaper) {
  for (const int r : {2, 3, 4}) {
    const io::Case the_case = make_case(
        on_lattice(2 * r) + Settings{"boundary.all=periodic", "equation.source=u * (1 - u)",
                                     "equation.flux=['u^2 / 2', 'u^2 / 2', 'u^2 / 2']"});
    const bench::BareSystem bare(the_case.problem, the_case.options);
    const Lattice u{dense_copy(bare, bare.u.data())};
    const std::vector<double> rate = dense_copy(bare, bare.out.data());
    for (int cell = 0; cell < Lattice::size; cell += 7) {
      paper::Real expected = u.values[cell] * (1 - u.values[cell]);
      for (int d = 0; d < 3; ++d)
        expected +=
            (plain_flux(u, cell, d, 0, r) - plain_flux(u, cell, d, 1, r)) / Lattice::spacing[d];
      EXPECT_NEAR(rate[cell], static_cast<double>(expected), 1e-10)
          << "order " << 2 * r << ", cell " << cell;
    }
  }
}

// The paper's rows, section 2.2.1: the divisor, then the entries from the centre outwards.
std::vector<double> plain_product(const std::vector<double>& u, const std::vector<double>& x,
                                  int r) {
  const std::vector<std::vector<double>> rows{{1, -2, 1},
                                              {12, -30, 16, -1},
                                              {180, -490, 270, -27, 2},
                                              {5040, -14350, 8064, -1008, 128, -9}};
  const std::vector<double>& row = rows[r - 1];
  std::vector<double> y(Lattice::size);
  for (int d = 0; d < 3; ++d) {
    Lattice weighted{x, {-1, 0, 1}};
    for (int cell = 0; cell < Lattice::size; ++cell)
      weighted.values[cell] *= d == 2 ? 1 : (d + 2) * std::pow(u[cell], d + 1);
    for (int cell = 0; cell < Lattice::size; ++cell) {
      for (int k = -r; k <= r; ++k)
        y[cell] += row[1 + std::abs(k)] / row[0] * weighted.at(cell, d, k) /
                   std::pow(Lattice::spacing[d], 2);
    }
  }
  return y;
}

TEST(Jacobians, EveryEntryMatchesThePaper) {
  for (const std::string form : {"crs", "stencil"}) {
    for (const int r : {1, 2, 3, 4}) {
      const io::Case the_case =
          make_case(on_lattice(2 * r) +
                    Settings{"time.jacobian=" + form, dirichlet("x", "1"), "boundary.y=periodic"});
      bench::BareSystem bare(the_case.problem, the_case.options);
      detail::Linearisation& jacobian = bare.system.linearise(0, bare.u.data(), 1);
      const std::vector<double> u = dense_copy(bare, bare.u.data());
      const detail::Array dense(bare.execution, "dense", Lattice::size);
      const detail::Array field = bare.mesh.make_array("x");
      for (int column = 0; column < Lattice::size; ++column) {
        std::vector<double> unit(Lattice::size);
        unit[column] = 1;
        dense.upload(bare.execution, unit.data(), Lattice::size);
        bare.mesh.unpack(dense.data(), bare.mesh.dense_strides(), field.data());
        jacobian.apply(1, field.data(), bare.out.data());
        ASSERT_LT(largest_gap(dense_copy(bare, bare.out.data()), plain_product(u, unit, r)), 1e-11)
            << form << r << " " << column;
      }
    }
  }
}

TEST(Diffusivity, IsIntegratedToRoundingEvenAcrossJumps) {
  for (const auto& [diffusivity, g] : std::vector<std::pair<std::string, std::string>>{
           {"u^2.5", "u^3.5 / 3.5"},
           {"if(u > 0.3, 1, 2)", "u + min(u, 0.3)"},
           {"exp(5 * u)", "exp(5 * u) / 5"},
           {"abs(u - 0.5) < 0.002", "clamp(u, 0.498, 0.502)"}}) {
    const io::Case the_case =
        make_case({"equation.diffusivity=" + diffusivity, "initial.u=max(0, 1.02 * x - 0.01)"});
    const bench::BareSystem bare(the_case.problem, the_case.options);
    const detail::Probe probe(bare.execution, bare.mesh.layout);
    const auto levels = detail::Probe::spread(0, 3);
    const auto values = probe.values(bare.system.equation().g[0], levels);
    const formula::Formula exact(g);
    for (int i = 0; i < detail::Probe::size; ++i) {
      const double expected = exact.value.run(levels[i], {}, 0) - exact.value.run(0, {}, 0);
      EXPECT_NEAR(values[i] - values[0], expected, 1e-11 * (1 + expected))
          << diffusivity << " at " << levels[i];
    }
  }
}

}  // namespace
}  // namespace etdweno::test
