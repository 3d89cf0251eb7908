#include "physics/probe.hpp"

#include <cmath>
#include <etdweno/error.hpp>

#include "physics/term_at_points.hpp"
#include "physics/tuning.hpp"
#include "portable/text.hpp"

namespace etdweno::detail {

Probe::Probe(const Execution& run_on, const Layout& layout)
    : execution(run_on),
      layout_(layout),
      line_(RegionStore::line(run_on, size)),
      in_(run_on, "etdweno::physics::probe", batch * pitch),
      out_(run_on, "etdweno::physics::probe", batch * pitch) {}

double Probe::fraction_of(int place, int direction) { return scattered(place + 1, direction); }

Probe::Samples Probe::spread(double from, double to) {
  Samples u{};
  for (int i = 0; i < size; ++i) u[i] = from + (to - from) * i / (size - 1);
  u.back() = to;
  return u;
}

Points Probe::points_of(const Request& request) const {
  Points points{line_.region()};
  for (int d = 0; d < layout_.dimension; ++d) {
    const double fraction = d == request.direction ? request.side : fraction_of(request.place, d);
    points.origin[d] = layout_.lower[d] + fraction * layout_.global[d] * layout_.spacing[d];
  }
  if (layout_.members() > 1)
    points.origin[1] = std::floor(fraction_of(request.place, 1) * layout_.members());
  return points;
}

std::vector<Probe::Samples> Probe::sample_all(const std::vector<Request>& requests) const {
  std::vector<Samples> results(requests.size());
  for (std::size_t first = 0; first < requests.size(); first += batch) {
    const auto count = static_cast<Index>(std::min<std::size_t>(batch, requests.size() - first));
    std::vector<double> packed(count * pitch);
    for (Index n = 0; n < count; ++n)
      std::copy_n(requests[first + n].u.begin(), size, &packed[n * pitch]);
    in_.upload(execution, packed.data(), count * pitch);
    for (Index n = 0; n < count; ++n) {
      const Request& request = requests[first + n];
      (request.term->*(request.slope ? &Term::slope : &Term::value))(
          execution, points_of(request), request.t, in_.data() + n * pitch,
          out_.data() + n * pitch);
    }
    out_.download(execution, packed.data(), count * pitch);
    for (Index n = 0; n < count; ++n)
      std::copy_n(&packed[n * pitch], size, results[first + n].begin());
  }
  return results;
}

std::vector<Probe::Samples> Probe::slopes_by_place(const Term& term, const Samples& u,
                                                   double t) const {
  std::vector<Request> requests;
  requests.reserve(places_for(term));
  for (int place = 0; place < places_for(term); ++place)
    requests.push_back({&term, true, u, t, place});
  return sample_all(requests);
}

Probe::Samples Probe::values(const Term& term, const Samples& u, double t, int place) const {
  return sample_all({{&term, false, u, t, place}})[0];
}

Probe::Samples Probe::slopes(const Term& term, const Samples& u, double t, int place) const {
  return sample_all({{&term, true, u, t, place}})[0];
}

Probe::Samples Probe::values_on_side(const Term& term, const Samples& u, double t, int place,
                                     int direction, int side) const {
  return sample_all({{&term, false, u, t, place, direction, side}})[0];
}

namespace {

class DomainSearch {
 public:
  DomainSearch(const Probe& probe, const Term& term, Requirement requirement, double t)
      : probe_(probe), term_(term), requirement_(requirement), t_(t) {}

  // The diffusivity at each u, as g' or as the term itself. Zero if the term need only be finite.
  Probe::Samples diffusivities(const Probe::Samples& u) const {
    if (requirement_ == Requirement::finite) return {};
    return requirement_ == Requirement::rising ? probe_.slopes(term_, u, t_)
                                               : probe_.values(term_, u, t_);
  }

  void allow_rounding_of(const Probe::Samples& u) {
    for (const double a : diffusivities(u)) {
      if (std::isfinite(a)) slack_ = std::max(slack_, 1e-12 * a);
    }
  }

  // The index of the first sample that fails the requirement, or Probe::size if none does.
  int first_failure(const Probe::Samples& u) const {
    const Probe::Samples values = probe_.values(term_, u, t_);
    const Probe::Samples a = diffusivities(u);
    int i = 0;
    while (i < Probe::size && std::isfinite(values[i] + a[i]) && a[i] >= -slack_) ++i;
    return i;
  }

  // The end of the domain in the direction of `unit`. It walks away from `good` in growing steps,
  // starting from a tiny fraction of `unit`.
  double edge(double good, double unit) const {
    for (int octave = -64; octave < 64; octave += 16) {
      Probe::Samples u{};
      for (int i = 0; i < Probe::size; ++i) u[i] = good + unit * std::exp2(octave + i / 4.0);
      const int failure = first_failure(u);
      if (failure < Probe::size) return refine(failure > 0 ? u[failure - 1] : good, u[failure]);
    }
    return unit * HUGE_VAL;
  }

 private:
  double refine(double good, double bad) const {
    for (int round = 0; round < 12; ++round) {
      const Probe::Samples u = Probe::spread(good, bad);
      const int failure = std::clamp(first_failure(u), 1, Probe::size - 1);
      good = u[failure - 1];
      bad = u[failure];
    }
    const bool ends_at_zero = good * bad <= 0 && first_failure({}) == Probe::size;
    return ends_at_zero ? 0 : good;
  }

  const Probe& probe_;
  const Term& term_;
  Requirement requirement_;
  double t_;
  double slack_ = 0;
};

[[noreturn]] void refuse(const Term& term, double u, double diffusivity) {
  const std::string where = " at u = " + to_text(u) + ", which the initial or boundary data span";
  if (diffusivity < 0) {
    throw InputError(term.name + " gives backward diffusion (g' = " + to_text(diffusivity) +
                         " < 0)" + where + "; such a problem has no stable solution",
                     term.key);
  }
  if (std::isinf(diffusivity))
    throw InputError(term.name + " gives an infinite diffusivity" + where, term.key);
  throw InputError(term.name + " is not finite" + where, term.key);
}

}  // namespace

Span find_domain(const Probe& probe, const Term& term, Requirement requirement, Span data,
                 double t) {
  if (!term || (!term.depends_on().u && requirement == Requirement::finite)) return term.domain;
  DomainSearch search(probe, term, requirement, t);
  const Probe::Samples all = Probe::spread(data.low, data.high);
  const Probe::Samples at_ends = search.diffusivities(all);
  if (at_ends.front() == HUGE_VAL) refuse(term, data.low, HUGE_VAL);
  if (at_ends.back() == HUGE_VAL) refuse(term, data.high, HUGE_VAL);

  const double undershoot = allowed_undershoot * data.width();
  const Probe::Samples core = Probe::spread(data.low + undershoot, data.high - undershoot);
  search.allow_rounding_of(core);
  const int failure = search.first_failure(core);
  if (failure < Probe::size) {
    // A flux or source need only be finite where the data are, which the first evaluation shows.
    if (requirement == Requirement::finite) return term.domain;
    refuse(term, core[failure], search.diffusivities(core)[failure]);
  }
  double unit = data.width() > 0 ? data.width() : std::abs(data.low);
  if (unit == 0) unit = 1;
  return {search.edge(core.front(), -unit), search.edge(core.back(), unit)};
}

}  // namespace etdweno::detail
