#include "io/formats/table_rows.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace etdweno::io {
namespace {

bool names_a_time(std::string name) {
  if (name.size() > 1 && name.back() == 's') name.pop_back();
  const auto words = {"time", "second", "minute", "hour", "day", "week", "month", "year", "date"};
  return std::count(words.begin(), words.end(), name) > 0;
}

// With no names given, a table must have two columns, or else dates beside a count of the time.
void pick_two(FunctionColumns& found, const Calendar& calendar, const std::string& file) {
  const Table& table = found.table;
  std::vector<std::size_t>& picked = found.picked;
  const auto dates = std::find_if(picked.begin(), picked.end(),
                                  [&](std::size_t column) { return found.holds_dates(column); });
  const bool has_dates = dates != picked.end();
  if (has_dates && picked.size() == 3) {
    const std::size_t other = picked[dates == picked.begin() ? 1 : 0];
    const std::string name = table.header.empty() ? "t" : table.header[other];
    if (name == "t" || names_a_time(name) || table.counts_rows(other))
      picked.erase(calendar.start ? std::find(picked.begin(), picked.end(), other) : dates);
  }
  if (picked.size() != 2)
    throw InputError(fmt::format(
        R"({}: a table has two columns, and this has {}{}; name two, as in columns = ["{}", "rain"])",
        file, picked.size(), has_dates ? ", of which one holds dates" : "",
        has_dates ? "date" : "day"));
  if (found.holds_dates(picked[1])) std::swap(picked[0], picked[1]);
  if (found.holds_dates(picked[0]) || table.header.empty()) return;
  if (names_a_time(table.header[picked[1]]) && !names_a_time(table.header[picked[0]]))
    throw InputError(fmt::format(
        R"({0}: the first column is the argument, and the second is named {2}; say which comes first, as in columns = ["{2}", "{1}"])",
        file, table.header[picked[0]], table.header[picked[1]]));
}

// The one order of day and month in which all of them are dates.
DateOrder order_of(const std::vector<std::string>& dates, const TableRows& rows) {
  const auto swappable = std::find_if(dates.begin(), dates.end(),
                                      [](const std::string& date) { return may_be_swapped(date); });
  const auto all_read_as = [&](DateOrder order) {
    return std::all_of(dates.begin(), dates.end(),
                       [&](const std::string& date) { return parse_date(date, order); });
  };
  if (!all_read_as(DateOrder::day_first)) return DateOrder::month_first;
  if (swappable == dates.end() || !all_read_as(DateOrder::month_first)) return DateOrder::day_first;
  throw InputError(fmt::format(
      R"({}: in '{}' the day and the month could be swapped; add date_order = "day-first" or "month-first")",
      rows.origins[swappable - dates.begin()], *swappable));
}

void read_dates(const FunctionColumns& found, const TableRequest& request, TableRows& rows,
                std::vector<std::string>& warnings) {
  std::vector<std::string> dates;
  for (std::size_t row = 0; row < rows.arguments.size(); ++row) {
    const double number = rows.arguments[row] - first_date_code;
    if (!(number >= 0 && number < static_cast<double>(found.dates.size())))
      throw InputError(rows.origins[row] + ": this row has no date, and others have");
    dates.push_back(found.dates[static_cast<std::size_t>(number)]);
  }
  if (!request.calendar.start)
    throw InputError(fmt::format("{}: the table has dates, such as {}, so {}", rows.origins[0],
                                 dates[0], ask_for_a_date));
  const DateOrder order =
      request.order != DateOrder::unknown ? request.order : order_of(dates, rows);
  bool shifted = false;
  for (std::size_t row = 0; row < dates.size(); ++row) {
    const std::optional<Instant> date = parse_date(dates[row], order);
    if (!date)
      throw InputError(fmt::format("{}: '{}' is no date with the {} first", rows.origins[row],
                                   dates[row], order == DateOrder::day_first ? "day" : "month"));
    rows.arguments[row] = request.calendar.time_of(*date);
    shifted = shifted || date->shifted;
  }
  if (shifted && !request.calendar.start->shifted)
    warnings.push_back(rows.origins[0] +
                       ": the table's dates have a time zone, and the start is taken as UTC; if it "
                       "is in that zone too, say so, as in 2020-01-01T00:00:00+01:00");
}

}  // namespace

TableRows parse_csv_rows(std::string_view text, const TableRequest& request,
                         const std::string& file, std::vector<std::string>& warnings) {
  FunctionColumns found =
      columns_of_function(text, request.columns, request.missing, file, warnings);
  if (request.columns.empty()) pick_two(found, request.calendar, file);
  if (found.holds_dates(found.picked[1]))
    throw InputError(file + ": the dates must be the argument; name their column first");
  const Table& table = found.table;
  TableRows rows;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    rows.arguments.push_back(table.at(row, found.picked[0]));
    rows.values.push_back(table.at(row, found.picked[1]));
    rows.origins.push_back(fmt::format("{}:{}", file, table.lines[row]));
  }
  if (found.holds_dates(found.picked[0])) {
    read_dates(found, request, rows, warnings);
  } else {
    read_digits_as_dates(rows, request.calendar, warnings);
  }
  return rows;
}

void read_digits_as_dates(TableRows& rows, const Calendar& calendar,
                          std::vector<std::string>& warnings) {
  std::vector<double>& arguments = rows.arguments;
  if (arguments.empty() || !std::all_of(arguments.begin(), arguments.end(), date_in_digits)) return;
  if (!calendar.start)
    return warnings.push_back(fmt::format(
        "{}: arguments such as {:.0f} look like dates, but are taken as numbers; to read them as "
        "dates, {}",
        rows.origins[0], arguments[0], ask_for_a_date));
  for (double& argument : arguments) argument = calendar.time_of(*date_in_digits(argument));
}

}  // namespace etdweno::io
