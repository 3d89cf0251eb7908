#include "support/random_system.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace etdweno::test {
namespace {

// In the formulas, a to d are the fields A to D in units of one.
class SystemDraw : Dice {
 public:
  explicit SystemDraw(unsigned seed) : Dice(seed + 7919) {
    system.dimension = chance(0.25) ? 2 : 1;
    system.cells = system.dimension == 2 ? 14 + pick(10) : 30 + pick(50);
    system.periodic = chance(0.25);
    count_ = 2 + pick(3);
    system.fields.resize(count_);
    const bool elliptic = system.dimension == 1 && !system.periodic && chance(0.25);
    stored_ = elliptic ? count_ - 1 : count_;
    for (int n = 0; n < count_; ++n) system.units.at(n) = chance(0.5) ? 1 : decades(1e-9, 1e9);
    for (int k = 1 + pick(3); k > 0; --k) draw_reaction();
    const bool plane = system.dimension == 2;
    system.text = fmt::format("time.end = 1\ngrid = {{ lower = {}, upper = {}, cells = {} }}\n",
                              plane ? "[0, 0]" : "0", plane ? "[1, 1]" : "1", system.cells);
    for (int n = 0; n < count_; ++n)
      system.text +=
          fmt::format("parameters.{} = '{}/{}'\n", plain(n), char('A' + n), system.units.at(n));
    for (int n = 0; n < count_; ++n) draw_field(n);
  }

  DrawnSystem system{};

 private:
  static char plain(int n) { return static_cast<char>('a' + n); }

  void set(int n, const char* key, const std::string& formula) {
    system.text += fmt::format("{} = '{}*({})'\n", key, system.units.at(n), formula);
  }

  void draw_reaction() {
    const int from = pick(stored_);
    const int other = (from + 1 + pick(count_ - 1)) % count_;
    const int kind = pick(5);
    const double k = decades(0.1, kind < 2 ? 3000 : 5);
    const auto at = [](const Amounts& u, int n) { return std::max(u[n], 0.0); };
    PlainReaction reaction{{}, k, {}};
    reaction.shares.at(from) = -1;
    reaction.shares.at(other) = 1;
    std::string rate;
    if (kind == 0) {
      rate = "{0} - {1}";
      reaction = {[=](const Amounts& u) { return k * (u[from] - u[other]); }, 2 * k,
                  reaction.shares};
    } else if (kind == 1) {
      rate = "{0}*{1}";
      reaction.shares.at(other) = -1;
      reaction = {[=](const Amounts& u) { return k * u[from] * u[other]; }, 6 * k, reaction.shares};
    } else if (kind == 2) {
      rate = "{1}*{0}/(0.1 + {0})";
      reaction = {[=](const Amounts& u) { return k * u[other] * u[from] / (0.1 + u[from]); },
                  30 * k, reaction.shares};
    } else if (kind == 3) {
      rate = "sqrt({0})";
      reaction = {[=](const Amounts& u) { return k * std::sqrt(at(u, from)); }, 1000 * k,
                  reaction.shares};
    } else {
      rate = "{0}*({0} + {1} - 1)";
      reaction.shares.at(other) = 0;
      reaction = {[=](const Amounts& u) { return k * u[from] * (u[from] + u[other] - 1); }, 9 * k,
                  reaction.shares};
    }
    for (int n = 0; n < stored_; ++n) {
      if (reaction.shares.at(n) != 0)
        sources_.at(n) += fmt::format(" + {}*({})", reaction.shares.at(n) * k,
                                      fmt::format(fmt::runtime(rate), plain(from), plain(other)));
    }
    system.reactions.push_back(reaction);
  }

  std::string draw_start(PlainField& field) {
    const double base = chance(0.6) ? 0 : decades(0.01, 0.5);
    const double height = chance(0.15) ? 0 : decades(0.2, 1);
    const double centre = decades(0.3, 0.7);
    const bool plane = system.dimension == 2;
    field.initial = [=](double x, double y) {
      return base + height * std::pow(std::max(1 - 12 * (std::pow(x - centre, 2) +
                                                         (plane ? std::pow(y - 0.5, 2) : 0)),
                                               0.0),
                                      2);
    };
    return fmt::format("{} + {}*max(1 - 12*((x - {})^2 + {}), 0)^2", base, height, centre,
                       plane ? "(y - 0.5)^2" : "0");
  }

  void draw_transport(int n, PlainField& field) {
    const char own = plain(n);
    const char partner = plain(field.partner);
    field.scale = chance(0.12) ? 0 : decades(1e-3, 0.05);
    field.diffusion = static_cast<PlainField::Diffusion>(pick(4));
    if (field.scale == 0) return;
    if (field.diffusion == PlainField::Diffusion::crowded) {
      set(n, "g", fmt::format("{}*{}*(1 + {})", field.scale, own, partner));
    } else {
      const std::array<std::string, 3> laws{"1", fmt::format("{}^2", own),
                                            fmt::format("(0.1 + {}^2)", partner)};
      system.text += fmt::format("diffusivity = '{}*{}'\n", field.scale,
                                 laws.at(static_cast<int>(field.diffusion)));
    }
    if (field.diffusion == PlainField::Diffusion::porous) return;
    if (chance(0.3)) field.velocity = (chance(0.5) ? 1 : -1) * decades(1, 8) * field.scale;
    // Up the gradient of a field that does not smooth itself, the problem may be ill posed.
    const PlainField& other = system.fields[field.partner];
    const bool smooth = field.partner >= stored_ ||
                        (field.partner < n && other.scale > 0.005 &&
                         other.diffusion == PlainField::Diffusion::linear && other.drift == 0);
    if (smooth && chance(0.7)) field.drift = (chance(0.5) ? 1 : -1) * decades(0.5, 3) * field.scale;
    if (field.velocity == 0 && field.drift == 0) return;
    const auto along = [&](char axis) {
      return fmt::format(
          "'{}*({} + {}*grad_{}({})/(1 + {}))'", char('A' + n), axis == 'x' ? field.velocity : 0,
          field.drift / system.units.at(field.partner), axis, char('A' + field.partner), own);
    };
    system.text +=
        "flux = [" + along('x') + (system.dimension == 2 ? ", " + along('y') : "") + "]\n";
  }

  void draw_field(int n) {
    PlainField& field = system.fields[n];
    field.partner = (n + 1 + pick(count_ - 1)) % count_;
    system.text += fmt::format("[fields.{}]\n", char('A' + n));
    if (n >= stored_) {
      field.capacity = 0;
      field.scale = decades(1e-2, 1);
      system.text += fmt::format("storage = 0\ndiffusivity = {}\n", field.scale);
      return set(n, "source", fmt::format("{} - {}", plain(field.partner), plain(n)));
    }
    if (chance(0.2)) field.capacity = decades(1, 10);
    if (field.capacity != 1) system.text += fmt::format("capacity = {}\n", field.capacity);
    if (chance(0.5)) system.text += "bounds = [0, inf]\n";
    set(n, "initial", draw_start(field));
    if (!sources_.at(n).empty()) set(n, "source", "0" + sources_.at(n));
    draw_transport(n, field);
    if (system.periodic) system.text += "boundary.all = 'periodic'\n";
    if (system.periodic || field.scale == 0 || field.diffusion == PlainField::Diffusion::crowded ||
        chance(0.5))
      return;
    field.left = field.diffusion == PlainField::Diffusion::linear && chance(0.5)
                     ? PlainField::Side::leaky
                     : PlainField::Side::held;
    field.on_left = chance(0.3) ? 0 : decades(0.1, 1);
    const bool held = field.left == PlainField::Side::held;
    system.text += fmt::format("boundary.x_lower.type = '{}'\n", held ? "dirichlet" : "flux");
    set(n, "boundary.x_lower.value",
        held ? fmt::format("{}", field.on_left)
             : fmt::format("0.1*({} - {})", field.on_left, plain(n)));
  }

  int count_ = 0, stored_ = 0;
  std::array<std::string, 4> sources_;
};

class PlainSystem {
 public:
  PlainSystem(const DrawnSystem& system, int cells)
      : system_(system),
        cells_(cells),
        h_(1.0 / cells),
        u_(system.dimension == 2 ? cells * cells : cells) {
    for (std::size_t n = 0; n < system.fields.size(); ++n) {
      for (int i = 0; i < size() && system.fields[n].initial; ++i) {
        const int row = i / cells;
        u_[i][n] = system.fields[n].initial((i % cells + 0.5) * h_, (row + 0.5) * h_);
      }
    }
  }

  void run() {
    for (double t = 0; t < 1;) {
      solve_elliptic();
      std::vector<Amounts> gain(u_.size());
      fastest_ = 0;
      double stiffness = 1000;
      for (std::size_t n = 0; n < system_.fields.size(); ++n) move(n, gain);
      for (const PlainReaction& reaction : system_.reactions) {
        stiffness += reaction.stiffness;
        for (int i = 0; i < size(); ++i) {
          const double rate = reaction.rate(u_[i]);
          for (int n = 0; n < 4; ++n) gain[i][n] += reaction.shares[n] * rate;
        }
      }
      const double dt = std::min(1 - t, 0.8 / (stiffness + (2 * system_.dimension + 1) * fastest_));
      for (std::size_t n = 0; n < system_.fields.size(); ++n) {
        for (int i = 0; i < size() && system_.fields[n].capacity > 0; ++i)
          u_[i][n] += dt * gain[i][n] / system_.fields[n].capacity;
      }
      t = dt == 1 - t ? 1 : t + dt;
    }
    solve_elliptic();
  }

  Row averaged(std::size_t n, int refinement) const {
    const int coarse = cells_ / refinement;
    Row means(system_.dimension == 2 ? coarse * coarse : coarse);
    for (int i = 0; i < size(); ++i)
      means[i / cells_ / refinement * coarse + i % cells_ / refinement] +=
          u_[i][n] * static_cast<double>(means.size()) / size();
    return means;
  }

 private:
  int size() const { return static_cast<int>(u_.size()); }

  // From the first state to the second, this far away.
  double flux(std::size_t n, const Amounts& a, const Amounts& b, double distance, bool along_x) {
    using Kind = PlainField::Diffusion;
    const PlainField& field = system_.fields[n];
    const int w = field.partner;
    double diffusivity = field.scale;
    if (field.diffusion == Kind::porous)
      diffusivity *= (a[n] * a[n] + a[n] * b[n] + b[n] * b[n]) / 3;
    if (field.diffusion == Kind::by_partner) diffusivity *= 0.1 + (a[w] * a[w] + b[w] * b[w]) / 2;
    const double crowding = field.diffusion == Kind::crowded ? 1 : 0;
    const double fall = a[n] * (1 + crowding * a[w]) - b[n] * (1 + crowding * b[w]);
    const double velocity = along_x ? field.velocity : 0;
    const double drift = field.drift * (b[w] - a[w]) / distance;
    const double drifting = drift > 0 ? a[n] : b[n];
    fastest_ = std::max(
        fastest_,
        (3 * diffusivity * (1 + crowding * a[w]) / h_ + std::abs(velocity) + std::abs(drift)) / h_);
    return diffusivity * fall / distance + velocity * (velocity > 0 ? a[n] : b[n]) +
           drift * drifting / (1 + drifting);
  }

  double inflow_on_left(std::size_t n, const Amounts& cell) {
    const PlainField& field = system_.fields[n];
    if (field.left == PlainField::Side::leaky) return 0.1 * (field.on_left - cell[n]);
    if (field.left == PlainField::Side::closed) return 0;
    Amounts wall = cell;
    for (std::size_t m = 0; m < system_.fields.size(); ++m) {
      const PlainField& other = system_.fields[m];
      if (other.left == PlainField::Side::held) wall[m] = other.on_left;
      if (other.left != PlainField::Side::held) wall[m] += (cell[m] - (&cell)[1][m]) / 2;
    }
    return flux(n, wall, cell, h_ / 2, true);
  }

  void move(std::size_t n, std::vector<Amounts>& gain) {
    for (int i = 0; i < size() && system_.fields[n].capacity > 0 && system_.fields[n].scale > 0;
         ++i) {
      if (i % cells_ == 0) gain[i][n] += inflow_on_left(n, u_[i]) / h_;
      for (int d = 0, step = 1; d < system_.dimension; ++d, step = cells_) {
        const bool last = i / step % cells_ == cells_ - 1;
        if (last && !system_.periodic) continue;
        const int next = last ? i - (cells_ - 1) * step : i + step;
        const double passed = flux(n, u_[i], u_[next], h_, d == 0) / h_;
        gain[i][n] -= passed;
        gain[next][n] += passed;
      }
    }
  }

  // By Thomas's algorithm.
  void solve_elliptic() {
    const std::size_t n = system_.fields.size() - 1;
    const PlainField& field = system_.fields[n];
    if (field.capacity > 0) return;
    const double link = field.scale / (h_ * h_);
    Row ratio(u_.size());
    for (int i = 0; i < size(); ++i) {
      const double pivot =
          1 + (i > 0 ? link * (1 - ratio[i - 1]) : 0) + (i + 1 < size() ? link : 0);
      ratio[i] = link / pivot;
      u_[i][n] = (u_[i][field.partner] + (i > 0 ? link * u_[i - 1][n] : 0)) / pivot;
    }
    for (int i = size() - 2; i >= 0; --i) u_[i][n] += ratio[i] * u_[i + 1][n];
  }

  const DrawnSystem& system_;
  int cells_;
  double h_, fastest_ = 0;
  std::vector<Amounts> u_;
};

}  // namespace

DrawnSystem draw_system(unsigned seed) { return SystemDraw(seed).system; }

std::vector<Row> solve_plainly(const DrawnSystem& system, int refinement) {
  PlainSystem plain(system, system.cells * refinement);
  plain.run();
  std::vector<Row> all;
  all.reserve(system.fields.size());
  for (std::size_t n = 0; n < system.fields.size(); ++n)
    all.push_back(plain.averaged(n, refinement));
  return all;
}

}  // namespace etdweno::test
