#include "io/case/data_entry.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "io/case/times.hpp"
#include "io/formats/table_rows.hpp"
#include "io/formats/text.hpp"

namespace etdweno::io {
namespace {

TableRows rows_of(const Array& array, const std::string& file) {
  if (array.shape.size() != 2 || array.shape[1] != 2)
    throw InputError(fmt::format("{}: a table needs the shape (rows, 2), not ({})", file,
                                 fmt::join(array.shape, ", ")));
  TableRows rows;
  for (std::size_t at = 0; at < array.values.size(); at += 2) {
    rows.arguments.push_back(array.values[at]);
    rows.values.push_back(array.values[at + 1]);
    rows.origins.push_back(fmt::format("{}: row {}", file, at / 2));
  }
  return rows;
}

TableRows listed_rows(const Value& list, const Settings& settings, const Calendar& calendar) {
  TableRows rows;
  for (const Value& row : list.items) {
    const bool is_pair = row.kind == Value::Kind::list && row.items.size() == 2;
    // With no calendar, text such as "1/2/20" is as likely a formula as a date.
    if (is_pair)
      rows.arguments.push_back(calendar.start || row.items[0].kind == Value::Kind::date
                                   ? time_of(row.items[0], settings, calendar)
                                   : settings.real(row.items[0]));
    if (is_pair) rows.values.push_back(settings.real(row.items[1]));
    if (!is_pair || !std::isfinite(rows.arguments.back() + rows.values.back()))
      row.fail("each row needs two finite numbers, as in [[0, 1], [2, 3]]");
    rows.origins.push_back(fmt::format("row {}", rows.values.size()));
  }
  return rows;
}

TableRequest request_of(const Value& entry, const Calendar& calendar) {
  TableRequest request{{}, calendar};
  if (const Value* names = entry.find("columns")) {
    for (const Value* name : entries_of(*names)) request.columns.push_back(name->text);
    if (request.columns.size() != 2) names->fail("name two columns: the argument and the value");
  }
  if (const Value* order = entry.find("date_order"))
    request.order = static_cast<DateOrder>(1 + choice_of(*order, {"day-first", "month-first"}));
  if (const Value* missing = entry.find("missing"))
    request.missing = mark_of_gaps(entry) ? "" : missing->text;
  return request;
}

// The rows around a gap then span it.
TableRows without_gaps(const TableRows& all, std::optional<double> mark) {
  TableRows rows;
  for (std::size_t k = 0; k < all.values.size(); ++k) {
    if (std::isnan(all.values[k]) || (mark && is_mark(all.values[k], *mark))) continue;
    rows.arguments.push_back(all.arguments[k]);
    rows.values.push_back(all.values[k]);
    rows.origins.push_back(all.origins[k]);
  }
  return rows;
}

void require_rising(const TableRows& rows, const Value& source) {
  if (rows.values.size() < 2) source.fail("a table needs two rows or more");
  for (std::size_t k = 0; k < rows.values.size(); ++k) {
    if (!std::isfinite(rows.arguments[k] + rows.values[k]))
      source.fail(rows.origins[k] + " is not finite");
    if (k == 0 || rows.arguments[k] > rows.arguments[k - 1]) continue;
    source.fail(
        fmt::format("{}: the table is out of order: {} follows {}, and its first column must rise",
                    rows.origins[k], rows.arguments[k], rows.arguments[k - 1]));
  }
}

}  // namespace

std::string text_of(const Value& table, const char* key) {
  const Value* value = table.find(key);
  return value == nullptr ? "" : value->quoted();
}

std::optional<double> mark_of_gaps(const Value& entry) {
  const Value* missing = entry.find("missing");
  if (missing == nullptr) return std::nullopt;
  if (missing->kind != Value::Kind::number && missing->kind != Value::Kind::text)
    missing->fail(R"(give what marks a gap, such as -9999 or "NA")");
  return number_in(missing->text);
}

void warn_of_unmarked_gaps(const Value& entry, const std::vector<double>& values,
                           const Settings& settings) {
  double lowest = 0;
  double next = HUGE_VAL;
  for (const double value : values) lowest = std::fmin(lowest, value);
  for (const double value : values) next = value > lowest ? std::min(next, value) : next;
  const auto usual = {-99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -9999.9, -99999.0, -32768.0};
  if (entry.find("missing") == nullptr && std::isfinite(next) && next > lowest / 2 &&
      std::any_of(usual.begin(), usual.end(), [&](double mark) { return is_mark(lowest, mark); }))
    settings.warn(entry, fmt::format("{0:g} looks like the mark of a gap, but is taken as a value; "
                                     "if it is one, add missing = {0:g}",
                                     lowest));
}

std::filesystem::path read_table(const Value& entry, const Settings& settings, const Files& files,
                                 const Calendar& calendar) {
  const Value& source = *entry.find("table");
  const TableRequest request = request_of(entry, calendar);
  TableRows rows;
  std::filesystem::path file;
  std::vector<std::string> warnings;
  if (source.kind == Value::Kind::list) {
    rows = listed_rows(source, settings, calendar);
  } else {
    if (!files.present) return file;
    file = files.find(source);
    if (files.has_variables(file))
      source.fail("a table comes from CSV or .npy. A series in a NetCDF file is a field");
    rows = reading(source, [&] {
      return files.kind_of(file) == FileKind::text
                 ? parse_csv_rows(files.read_text(file), request, file.string(), warnings)
                 : rows_of(files.read_array(file), file.string());
    });
  }
  for (const std::string& warning : warnings) settings.warn(entry, warning);
  if (request.missing) rows = without_gaps(rows, mark_of_gaps(entry));
  require_rising(rows, source);
  if (!file.empty()) warn_of_unmarked_gaps(entry, rows.values, settings);
  const Value* interpolation = entry.find("interpolation");
  settings.vocabulary()
      .data.at(entry.name)
      ->fill_table(rows.arguments, rows.values,
                   static_cast<formula::Interpolation>(
                       interpolation == nullptr
                           ? 0
                           : choice_of(*interpolation, {"linear", "previous", "pchip"})));
  return file;
}

}  // namespace etdweno::io
