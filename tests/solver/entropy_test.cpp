// The paper's examples without an exact solution, against a plain first-order monotone scheme on a
// fine grid. Such a scheme is known to converge to the entropy solution.
#include "support/cases.hpp"

namespace etdweno::test {
namespace {

// f = rising + falling, split as by Engquist and Osher, and g: all tabulated over the data's range.
class MonotoneScheme {
 public:
  MonotoneScheme(const io::Case& the_case, std::vector<double> start)
      : grid_(the_case.problem.grid),
        u_(std::move(start)),
        dimension_(io::dimension_of(grid_)),
        n_(grid_.cells[0]) {
    const io::Value& document = the_case.document;
    formula::Parameters parameters;
    for (const io::Value& item : document.nearest("parameters").items)
      parameters[item.name] = item.text;
    const auto law = [&](const io::Value& value) {
      return formula::Formula(value.text, parameters).value;
    };
    for (int side = 0; side < 2; ++side) {
      const io::Value* wall = document.nearest("boundary").find(side == 0 ? "x_lower" : "x_upper");
      walls_[side] = wall == nullptr ? 0 : wall->nearest("value").number;
    }
    low_ = std::min(0.0, *std::min_element(u_.begin(), u_.end()));
    width_ = std::max(1.0, *std::max_element(u_.begin(), u_.end())) - low_;
    const formula::Program g = law(document.nearest("equation.g"));
    const io::Value* flux = document.nearest("equation").find("flux");
    for (int d = 0; d < dimension_; ++d)
      tabulate(tables_[d], g, flux == nullptr ? formula::Formula("0").value : law(flux->items[d]));
  }

  std::vector<double> solve_until(double end) {
    const double h = io::spacing(grid_, 0);
    std::vector<double> change(u_.size());
    for (double t = 0; t < end;) {
      const double dt = std::min(
          end - t, 0.95 / (dimension_ * (speed_ / h + 2 * largest_diffusivity() / (h * h))));
      std::fill(change.begin(), change.end(), 0);
      for (int d = 0; d < dimension_; ++d) {
        for (int line = 0; line < (dimension_ == 1 ? 1 : n_); ++line)
          sweep(tables_[d], d == 0 ? line * n_ : line, d == 0 ? 1 : n_, h, change);
      }
      for (std::size_t i = 0; i < u_.size(); ++i)
        u_[i] += std::abs(change[i]) > 1e-30 ? dt / h * change[i] : 0;
      t += dt;
    }
    return u_;
  }

 private:
  static constexpr int levels = 4000;
  struct Entry {
    double rising, falling, g;
  };

  void tabulate(std::vector<Entry>& table, const formula::Program& g, const formula::Program& f) {
    const double step = width_ / levels;
    levels_per_unit_ = 1 / step;
    table = {{f.run(low_, {}, 0), 0, g.run(low_, {}, 0)}};
    for (int k = 1; k <= levels + 1; ++k) {
      const double rise = f.run(low_ + k * step, {}, 0) - f.run(low_ + (k - 1) * step, {}, 0);
      table.push_back({table.back().rising + std::max(rise, 0.0),
                       table.back().falling + std::min(rise, 0.0), g.run(low_ + k * step, {}, 0)});
      speed_ = std::max(speed_, std::abs(rise) / step);
    }
  }

  double largest_diffusivity() const {
    const double top = std::max({*std::max_element(u_.begin(), u_.end()), walls_[0], walls_[1]});
    double largest = 0;
    for (int k = 0; k <= (top - low_) / width_ * levels; k += 8)
      largest = std::max(largest, tables_[0][k + 1].g - tables_[0][k].g);
    return 1.02 * largest * levels / width_;
  }

  Entry look_up(const std::vector<Entry>& table, double u) const {
    const double place = std::clamp((u - low_) * levels_per_unit_, 0.0, 1.0 * levels);
    const auto k = static_cast<int>(place);
    const auto between = [&](double Entry::*part) {
      return table[k].*part + (place - k) * (table[k + 1].*part - table[k].*part);
    };
    return {between(&Entry::rising), between(&Entry::falling), between(&Entry::g)};
  }

  void sweep(const std::vector<Entry>& table, int first, int stride, double h,
             std::vector<double>& change) const {
    Entry below = look_up(table, walls_[0]);
    for (int i = 0; i <= n_; ++i) {
      const Entry above = look_up(table, i < n_ ? u_[first + i * stride] : walls_[1]);
      const double flux = below.rising + above.falling - (above.g - below.g) * (1 / h);
      if (i > 0) change[first + (i - 1) * stride] -= flux;
      if (i < n_) change[first + i * stride] += flux;
      below = above;
    }
  }

  Grid grid_;
  std::vector<double> u_;
  int dimension_, n_;
  std::array<double, 2> walls_{};
  double low_ = 0, width_ = 1, speed_ = 0, levels_per_unit_ = 0;
  std::array<std::vector<Entry>, 2> tables_;
};

// The mean distance of a field from the averages of a finer one over its cells.
double distance_from(const std::vector<double>& fine, int fine_cells,
                     const std::vector<double>& coarse, int cells) {
  const int ratio = fine_cells / cells;
  std::vector<double> averages(coarse.size());
  for (std::size_t i = 0; i < fine.size(); ++i) {
    averages[i / fine_cells / ratio * cells + i % fine_cells / ratio] +=
        fine[i] * static_cast<double>(coarse.size()) / static_cast<double>(fine.size());
  }
  return mean_gap(averages, coarse);
}

void expect_convergence(const std::string& name, int coarse, int fine, int reference,
                        double limit) {
  const auto on = [](int cells) { return Settings{fmt::format("grid.cells={}", cells)}; };
  const io::Case plain = io::load_case(name, on(reference));
  const std::vector<double> entropy =
      MonotoneScheme(plain, plain.make_solver().values()).solve_until(plain.problem.end);
  for (const Settings& settings : {defaults(), defaults() + Settings{"space.monotone_flux=godunov"},
                                   Settings{"time.cfl=auto"}}) {
    const Solution run = solve_bundled(name, settings + on(fine));
    const double near = distance_from(entropy, reference, run.u, fine);
    const double far =
        distance_from(entropy, reference, solve_bundled(name, settings + on(coarse)).u, coarse);
    EXPECT_LT(near, limit) << name << " " << settings.back();
    EXPECT_LT(near, 0.6 * far) << name << " " << settings.back();
    EXPECT_LT(std::abs(run.statistics.mass.remainder()), 1e-12) << name;
    if (plain.problem.flux.empty()) break;
  }
  EXPECT_LT(distance_from(entropy, reference, solve_bundled(name).u,
                          io::load_case(name).problem.grid.cells[0]),
            5 * limit)
      << name << " as bundled";
}

TEST(SlowEntropy, Example4) { expect_convergence("boxes", 60, 240, 480, 2e-3); }

TEST(SlowEntropy, Example5) {
  for (const char* variant : {"ramp", "ramp-gravity", "riemann", "riemann-gravity"}) {
    expect_convergence(fmt::format("buckley-leverett-{}", variant), 50, 400, 3200, 1.5e-3);
  }
}

TEST(SlowEntropy, Example6) { expect_convergence("degenerate-1d", 50, 400, 1600, 2.5e-3); }

TEST(SlowEntropy, Example10) { expect_convergence("cones", 25, 100, 200, 3e-4); }

TEST(SlowEntropy, Example11) { expect_convergence("buckley-leverett-2d", 30, 120, 480, 4e-3); }

TEST(SlowEntropy, Example12) { expect_convergence("degenerate-2d", 30, 120, 360, 3e-3); }

}  // namespace
}  // namespace etdweno::test
