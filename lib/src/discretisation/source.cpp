#include "discretisation/source.hpp"

#include "discretisation/tuning.hpp"

namespace etdweno::detail {
namespace {

// Between a level that the source never pushes u past and one that it does.
double last_respected(const TermAtPoints& site, double good, double bad, Span run) {
  const double side = good > bad ? 1 : -1;
  constexpr int halvings = 24;
  if (!respects_level(site, good + std::ldexp(bad - good, -halvings), side, run)) return good;
  for (int k = 0; k < halvings; ++k) {
    const double middle = good + (bad - good) / 2;
    (respects_level(site, middle, side, run) ? good : bad) = middle;
  }
  return good;
}

}  // namespace

Source::Source(const Mesh& mesh, const Term& term)
    : mesh_(mesh), centres_(mesh.layout.centres({})), term_(term), guarded_(term) {
  if (term) values_ = mesh.make_array("etdweno::space::source");
  if (term.depends_on().u) slopes_ = mesh.make_array("etdweno::space::source_slope");
}

void Source::place(const Points& centres, double capacity) {
  centres_ = centres;
  capacity_ = capacity;
}

Points Source::centres() const {
  Points active = centres_;
  active.region = mesh_.active().region();
  return active;
}

TermAtPoints Source::site() const {
  TermAtPoints all(term_, mesh_.layout, mesh_.whole());
  all.points = centres_;
  all.points.region = all.space.region;
  all.gain = 1 / capacity_;
  return all;
}

void Source::fit_to_data(const Probe& probe, Span data, Span run, const Bounds& bounds,
                         const SinkRegularisation::IsBarrier& is_barrier) {
  if (!term_) return;
  guarded_ = term_;
  unstable_ = Span::everything();
  regularisation_.emplace(site(), suspect_levels(probe, term_, data, run), bounds, data, is_barrier,
                          &mesh_.scratch);
  if (!term_.depends_on().u) return;
  const double beyond = allowed_undershoot * (data.width() > 0 ? data.width() : data.magnitude());
  for (const auto& [side, edge] : {std::pair{1.0, &Span::low}, std::pair{-1.0, &Span::high}}) {
    for (const double level : {0.0, data.*edge}) {
      if (side * (data.*edge - level) < 0 || !term_.domain.holds(level) ||
          respects_level(site(), level - side * beyond, side, run) || !is_barrier(level, side))
        continue;
      unstable_.*edge = last_respected(site(), level, level - side * beyond, run);
      break;
    }
  }
}

SinkRegularisation::Zones Source::prepare(const SinkRegularisation::Needs& needs) {
  if (!regularisation_) return {};
  // Boundary values may lead u past the state after all.
  guarded_.domain = term_.domain;
  if (needs.given.low >= unstable_.low)
    guarded_.domain.low = std::max(term_.domain.low, unstable_.low);
  if (needs.given.high <= unstable_.high)
    guarded_.domain.high = std::min(term_.domain.high, unstable_.high);
  return regularisation_->prepare(needs);
}

void Source::evaluate(double t, const double* u) {
  if (!term_) return;
  const Points cells = centres();
  guarded_.value(mesh_.execution, cells, t, u, values());
  if (regularisation_) regularisation_->apply(cells, t, u, values());
}

Span Source::find_slopes(double t, const double* u) {
  if (!slopes_) return {0, 0};
  const VectorSpace cells = mesh_.vectors();
  guarded_.slope(mesh_.execution, centres(), t, u, slopes());
  clip_finite(cells, Span::everything(), slopes());
  if (regularisation_) regularisation_->hide_slopes(cells.region, u, slopes());
  const Measures all = measure(cells, from(slopes()));
  return {std::min(all.min, 0.0), std::max(all.max, 0.0)};
}

bool Source::find_whole_slopes(double t, const double* u, Array& slopes) {
  if (!slopes_ && !regularised()) return false;
  if (!slopes) slopes = mesh_.make_array("etdweno::space::source_slope");
  const VectorSpace cells = mesh_.vectors();
  if (regularised()) {
    const double step = regularisation_->difference_step();
    add_constant(cells, slopes.data(), u, step);
    evaluate(t, slopes.data());
    assign(cells, slopes.data(), scaled(1 / step, values()));
    evaluate(t, u);
    assign(cells, slopes.data(), from(slopes.data()).plus(-1 / step, values()));
  } else {
    guarded_.slope(mesh_.execution, centres(), t, u, slopes.data());
  }
  clip_finite(cells, Span::everything(), slopes.data());
  return true;
}

double Source::unstable_growth(double t, const double* u, double range, double slowest) {
  evaluate(t, u);
  const RestingCells resting =
      find_resting_cells(mesh_.vectors(), values(), slopes(), slowest, near_rest * range);
  if (!(range > 0) || resting.count < resting_share * mesh_.layout.total_cells()) return 0;
  // A slope that is infinite at the state, as that of sqrt(u), does not last.
  return std::min(resting.growth, resting.largest_source / (allowed_undershoot * range));
}

}  // namespace etdweno::detail
