#include "formula/datum.hpp"

#include <algorithm>
#include <cmath>

#include "formula/lookup.hpp"
#include "formula/slices.hpp"

namespace etdweno::formula {
namespace {

using detail::Span;

// The slope at the first of three rows, limited as by Moler (2004).
double end_slope(double near_width, double far_width, double near, double far) {
  const double slope =
      ((2 * near_width + far_width) * near - near_width * far) / (near_width + far_width);
  if (slope * near <= 0) return 0;
  return near * far <= 0 && std::abs(slope) > 3 * std::abs(near) ? 3 * near : slope;
}

// The slopes of the monotone cubic interpolant PCHIP (Fritsch and Butland, 1984), with which each
// cubic stays between its two rows.
std::vector<double> monotone_slopes(const std::vector<double>& widths,
                                    const std::vector<double>& secants) {
  const std::size_t last = secants.size();
  std::vector<double> slopes(last + 1, secants[0]);
  if (last == 1) return slopes;
  for (std::size_t k = 1; k < last; ++k) {
    const double before = 2 * widths[k] + widths[k - 1];
    const double after = widths[k] + 2 * widths[k - 1];
    slopes[k] = secants[k - 1] * secants[k] > 0
                    ? (before + after) / (before / secants[k - 1] + after / secants[k])
                    : 0;
  }
  slopes[0] = end_slope(widths[0], widths[1], secants[0], secants[1]);
  slopes[last] =
      end_slope(widths[last - 1], widths[last - 2], secants[last - 1], secants[last - 2]);
  return slopes;
}

// Gives each gap the nearest value, by a breadth-first search outwards from the data.
void fill_gaps(Samples& samples) {
  std::vector<double>& values = samples.values;
  std::vector<std::size_t> reached;
  for (std::size_t n = 0; n < values.size(); ++n) {
    if (!std::isnan(values[n])) reached.push_back(n);
  }
  for (std::size_t next = 0; next < reached.size(); ++next) {
    const std::size_t from = reached[next];
    const auto spread_to = [&](std::size_t to) {
      if (!std::isnan(values[to])) return;
      values[to] = values[from];
      reached.push_back(to);
    };
    std::size_t step = 1;
    for (const std::vector<double>& places : samples.places) {
      const std::size_t index = from / step % places.size();
      if (index > 0) spread_to(from - step);
      if (index + 1 < places.size()) spread_to(from + step);
      step *= places.size();
    }
  }
}

Span span_of(const std::vector<double>& values) {
  const auto [least, most] = std::minmax_element(values.begin(), values.end());
  return {*least, *most};
}

}  // namespace

Datum::Datum(std::string datum_name, bool table) : name(std::move(datum_name)), is_table(table) {
  if (is_table) {
    numbers_ = {1, 0, 0, 0, 0, 0};
  } else {
    numbers_ = {0, 1, 1, 1, 0, 0, 0, 0};
  }
}

std::shared_ptr<Datum> make_datum(const std::string& name, bool is_table) {
  auto datum = std::make_shared<Datum>(name, is_table);
  if (!is_table) datum->defined = std::make_shared<Datum>("defined " + name, false);
  return datum;
}

void Datum::fill_table(const std::vector<double>& arguments, const std::vector<double>& values,
                       Interpolation interpolation) {
  covered_ = span_of(arguments);
  all_values_ = span_of(values);
  std::vector<double> widths;
  std::vector<double> secants;
  for (std::size_t k = 0; k + 1 < values.size(); ++k) {
    widths.push_back(arguments[k + 1] - arguments[k]);
    secants.push_back((values[k + 1] - values[k]) / widths[k]);
  }
  const bool cubic = interpolation == Interpolation::pchip && !secants.empty();
  const std::vector<double> slopes = cubic ? monotone_slopes(widths, secants) : secants;
  numbers_ = {0};
  std::vector<std::array<double, 4>> rows;
  for (std::size_t k = 0; k < values.size(); ++k) {
    std::array<double, 4> terms{values[k]};
    if (k < secants.size() && interpolation != Interpolation::previous) terms[1] = slopes[k];
    if (k < secants.size() && cubic) {
      terms[2] = (3 * secants[k] - 2 * slopes[k] - slopes[k + 1]) / widths[k];
      terms[3] = (slopes[k] + slopes[k + 1] - 2 * secants[k]) / widths[k] / widths[k];
    }
    // A row that only continues a constant stretch is dropped, because steps land on every row.
    if (k > 0 && terms == rows.back() && terms == std::array<double, 4>{values[k]}) continue;
    numbers_.push_back(arguments[k]);
    rows.push_back(terms);
  }
  numbers_[0] = static_cast<double>(rows.size());
  for (const auto& terms : rows) numbers_.insert(numbers_.end(), terms.begin(), terms.end());
}

void Datum::fill_knots(const std::vector<double>& times, bool rises) {
  covered_ = span_of(times);
  all_values_ = {0, rises ? 1.0 : 0.0};
  numbers_ = {static_cast<double>(times.size())};
  numbers_.insert(numbers_.end(), times.begin(), times.end());
  for (std::size_t k = 0; k < times.size(); ++k)
    numbers_.insert(numbers_.end(),
                    {0, rises && k + 1 < times.size() ? 1 / (times[k + 1] - times[k]) : 0, 0, 0});
}

std::size_t Datum::numbers_held() const {
  return numbers_.size() + (defined ? defined->numbers_.size() : 0) +
         (knots ? 2 * knots->slices->earlier->numbers_.size() : 0);
}

void Datum::store_field(const Samples& samples, bool nearest) {
  numbers_ = {nearest ? 1.0 : 0.0};
  for (const auto& places : samples.places) numbers_.push_back(static_cast<double>(places.size()));
  for (const auto& places : samples.places)
    numbers_.insert(numbers_.end(), places.begin(), places.end());
  numbers_.insert(numbers_.end(), samples.values.begin(), samples.values.end());
  all_values_ = span_of(samples.values);
}

void Datum::fill_field(Samples samples, Interpolation interpolation) {
  has_gaps_ = std::any_of(samples.values.begin(), samples.values.end(),
                          [](double v) { return std::isnan(v); });
  Samples present;
  present.values = {1};
  if (has_gaps_) {
    present = samples;
    for (double& value : present.values) value = std::isnan(value) ? 0 : 1;
    fill_gaps(samples);
  }
  defined->store_field(present, true);
  store_field(samples, interpolation == Interpolation::nearest);
}

// NOLINTNEXTLINE(misc-no-recursion): `defined` has none of its own.
void Datum::keep_only(const std::array<std::vector<Span>, 3>& stretches, std::string checksum) {
  if (has_gaps_) defined->keep_only(stretches, checksum);
  if (knots) return knots->slices->keep_only(stretches);
  checksum_of_whole_ = std::move(checksum);
  Samples part;
  std::array<std::vector<std::size_t>, 3> kept;
  const double* next = &numbers_[field_header];
  for (int d = 0; d < 3; next += static_cast<int>(numbers_[++d])) {
    const auto count = static_cast<int>(numbers_[1 + d]);
    part.places[d].clear();
    for (int i = 0; i < count; ++i) {
      const auto needs = [&](Span stretch) {
        return (i == 0 || next[i - 1] <= stretch.high) &&
               (i + 1 == count || next[i + 1] >= stretch.low);
      };
      if (count > 1 && std::none_of(stretches[d].begin(), stretches[d].end(), needs)) continue;
      kept[d].push_back(i);
      part.places[d].push_back(next[i]);
    }
  }
  const auto nx = static_cast<std::size_t>(numbers_[1]);
  const auto ny = static_cast<std::size_t>(numbers_[2]);
  for (const std::size_t k : kept[2]) {
    for (const std::size_t j : kept[1]) {
      for (const std::size_t i : kept[0]) part.values.push_back(next[(k * ny + j) * nx + i]);
    }
  }
  const Span of_whole = all_values_;
  store_field(part, numbers_[0] != 0);
  numbers_.shrink_to_fit();
  all_values_ = of_whole;
}

Span Datum::rows_over(Span arguments) const {
  const auto row = [&](double x) {
    return x < numbers_[1] ? -1.0 : place_among(&numbers_[1], static_cast<int>(numbers_[0]), x);
  };
  return {row(arguments.low), row(arguments.high)};
}

Span Datum::values_over(Span arguments) const {
  const double first = look_up_table(numbers_.data(), arguments.low, false);
  const double last = look_up_table(numbers_.data(), arguments.high, false);
  Span range{std::min(first, last), std::max(first, last)};
  const Span rows = rows_over(arguments);
  if (slices && rows.width() > 0) return all_values_;
  for (auto row = static_cast<int>(rows.low) + 1; row <= rows.high; ++row) {
    const double value = numbers_[1 + static_cast<int>(numbers_[0]) + 4 * row];
    range = range.with({value, value});
  }
  return range;
}

}  // namespace etdweno::formula
