#include "io/formats/cf_field.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "formula/names.hpp"
#include "io/formats/memory_check.hpp"
#include "io/formats/text.hpp"

namespace etdweno::io {
namespace {

constexpr int time_role = 3;
// What NetCDF puts where no float was written.
constexpr double default_fill = 9.969209968386869e36;

// What follows "since" may have a bare hour, or a zone and no time of day.
std::optional<Instant> origin_in(std::string_view text) {
  if (const std::optional<Instant> plain = parse_date(text)) return plain;
  const std::string_view date = split(trimmed(text), ' ')[0];
  const std::string_view rest = trimmed(trimmed(text).substr(date.size()));
  return parse_date(
      fmt::format("{}T{}{}", date, rest.find_first_of("012") == 0 ? "" : "00:00 ", rest));
}

}  // namespace

int role_of(const Dimension& dimension) {
  const Attributes& attributes = dimension.attributes;
  const std::string axis = formula::lower_case(attributes.text("axis"));
  if (axis.size() == 1 && std::string_view("xyzt").find(axis[0]) != std::string::npos)
    return static_cast<int>(std::string_view("xyzt").find(axis[0]));
  const std::string units = formula::lower_case(attributes.text("units"));
  const std::string name = formula::lower_case(dimension.name);
  if (units.find(" since ") != std::string::npos || name == "t" || name == "time") return time_role;
  if (units == "degrees_east" || units == "degrees_north") return units == "degrees_east" ? 0 : 1;
  const int standard = direction_named(attributes.text("standard_name"));
  return standard >= 0 ? standard : direction_named(name);
}

int direction_named(const std::string& name) {
  static const std::array<std::vector<std::string>, 3> names{
      {{"x", "lon", "long", "longitude", "easting", "east", "rlon", "projection_x_coordinate"},
       {"y", "lat", "latitude", "northing", "north", "rlat", "projection_y_coordinate"},
       {"z", "depth", "height", "altitude", "lev", "level", "layer"}}};
  for (int d = 0; d < 3; ++d) {
    if (std::count(names[d].begin(), names[d].end(), formula::lower_case(name)) > 0) return d;
  }
  return -1;
}

std::string choose_dataset(const std::vector<std::string>& names, const std::string& asked,
                           const std::string& file) {
  std::string name = asked.empty() && names.size() == 1
                         ? names[0]
                         : asked.substr(asked.rfind('/', 0) == 0 ? 1 : 0);
  if (std::count(names.begin(), names.end(), name) > 0) return name;
  throw MissingName(
      fmt::format(R"({}: say under [data] which dataset to read, as in dataset = "k"; it has: {})",
                  file, fmt::join(names, ", ")));
}

CfField::CfField(Variable variable, std::string file)
    : variable_(std::move(variable)), file_(std::move(file)) {
  find_axes();
  double values = 1;
  for (auto axis = axes_.rbegin(); axis != axes_.rend(); ++axis)
    values *= static_cast<double>(outline_.shape.emplace_back(variable_.dimensions[*axis].size));
  if (values * static_cast<double>(slices()) == 0) fail("the array is empty");
  require_memory_for_field(values, file_);
  if (values > 1e9) fail("a field may have at most 1e9 values");
  find_places();
  outline_.placed = variable_.placed;
  outline_.from_matlab = variable_.attributes.texts.count("MATLAB_class") > 0;
}

CfField CfField::on(const Grid& grid) const {
  if (time_ < 0 || variable_.placed || outline_.is_map || axes_.size() + 1 != grid.cells.size())
    return *this;
  Variable timeless = variable_;
  timeless.dimensions[time_] = {"", slices()};
  return {std::move(timeless), file_};
}

void CfField::fail(const std::string& cause) const { throw InputError(file_ + ": " + cause); }

// Dimensions of no known role keep their places among the others.
void CfField::find_axes() {
  const std::vector<Dimension>& all = variable_.dimensions;
  std::vector<int> named;
  for (auto n = static_cast<int>(all.size()) - 1; n >= 0; --n) {
    const int role = variable_.is_result && n == 0 ? time_role : role_of(all[n]);
    if (role == time_role && time_ >= 0) fail("two of its dimensions are times");
    if (role == time_role) time_ = n;
    if (role == time_role || (role < 0 && all[n].size == 1 && !all[n].name.empty())) continue;
    axes_.push_back(n);
    if (role >= 0) named.push_back(n);
  }
  std::stable_sort(named.begin(), named.end(),
                   [&](int a, int b) { return role_of(all[a]) < role_of(all[b]); });
  auto next = named.begin();
  for (int& axis : axes_) axis = role_of(all[axis]) >= 0 ? *next++ : axis;
  outline_.is_map = !variable_.is_result && axes_.size() == 2 && role_of(all[axes_[0]]) == 0 &&
                    role_of(all[axes_[1]]) == 1;
}

void CfField::find_places() {
  std::vector<std::vector<double>> found;
  for (const int axis : axes_) {
    const Dimension& dimension = variable_.dimensions[axis];
    std::vector<double> places = dimension.coordinates;
    unpack(places, dimension.attributes);
    const bool falls = places.size() > 1 && places[1] < places[0];
    if (falls) std::reverse(places.begin(), places.end());
    const bool usable = static_cast<std::int64_t>(places.size()) == dimension.size &&
                        std::isfinite(places.back() - places[0]) &&
                        std::adjacent_find(places.begin(), places.end(), [](double a, double b) {
                          return !(a < b);
                        }) == places.end();
    // A plain HDF5 file may label its rows with any numbers.
    if (!usable && !places.empty() && (variable_.placed || role_of(dimension) >= 0))
      fail("the coordinates of " + dimension.name + " do not fit: they must rise or fall");
    reversed_.push_back(usable && falls);
    if (usable) found.push_back(std::move(places));
  }
  outline_.coordinates_unread =
      found.size() < axes_.size() && variable_.attributes.texts.count("coordinates") > 0;
  if (found.size() == axes_.size() && found.size() <= 3)
    std::move(found.begin(), found.end(), outline_.places.begin());
}

void CfField::unpack(std::vector<double>& values, const Attributes& attributes) const {
  std::vector<double> marks = attributes.list("missing_value");
  for (const double fill : attributes.list("_FillValue")) marks.push_back(fill);
  marks.push_back(default_fill);
  const auto number = [&](const char* name, double otherwise) {
    if (const std::optional<double> written = number_in(attributes.text(name))) return *written;
    const std::vector<double> given = attributes.list(name);
    if (attributes.texts.count(name) > 0 || given.size() > 1)
      fail(fmt::format("its {} is not one number", name));
    return given.empty() ? otherwise : given[0];
  };
  const double scale = number("scale_factor", 1);
  const double offset = number("add_offset", 0);
  for (double& value : values) {
    if (std::any_of(marks.begin(), marks.end(), [&](double mark) { return is_mark(value, mark); }))
      value = NAN;
    if (scale != 1 || offset != 0) value = value * scale + offset;
  }
}

std::vector<double> CfField::times(const Calendar& calendar) const {
  const Dimension& axis = variable_.dimensions.at(time_);
  std::vector<double> times = axis.coordinates;
  if (static_cast<std::int64_t>(times.size()) != axis.size)
    fail("its dimension " + axis.name + " has no coordinates, so its times are not known");
  unpack(times, axis.attributes);
  const std::string units = axis.attributes.text("units");
  const std::size_t since = formula::lower_case(units).find(" since ");
  const double seconds = seconds_in(units.substr(0, since));
  if (since == std::string::npos) {
    const bool converts = seconds > 0 && !calendar.unit.empty();
    for (double& time : times) time = converts ? time * seconds / seconds_in(calendar.unit) : time;
  } else {
    const std::optional<Instant> origin = origin_in(units.substr(since + 7));
    if (!origin || seconds == 0)
      fail("cannot read the units of its times, '" + units + "'; use days or hours since a date");
    const std::string kind = formula::lower_case(axis.attributes.text("calendar"));
    const bool mixed = kind.empty() || kind == "standard" || kind == "gregorian";
    if (kind != "proleptic_gregorian" &&
        (!mixed || origin->seconds < parse_date("1582-10-15")->seconds))
      fail("its calendar is " + (mixed ? "Julian before 1582" : kind) +
           ", and only the Gregorian one is built; convert it, as with xarray's convert_calendar");
    if (!calendar.start) fail(fmt::format("its times are dates, so {}", ask_for_a_date));
    for (double& time : times) time = calendar.time_of({origin->seconds + time * seconds});
  }
  if (!std::isfinite(times.back() - times[0]) ||
      std::adjacent_find(times.begin(), times.end(), [](double a, double b) { return !(a < b); }) !=
          times.end())
    fail("its times must rise");
  return times;
}

Array CfField::read(std::int64_t slice) const {
  std::vector<double> stored = variable_.read(time_, slice);
  const std::vector<Dimension>& all = variable_.dimensions;
  std::vector<std::int64_t> strides(all.size());
  std::int64_t size = 1;
  for (auto n = static_cast<int>(all.size()) - 1; n >= 0; --n)
    strides[n] = std::exchange(size, n == time_ ? size : size * all[n].size);
  if (static_cast<std::int64_t>(stored.size()) != size) fail("its size has changed");
  Attributes attributes = variable_.attributes;
  if (formula::lower_case(attributes.text("_Unsigned")) == "true" && variable_.signed_bits > 0) {
    for (auto* list :
         {&stored, &attributes.numbers["_FillValue"], &attributes.numbers["missing_value"]}) {
      for (double& value : *list) value += value < 0 ? std::ldexp(1, variable_.signed_bits) : 0;
    }
  }
  unpack(stored, attributes);

  Array array = outline_;
  array.values.reserve(size);
  std::vector<std::int64_t> index(axes_.size());
  std::int64_t place = 0;
  std::vector<std::int64_t> steps;
  for (std::size_t d = 0; d < axes_.size(); ++d) {
    steps.push_back(reversed_[d] ? -strides[axes_[d]] : strides[axes_[d]]);
    if (reversed_[d]) place -= steps[d] * (all[axes_[d]].size - 1);
  }
  for (std::int64_t n = 0; n < size; ++n) {
    array.values.push_back(stored[place]);
    for (std::size_t d = 0; d < axes_.size(); ++d) {
      place += steps[d];
      if (++index[d] < all[axes_[d]].size) break;
      place -= steps[d] * std::exchange(index[d], 0);
    }
  }
  return array;
}

}  // namespace etdweno::io
