#include "io/case/times.hpp"

#include <algorithm>

namespace etdweno::io {
namespace {

std::optional<Instant> date_of(const Value& value, bool has_unit) {
  if (value.kind != Value::Kind::date && (value.kind != Value::Kind::text || !has_unit))
    return std::nullopt;
  if (may_be_swapped(value.text))
    value.fail("in '" + value.text +
               "' the day and the month could be swapped; write the year first, as in 2020-01-31");
  const std::optional<Instant> date = parse_date(value.text);
  if (!date && value.kind == Value::Kind::date) value.fail("there is no such date");
  return date;
}

}  // namespace

Calendar read_calendar(const Value& document) {
  Calendar calendar;
  const Value* table = document.find("time");
  if (table == nullptr) return calendar;
  if (const Value* unit = table->find("unit")) {
    std::vector<std::string> names{"seconds", "minutes", "hours", "days", "years"};
    const auto same = std::find_if(names.begin(), names.end(), [&](const std::string& name) {
      return seconds_in(name) == seconds_in(unit->text);
    });
    calendar.unit = same != names.end() ? *same : names[choice_of(*unit, names)];
  }
  const Value* start = table->find("start");
  if (start == nullptr) return calendar;
  calendar.start = date_of(*start, !calendar.unit.empty());
  if (calendar.start && calendar.unit.empty())
    start->fail(R"(with a date, say what t counts, as in unit = "days")");
  return calendar;
}

double time_of(const Value& value, const Settings& settings, const Calendar& calendar) {
  const std::optional<Instant> date = date_of(value, !calendar.unit.empty());
  if (date && !calendar.start) value.fail(std::string("this is a date, so ") + ask_for_a_date);
  if (date) return calendar.time_of(*date);
  if (value.kind == Value::Kind::text && parse_date(value.text))
    settings.warn(
        value, "'" + value.text +
                   R"(' is taken as a formula; if it is a date, add unit = "days" under [time])");
  return settings.real(value);
}

std::vector<double> times_of(const Value& value, const Settings& settings,
                             const Calendar& calendar) {
  std::vector<double> times;
  for (const Value* entry : entries_of(value)) times.push_back(time_of(*entry, settings, calendar));
  return times;
}

}  // namespace etdweno::io
