#include "support/random_terms.hpp"

#include "support/random_problem.hpp"

namespace etdweno::test {
namespace {

// An aquifer or a soil on [0, L]^d until about T, in drawn units. v is h in its unit A.
class TermsDraw : Dice {
 public:
  explicit TermsDraw(unsigned seed)
      : Dice(seed * 2654435761U + 17), dimension_(chance(0.1) ? 3 : 1 + pick(2)) {
    draw_grid();
    const bool carries = chance(0.4);
    drawn.is_uniform = carries && chance(0.5);
    draw_medium();
    draw_sides();
    draw_source();
    for (int n = pick(4); n > 0; --n) draw_well(n);
    if (chance(0.35))
      add("h.interfaces.across = {{ {}, conductance = '{} * L / T' }}",
          chance(0.5) ? "x = 'L / 2'" : "where = 'p + q / 3 > 0.55'",
          chance(0.1) ? 0 : decades(0.01, 100));
    if (carries) draw_solute();
    drawn.text = head_ + "[fields]\n" + fields_;
  }

  DrawnTerms drawn;

 private:
  template <class... Values>
  void add(const char* format, const Values&... values) {
    fields_ += fmt::format(fmt::runtime(format), values...) + "\n";
  }

  void draw_grid() {
    const char* cells = dimension_ == 1 ? "[40]" : (dimension_ == 2 ? "[14, 11]" : "[7, 6, 5]");
    is_even_ = chance(0.7);
    head_ = fmt::format("grid = {{ lower = 0, upper = 'L', cells = {}{}{} }}\n", cells,
                        is_even_ ? "" : ", stretch = 's * (2 + s) / 3'",
                        dimension_ == 2 && chance(0.3) ? ", inside = 'p + q < 1.7'" : "");
    head_ += fmt::format("time.end = '{} * T'\nintegrals.mean = 'v / L^{}'\n", decades(0.05, 3),
                         dimension_);
    head_ += fmt::format("[parameters]\nL = {}\nT = {}\nA = {}\n", decades(1e-2, 1e3),
                         decades(1e-2, 1e6), decades(1e-2, 1e2));
    head_ += fmt::format("p = 'x / L'\nq = '{}'\nv = 'h / A'\n", dimension_ > 1 ? "y / L" : "0.5");
  }

  void draw_medium() {
    const int kind = pick(3);
    dries_ = kind == 1;
    const char* law = kind == 0 ? "1" : (kind == 1 ? "max(v, 0)" : "(0.05 + v^2)");
    head_ += fmt::format("k = '{} * if(0.31 < p < 0.63, {}, 1) * L^2 / T'\n", law,
                         chance(0.5) ? 1 : decades(0.03, 1));
    head_ +=
        fmt::format("stored = 'A * ({})'\n", chance(0.5) ? "1 + v" : "1 + v + tanh(2 * v) / 2");
    add("h.storage = 'stored'\nh.initial = 'A * (1 + {} * cos(3 * p + 2 * q))'", between(0, 0.8));
    add("h.bounds = [0, inf]");
    const double tilt = between(-0.9, 0.9);
    if (dimension_ == 1 || chance(0.5)) return add("h.diffusivity = 'k'");
    if (dimension_ == 2) return add("h.diffusivity = [['k', '{0} * k'], ['{0} * k', 'k']]", tilt);
    add("h.diffusivity = [['k', '{0} * k', 0], ['{0} * k', '2 * k', 'k / 2'], [0, 'k / 2', 'k']]",
        tilt);
  }

  void draw_sides() {
    if (chance(0.7))
      add("h.boundary.x_lower = {{ type = 'dirichlet', value = 'A * {}', name = 'river' }}",
          between(0.2, 2));
    const int kind = pick(4);
    if (kind == 0)
      add("h.boundary.x_upper = {{ type = 'dirichlet', value = 'A * (1 + sin(4 * t / T) / 2)' }}");
    if (kind == 1)
      add("h.boundary.x_upper = {{ type = 'flux', value = {{ rain = '{} * A * L / T * (t < 0.2 * "
          "T)', drying = '-{} * A * L / T' }}, limits = ['0.1 * A', '2 * A'] }}",
          decades(0.1, 30), decades(0.1, 3));
    if (kind == 2)
      add("h.boundary.x_upper = {{ type = 'flux', value = {{ heater = 'A * L / T', loss = '-{} * h "
          "* L / T' }} }}",
          decades(0.1, 10));
  }

  // Sources would dilute a uniform solute, so it has only sinks.
  void draw_source() {
    if (chance(0.5)) add("h.source.decay = '-{} * h / T'", decades(0.1, 5));
    if (chance(0.3)) add("h.source.crowding = '-{} * h * mean / T'", decades(0.1, 3));
    if (!drawn.is_uniform && chance(0.4))
      add("h.source.recharge = 'A / T * (1 + sin(5 * t / T)) * (p < 0.45)'");
    if (!is_even_ || !chance(0.25)) return;
    const double narrowest = dimension_ == 1 ? 0.03 : 0.1 * (dimension_ - 1);  // about a cell
    const std::string mean = fmt::format("convolve(exp(-(x / L / {})^2) / L^{}, h)",
                                         decades(narrowest, 0.5), dimension_);
    // A drift would drain an empty cell, unless the diffusivity vanishes there.
    if (chance(0.5) || !dries_) return add("h.source.rivals = '-v * {} / T'", mean);
    add("h.potential = 'h + {}'", mean);
  }

  void draw_well(int number) {
    std::string at;
    for (int d = 0; d < dimension_; ++d)
      at += fmt::format("{}'{:.3f} * L'", d == 0 ? "" : ", ", between(0, 0.75));
    const double rate = !drawn.is_uniform && chance(0.3) ? decades(0.1, 3) : -decades(0.1, 30);
    add("h.wells.well{} = {{ at = [{}], rate = '{} * A * L^{} / T{}', radius = '{} * L' }}", number,
        at, rate, dimension_, chance(0.3) ? " * (t < 0.1 * T)" : "",
        chance(0.3) ? 0 : decades(1e-4, 1e-2));
  }

  void draw_solute() {
    add("c.storage = 'stored * c'\nc.carried_by = 'h'");
    if (chance(0.7)) add("c.dispersivity = ['{0} * L', '{0} * L / 10']", decades(1e-3, 0.1));
    if (chance(0.4)) add("c.diffusivity = '{} * stored * L^2 / T'", decades(1e-4, 0.1));
    if (chance(0.5)) add("c.bounds = [0, inf]");
    if (drawn.is_uniform)
      return add("c.initial = 1\nc.boundary.all = {{ type = 'dirichlet', value = 1 }}");
    add("c.initial = '0.15 < p < 0.45'");
    if (chance(0.5))
      add("c.boundary.x_lower = {{ type = 'dirichlet', value = 1, name = 'river' }}");
    if (chance(0.3)) add("c.source.decay = '-stored * c / T'");
  }

  const int dimension_;
  bool is_even_ = true, dries_ = false;
  std::string head_, fields_;
};

}  // namespace

DrawnTerms draw_terms(unsigned seed) { return TermsDraw(seed).drawn; }

}  // namespace etdweno::test
