#include "io/formats/table_rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "io/formats/cf_field.hpp"
#include "io/formats/text.hpp"

namespace etdweno::io {
namespace {

bool names_a_time(std::string name) {
  if (name.size() > 1 && name.back() == 's') name.pop_back();
  const auto words = {"time", "second", "minute", "hour", "day", "week", "month", "year", "date"};
  return std::count(words.begin(), words.end(), name) > 0;
}

// Whether a table that may also have dates is likely to be a function of this column.
bool has_own_argument(const FunctionColumns& found) {
  if (found.table.header.empty()) return true;
  const std::size_t column = found.picked[0];
  const std::string_view word = split(found.table.header[column], '_')[0];
  return found.table.titles[column] == "t" || found.table.titles[column].rfind("t_", 0) == 0 ||
         word == "elapsed" || names_a_time(std::string(word)) ||
         direction_named(std::string(word)) >= 0 || found.table.counts_rows(column);
}

// A case with no date has no use for dates, so they count as text if the table is whole without
// them.
FunctionColumns columns_for(std::string_view text, const TableRequest& request,
                            const std::string& file, std::vector<std::string>& warnings) {
  const auto read = [&](Dates dates) {
    warnings.clear();
    return columns_of_function(text, request.columns, request.missing, dates, file, warnings);
  };
  FunctionColumns undated;
  try {
    if (!request.calendar.start) undated = read(Dates::taken_for_text);
  } catch (const InputError&) {
    undated.picked.clear();
  }
  const bool is_whole = undated.picked.size() == 2;
  if (is_whole && (!request.columns.empty() || has_own_argument(undated))) return undated;
  try {
    return read(Dates::read);
  } catch (const InputError&) {
    if (!is_whole) throw;
  }
  return undated;
}

// A refusal names the key `missing` if that would mend it.
FunctionColumns requested_columns(std::string_view text, TableRequest request,
                                  const std::string& file, std::vector<std::string>& warnings) {
  std::string failure;
  try {
    return columns_for(text, request, file, warnings);
  } catch (const InputError& error) {
    failure = error.what();
  }
  request.missing = request.missing.value_or("");
  try {
    columns_for(text, request, file, warnings);
  } catch (const InputError&) {
    throw InputError(failure);
  }
  throw InputError(failure + R"(; to leave out the rows with gaps, add missing = "NA")");
}

// With no names given, a table must have two columns. Dates or a time are the argument.
void pick_two(FunctionColumns& found, const std::string& file, std::vector<std::string>& warnings) {
  const Table& table = found.table;
  std::vector<std::size_t>& picked = found.picked;
  const bool has_dates = std::any_of(picked.begin(), picked.end(),
                                     [&](std::size_t column) { return found.holds_dates(column); });
  if (picked.size() != 2)
    throw InputError(fmt::format(
        R"({}: a table has two columns, and this has {}{}; name two, as in columns = ["{}", "rain"])",
        file, picked.size(), has_dates ? ", of which one holds dates" : "",
        has_dates ? "date" : "day"));
  if (found.holds_dates(picked[1])) std::swap(picked[0], picked[1]);
  if (has_dates || table.header.empty() || !names_a_time(table.header[picked[1]]) ||
      names_a_time(table.header[picked[0]]) || table.titles[picked[0]] == "t")
    return;
  std::swap(picked[0], picked[1]);
  warnings.push_back(fmt::format(
      R"({0}: the column {1} is taken as the argument, although it comes second; say which is meant, as in columns = ["{1}", "{2}"])",
      file, table.titles[picked[0]], table.titles[picked[1]]));
}

// Whether dates such as 20-01-02 would also rise if their first number were the year.
bool may_start_with_the_year(const std::vector<std::string>& dates) {
  double latest = -HUGE_VAL;
  return std::all_of(dates.begin(), dates.end(), [&](const std::string& date) {
    const std::optional<Instant> instant = parse_date("20" + date);
    return date.find_first_of("-/.") == 2 && instant &&
           std::exchange(latest, instant->seconds) < instant->seconds;
  });
}

// The one order of day and month in which all of them are dates.
DateOrder order_of(const std::vector<std::string>& dates, const TableRows& rows) {
  const auto swappable = std::find_if(dates.begin(), dates.end(),
                                      [](const std::string& date) { return may_be_swapped(date); });
  const auto all_read_as = [&](DateOrder order) {
    return std::all_of(dates.begin(), dates.end(),
                       [&](const std::string& date) { return parse_date(date, order); });
  };
  if (may_start_with_the_year(dates))
    throw InputError(fmt::format(
        R"({}: in '{}' the year could come first or last; write it with four digits, or if it is last, add date_order = "day-first" or "month-first")",
        rows.origins[0], dates[0]));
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
  FunctionColumns found = requested_columns(text, request, file, warnings);
  if (request.columns.empty()) pick_two(found, file, warnings);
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
