#include <gmock/gmock.h>

#include <etdweno/phi.hpp>
#include <random>

#include "support/cases.hpp"

namespace etdweno::test {
namespace {

using Dense = std::vector<std::vector<long double>>;
using Numbers = std::vector<double>;
using DeviceMatrix = KokkosSparse::CrsMatrix<double, int, Kokkos::DefaultExecutionSpace, void, int>;

Dense zeros(std::size_t n) { return {n, Dense::value_type(n)}; }

Dense times(const Dense& a, const Dense& b) {
  Dense c = zeros(a.size());
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (std::size_t k = 0; k < a.size(); ++k) {
      for (std::size_t j = 0; a[i][k] != 0 && j < a.size(); ++j) c[i][j] += a[i][k] * b[k][j];
    }
  }
  return c;
}

// The sum solves y' = t A y + v_1 + s v_2 + ... Its matrix's exponential minus one comes from a
// Taylor series over 2^-30, and is squared back.
Numbers dense_reference(const Dense& a, double t, const std::vector<Numbers>& v) {
  const std::size_t n = a.size();
  const std::size_t p = v.size() - 1;
  Dense small = zeros(n + p);
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n + p; ++j)
      small[i][j] = std::ldexp(j < n ? t * a[i][j] : v[j - n + 1][i], -30);
  }
  for (std::size_t k = 1; k < p; ++k) small[n + k][n + k - 1] = std::ldexp(1.0L, -30);
  Dense excess = zeros(n + p);
  const auto update = [&](const Dense& product, const Dense& other, long double weight,
                          long double divisor) {
    for (std::size_t i = 0; i < n + p; ++i) {
      for (std::size_t j = 0; j < n + p; ++j)
        excess[i][j] = (product[i][j] + weight * other[i][j]) / divisor;
    }
  };
  for (int term = 8; term >= 1; --term) update(times(small, excess), small, 1, term);
  for (int squaring = 0; squaring < 30; ++squaring) update(times(excess, excess), excess, 2, 1);
  Numbers y(n);
  for (std::size_t i = 0; i < n; ++i) {
    long double sum = v[0][i] + (p > 0 ? excess[i][n] : 0);
    for (std::size_t j = 0; j < n; ++j) sum += excess[i][j] * v[0][j];
    y[i] = static_cast<double>(sum);
  }
  return y;
}

template <class View, class Number>
View on_device(const std::vector<Number>& numbers) {
  View view("numbers", numbers.size());
  Kokkos::deep_copy(
      view, detail::Unmanaged<const Number, Kokkos::HostSpace>(numbers.data(), numbers.size()));
  return view;
}

// With so many copies of the matrix along the diagonal.
DeviceMatrix to_crs(const Dense& a, std::size_t copies = 1) {
  std::vector<int> starts{0};
  std::vector<int> columns;
  Numbers values;
  const int block = static_cast<int>(a.size());
  const int n = block * static_cast<int>(copies);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < block; ++j) {
      if (a[i % block][j] == 0) continue;
      columns.push_back(i - i % block + j);
      values.push_back(static_cast<double>(a[i % block][j]));
    }
    starts.push_back(static_cast<int>(values.size()));
  }
  return {"a",
          n,
          n,
          starts.back(),
          on_device<DeviceMatrix::values_type>(values),
          on_device<DeviceMatrix::row_map_type::non_const_type>(starts),
          on_device<DeviceMatrix::index_type::non_const_type>(columns)};
}

struct Evaluated {
  Numbers y;
  PhiReport report;
};

// With `weights`, the matrix is declared self-adjoint.
Evaluated evaluate_phi(const Dense& a, double t, const std::vector<Numbers>& v,
                       const PhiOptions& options = {}, const Numbers& weights = {}) {
  using View = Kokkos::View<double*>;
  std::vector<View> views;
  views.reserve(v.size());
  for (const Numbers& numbers : v) views.push_back(on_device<View>(numbers));
  Phi phi(a.size(), options);
  if (!weights.empty()) phi.assume_self_adjoint(on_device<View>(weights));
  Evaluated result{Numbers(a.size()),
                   phi.apply(to_crs(a), t, {views.begin(), views.end()}, views[0])};
  Kokkos::deep_copy(detail::Unmanaged<double, Kokkos::HostSpace>(result.y.data(), a.size()),
                    views[0]);
  return result;
}

Dense tridiagonal(std::size_t n, double below, double centre, double above) {
  Dense a = zeros(n);
  for (std::size_t i = 0; i < n; ++i) {
    a[i][i] = centre;
    if (i > 0) a[i][i - 1] = below;
    if (i + 1 < n) a[i][i + 1] = above;
  }
  return a;
}

std::vector<Numbers> random_inputs(std::size_t count, std::size_t n, double size = 1) {
  std::mt19937 random(n + count);
  std::vector<Numbers> v(count, Numbers(n));
  for (Numbers& numbers : v) {
    for (double& number : numbers)
      number = size * std::uniform_real_distribution<double>(-1, 1)(random);
  }
  return v;
}

// Both methods, where the matrix is symmetric.
void expect_both_match(const Dense& a, double t, const std::vector<Numbers>& v, double size = 1) {
  const Numbers reference = dense_reference(a, t, v);
  EXPECT_LE(largest_gap(evaluate_phi(a, t, v).y, reference), 1e-9 * size) << "Arnoldi, t = " << t;
  EXPECT_LE(largest_gap(evaluate_phi(a, t, v, {}, Numbers(a.size(), 1)).y, reference), 1e-9 * size)
      << "Lanczos, t = " << t;
}

TEST(Phi, ZeroVectorGivesExactlyZero) {
  expect_both_match(tridiagonal(9, 1, -2, 1), 3, random_inputs(3, 9, 0), 0);
}

TEST(Phi, ZeroMatrix) { expect_both_match(zeros(7), 2, random_inputs(5, 7)); }

TEST(Phi, OneByOne) {
  expect_both_match({{-3}}, 1, random_inputs(9, 1));
  expect_both_match({{2}}, 1, random_inputs(3, 1));
  EXPECT_NEAR(evaluate_phi({{-3}}, 1, {{0}, {1}}).y[0], std::expm1(-3.0) / -3, 1e-14);
}

TEST(Phi, InvariantSubspaceEndsAfterTwoVectors) {
  Dense a = zeros(100);
  for (int i = 0; i < 100; ++i) a[i][i] = -1 - i;
  Numbers v(100);
  v[0] = v[1] = 1;
  const Evaluated result = evaluate_phi(a, 1, {v});
  EXPECT_EQ(result.report.dimension, 2);
  v[0] = std::exp(-1.0);
  v[1] = std::exp(-2.0);
  EXPECT_LT(largest_gap(result.y, v), 1e-15);
}

TEST(Phi, StronglyNonNormalMatrix) {
  const Dense a = tridiagonal(40, 0, -10, 14);
  const auto v = random_inputs(3, 40);
  const Numbers reference = dense_reference(a, 2, v);
  const double size = largest_gap(reference, Numbers(40));
  EXPECT_LT(largest_gap(evaluate_phi(a, 2, v, {1e-12, 15}).y, reference), 1e-9 * size);
}

TEST(Phi, TinyAndHugeVectors) {
  for (const double size : {1e-200, 1e200})
    expect_both_match(tridiagonal(20, 1, -2, 1), 5, random_inputs(3, 20, size), size);
}

TEST(Phi, NormsFromTinyToHuge) {
  for (const double norm : {1e-12, 1e-3, 1.0, 1e3, 1e6})
    expect_both_match(tridiagonal(50, 1, -2, 1), norm / 4, random_inputs(4, 50));
}

TEST(Phi, BasisStaysBounded) {
  const Dense a = tridiagonal(60, 1, -2, 1);
  const auto v = random_inputs(3, 60);
  const Evaluated arnoldi = evaluate_phi(a, 100, v, {1e-10, 8});
  EXPECT_EQ(arnoldi.report.dimension, 8);
  EXPECT_GT(arnoldi.report.substeps, 5);
  const Evaluated lanczos = evaluate_phi(a, 100, v, {1e-10, 8}, Numbers(60, 1));
  EXPECT_GT(lanczos.report.dimension, 30);
  for (const Numbers& y : {arnoldi.y, lanczos.y})
    EXPECT_LT(largest_gap(y, dense_reference(a, 100, v)), 1e-9);
}

TEST(Phi, WeightsMayVanishInPartOrEverywhere) {
  for (const int wet : {0, 1, 12}) {
    Dense a = tridiagonal(24, 1, -2, 1);
    Numbers weights(24);
    for (int j = 0; j < 24; ++j) {
      weights[j] = j < wet ? 1 + j % 3 : 0;
      for (auto& row : a) row[j] *= weights[j];
    }
    const auto v = random_inputs(3, 24);
    EXPECT_LT(largest_gap(evaluate_phi(a, 30, v, {}, weights).y, dense_reference(a, 30, v)), 1e-8)
        << wet;
  }
}

TEST(Phi, FailuresAreReported) {
  using testing::HasSubstr;
  const Dense a = tridiagonal(60, 1, -2, 1);
  auto v = random_inputs(2, 60);
  EXPECT_THAT(message_of<SolveError>([&] {
                evaluate_phi(a, 1e4, v, {1e-12, 5, 3});
              }),
              HasSubstr("not met within 3"));
  EXPECT_THAT(message_of<SolveError>([&] { evaluate_phi(tridiagonal(60, 1, NAN, 1), 1, v); }),
              HasSubstr("not finite"));
  EXPECT_THAT(message_of<SolveError>([&] { evaluate_phi({{1e4}}, 1, {{1}}); }),
              HasSubstr("overflows"));
  EXPECT_THAT(message_of<InputError>([&] {
                evaluate_phi(a, 1, {v[0], {1, 2}});
              }),
              HasSubstr("is 2, not 60"));
  v[1][7] = NAN;
  EXPECT_THAT(message_of<InputError>([&] { evaluate_phi(a, 1, v); }),
              HasSubstr("input 1 is not finite"));
}

// A system too large for full orthogonalisation: copies of one block along the diagonal, each with
// inputs of its own. Each block's dense exponential is the reference.
struct Blocks {
  Dense block;
  std::size_t copies;
  std::vector<Numbers> v;  // an empty one is zero

  std::size_t size() const { return block.size() * copies; }

  // The largest error at any of the times, and the work.
  std::pair<double, PhiReport> evaluate(const Numbers& all_times, bool self_adjoint = false) const {
    using View = Kokkos::View<double*>;
    std::vector<View> inputs;
    std::vector<View> results(all_times.size());
    inputs.reserve(v.size());
    for (const Numbers& numbers : v) inputs.push_back(on_device<View>(numbers));
    for (View& result : results) result = View("result", size());
    Phi phi(size());
    if (self_adjoint) phi.assume_self_adjoint();
    const PhiReport report =
        phi.apply_at_times(to_crs(block, copies), all_times, {inputs.begin(), inputs.end()},
                           {results.begin(), results.end()});
    double worst = 0;
    for (std::size_t n = 0; n < all_times.size(); ++n) {
      const auto found = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), results[n]);
      for (const std::size_t first : {std::size_t{0}, size() - block.size()}) {
        const auto part = [&](const double* all) {
          return Numbers(all + first, all + first + block.size());
        };
        std::vector<Numbers> own;
        own.reserve(v.size());
        for (const Numbers& input : v)
          own.push_back(input.empty() ? Numbers(block.size()) : part(input.data()));
        worst = std::max(
            worst, largest_gap(part(found.data()), dense_reference(block, all_times[n], own)));
      }
    }
    return {worst, report};
  }
};

TEST(LargePhi, MatchesFromPureDiffusionToPureWaves) {
  for (const Dense& block : {tridiagonal(50, 1, -2, 1), tridiagonal(50, 1.5, -2, 0.5),
                             tridiagonal(50, 2, -2, 0), tridiagonal(50, 1, 0, -1)}) {
    for (const double t : {1e-6, 2.0, 100.0})
      EXPECT_LT((Blocks{block, 40, random_inputs(3, 2000)}.evaluate({t}).first), 1e-9) << t;
  }
}

TEST(LargePhi, MatchesOnRandomMatrices) {
  std::mt19937 random(3);
  std::uniform_real_distribution<double> uniform;
  for (int draw = 0; draw < 8; ++draw) {
    // The rates of a Markov chain, over several decades.
    Dense block = zeros(45);
    for (std::size_t from = 0; from < 45; ++from) {
      for (int way = 0; way < 3; ++way) {
        const double rate = std::pow(10, draw / 2.0 * uniform(random));
        block[random() % 45][from] += rate;
        block[from][from] -= rate;
      }
    }
    EXPECT_LT((Blocks{block, 40, random_inputs(1 + draw % 3, 1800)}.evaluate({1}).first), 1e-9)
        << draw;
  }
}

TEST(LargePhi, FastReactionsDoNotShortenTheSubsteps) {
  Dense block = tridiagonal(10, 3, -3, 0);
  for (const std::size_t i : {1, 3, 5, 7}) block[i][i] = -std::pow(10, i);
  const auto [error, report] = Blocks{block, 200, random_inputs(1, 2000)}.evaluate({1});
  EXPECT_LT(error, 1e-8);
  EXPECT_LT(report.substeps, 100);
}

TEST(LargePhi, SeveralTimesShareTheirProducts) {
  for (const double drift : {0.0, 0.5}) {
    const Blocks system{tridiagonal(50, 1 + drift, -2, 1 - drift), 40, random_inputs(1, 2000)};
    const auto [error, report] = system.evaluate({25, 100, 0.01, 60}, drift == 0);
    EXPECT_LT(error, 1e-9);
    EXPECT_LE(report.products, 1.1 * system.evaluate({100}, drift == 0).second.products);
  }
}

TEST(LargePhi, TimesMayBeInAnyOrderAndOfAnySizeOrSign) {
  for (const double drift : {0.0, 0.5}) {
    Blocks system{tridiagonal(20, 1 + drift, -2, 1 - drift), 100, random_inputs(5, 2000)};
    system.v[2].clear();
    EXPECT_LT(system.evaluate({3, 0, -0.2, 40, 1e-7, 3, 0, -0.1, 12}, drift == 0).first, 1e-9);
  }
}

// With Gauss's elimination on the host for a solve.
Evaluated evaluate_rationally(const Dense& a, double t, const std::vector<Numbers>& v) {
  using View = Kokkos::View<double*>;
  using OnHost = detail::Unmanaged<double, Kokkos::HostSpace>;
  const std::size_t n = a.size();
  const auto eliminate = [&](double gamma, const Phi::ConstVector& b, const Phi::Vector& x) {
    Numbers values(n);
    Kokkos::deep_copy(OnHost(values.data(), n), b);
    Dense m = a;
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t j = 0; j < n; ++j) m[i][j] = (i == j ? 1 : 0) - gamma * a[i][j];
      m[i].push_back(values[i]);
    }
    for (std::size_t k = 0; k < n; ++k) {
      for (std::size_t i = 0; i < n; ++i) {
        const long double factor = i == k ? 0 : m[i][k] / m[k][k];
        for (std::size_t j = k; j <= n; ++j) m[i][j] -= factor * m[k][j];
      }
    }
    for (std::size_t i = 0; i < n; ++i) values[i] = static_cast<double>(m[i][n] / m[i][i]);
    Kokkos::deep_copy(x, OnHost(values.data(), n));
  };
  std::vector<View> views;
  views.reserve(v.size());
  for (const Numbers& numbers : v) views.push_back(on_device<View>(numbers));
  Evaluated result{Numbers(n),
                   Phi(n).apply_rational(eliminate, t, {views.begin(), views.end()}, views[0])};
  Kokkos::deep_copy(OnHost(result.y.data(), n), views[0]);
  return result;
}

TEST(RationalPhi, TakesFewSolvesOverTenDecadesOfStiffness) {
  constexpr std::size_t n = 40;
  std::mt19937 random(5);
  std::vector<Numbers> v(4, Numbers(n));
  for (Numbers& numbers : v)
    std::generate(numbers.begin(), numbers.end(), [&] { return 1e-3 * (random() % 1000); });
  for (const double drift : {0.0, 0.2}) {
    Dense a = tridiagonal(n, 1 + drift, -2, 1 - drift);
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t j = 0; j < n; ++j) a[i][j] *= j == 3 ? 0 : std::pow(0.7, j);  // one is dry
    }
    for (const double t : {0.0, 1e-3, 1.0, 1e3, 1e7}) {
      const Evaluated rational = evaluate_rationally(a, t, v);
      EXPECT_LT(largest_gap(rational.y, dense_reference(a, t, v)), 2e-9) << drift << " " << t;
      EXPECT_LE(rational.report.solves, 4 * 30) << drift << " " << t;
    }
  }
}

TEST(RationalPhi, SaysSoIfTheMatrixOscillates) {
  Numbers v(60);
  v[30] = 1;
  EXPECT_THAT(
      message_of<SolveError>([&] { evaluate_rationally(tridiagonal(60, 1, 0, -1), 20, {v}); }),
      testing::HasSubstr("oscillates"));
}

}  // namespace
}  // namespace etdweno::test
