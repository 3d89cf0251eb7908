// The stencil product for one g, which a host sweeps in tiles, against plain loops and the matrix.
#include <random>

#include "bare_system.hpp"
#include "linear/phi/lanczos_step.hpp"
#include "support/cases.hpp"

namespace etdweno::test {
namespace {

// The Jacobian of g = u^2 + u, applied to dense vectors.
class Product {
 public:
  explicit Product(const Settings& settings)
      : case_(make_case(Settings{"equation.g=u^2 + u", "initial.u=1 + sin(7 * x + 3 * y) / 3"} +
                        settings)),
        bare_(case_.problem, case_.options),
        size_(static_cast<detail::Index>(bare_.mesh.layout.total_cells())),
        dense_(bare_.execution, "dense", size_),
        jacobian(bare_.system.linearise(0, bare_.u.data(), 1)) {}

  // Makes the entries of a product about one.
  double factor() const { return 1 / bare_.system.spectral_radius(); }
  std::vector<double> random_vector(unsigned seed) const {
    std::mt19937 random(seed);
    std::vector<double> values(size_);
    for (double& value : values) value = std::uniform_real_distribution<double>(-1, 1)(random);
    return values;
  }
  std::vector<double> apply(const std::vector<double>& x) {
    jacobian.apply(factor(), field_of(x).data(), bare_.out.data());
    return values_of(bare_.out.data());
  }
  std::vector<double> weights() const { return values_of(jacobian.weights()); }

  detail::Array field_of(const std::vector<double>& values) const {
    detail::Array field = bare_.mesh.make_array("field");
    dense_.upload(bare_.execution, values.data(), size_);
    bare_.mesh.unpack(dense_.data(), bare_.mesh.dense_strides(), field.data());
    return field;
  }
  std::vector<double> values_of(const double* field) const {
    std::vector<double> values(size_);
    bare_.mesh.pack(field, dense_.data(), bare_.mesh.dense_strides());
    dense_.download(bare_.execution, values.data(), size_);
    return values;
  }

 private:
  io::Case case_;
  bench::BareSystem bare_;
  detail::Index size_;
  detail::Array dense_;

 public:
  detail::Linearisation& jacobian;
};

void expect_the_matrixs_product(const Settings& settings) {
  Product stencil(settings + Settings{"time.jacobian=stencil"});
  Product matrix(settings + Settings{"time.jacobian=crs"});
  const std::vector<double> x = stencil.random_vector(1);
  EXPECT_LT(largest_gap(stencil.apply(x), matrix.apply(x)), 1e-14)
      << testing::PrintToString(settings);
}

// Step 1 forms v = (A v_0 - alpha v_0) / scale, and gives A v and its three sums.
void expect_a_plain_lanczos_step(const Settings& settings) {
  Product product(settings);
  const detail::Execution& execution = product.jacobian.space.execution;
  const std::vector<double> first = product.random_vector(2);
  const std::array<detail::Array, 4> fields{product.field_of(first), product.field_of(first),
                                            product.field_of(first), product.field_of(first)};
  const auto& [v0, image0, v1, image1] = fields;
  const detail::Array device_sums(execution, "sums", 6);
  const auto advance = [&](const detail::LanczosStep<double>& step) {
    if (auto* fused = dynamic_cast<detail::FusedLanczos*>(&product.jacobian))
      return fused->advance(step);
    take_lanczos_step(product.jacobian, step);
  };
  const detail::Buffer<detail::NextTerms> next(execution, "terms", 1);
  advance({product.factor(), v0.data(), image0.data(), device_sums.data(), nullptr, nullptr,
           nullptr, nullptr, execution.device_shape() ? next.data() : nullptr});
  std::array<double, 6> sums{};
  device_sums.download(execution, sums.data(), 3);
  const detail::Recurrence terms = detail::recurrence(sums.data(), 0, product.jacobian.space.cells);
  const detail::NextTerms from_host = detail::next_terms(terms);
  if (!execution.device_shape()) next.upload(execution, &from_host, 1);
  advance({product.factor(), v1.data(), image1.data(), device_sums.data() + 3, image0.data(),
           v0.data(), v0.data(), next.data()});
  device_sums.download(execution, sums.data(), 6);

  std::vector<double> second = product.apply(first);
  for (std::size_t i = 0; i < first.size(); ++i)
    second[i] = (second[i] - sums[1] / sums[0] * first[i]) / terms.ahead;
  const std::vector<double> image = product.apply(second);
  const std::vector<double> a = product.weights();
  std::array<double, 3> expected{};
  for (std::size_t i = 0; i < a.size(); ++i) {
    expected[0] += second[i] * a[i] * second[i];
    expected[1] += second[i] * a[i] * image[i];
    expected[2] += second[i] * second[i];
  }
  SCOPED_TRACE(testing::PrintToString(settings));
  EXPECT_LT(largest_gap(product.values_of(v1.data()), second), 1e-14);
  EXPECT_LT(largest_gap(product.values_of(image1.data()), image), 1e-14);
  for (int k = 0; k < 3; ++k) EXPECT_NEAR(sums[3 + k] / expected[k], 1, 1e-11) << k;
}

// Grids narrower than the stencil, with ragged rows, and of several tiles along x and y.
TEST(StencilProduct, MatchesTheMatrixOnAnyGridAndBoundary) {
  const std::vector<Settings> boundaries{
      {},
      {"boundary.all=periodic"},
      {dirichlet("all", "1")},
      {dirichlet("x_upper", "1"), dirichlet("y_lower", "1"), "equation.source=-9 * u^3"}};
  std::size_t turn = 0;
  for (const std::string cells :
       {"[1, 2]", "[37, 5]", "[2061, 7]", "[2, 1, 3]", "[19, 41, 3]", "[261, 9, 3]"}) {
    for (const int order : {2, 4, 6, 8}) {
      const Settings grid{"grid.cells=" + cells, fmt::format("space.order={}", order)};
      for (int twice = 0; twice < 2; ++twice)
        expect_the_matrixs_product(grid + boundaries[turn++ % 4]);
      expect_a_plain_lanczos_step(grid + boundaries[turn++ % 4]);
    }
  }
}

TEST(StencilProduct, IsZeroForAConstantWeightedVector) {
  Product product({"grid={lower=0, upper=[1, 0.37, 91], cells=[9, 7, 5]}", "equation.g=u"});
  const std::vector<double> image = product.apply(std::vector<double>(315, 1.0));
  EXPECT_EQ(image, std::vector<double>(315, 0.0));
}

// For up to two threads, these are large enough to be stored past the caches.
TEST(SlowStencilProduct, MatchesTheMatrixOutOfCache) {
  for (const std::string cells : {"[2100003]", "[1501, 1400]", "[131, 128, 127]"}) {
    const Settings settings{"grid.cells=" + cells, "space.order=4", dirichlet("x_lower", "1"),
                            "initial.u=1 + sin(7 * x) / 3"};
    expect_the_matrixs_product(settings);
    expect_a_plain_lanczos_step(settings);
  }
}

}  // namespace
}  // namespace etdweno::test
