// A function of one argument, from a table whose arguments may be dates.
#pragma once

#include "io/formats/csv_layout.hpp"
#include "io/formats/dates.hpp"

namespace etdweno::io {

struct TableRows {
  std::vector<double> arguments, values;
  std::vector<std::string> origins;  // of each row, for messages
};

struct TableRequest {
  std::vector<std::string> columns;  // the argument and the value; empty if there are just those
  Calendar calendar{};
  DateOrder order = DateOrder::unknown;
  std::optional<std::string> missing{};  // what marks a gap. Gaps are NaN, and else are refused.
};

// Dates become the calendar's t. `warnings` is replaced. Throws InputError, naming the file.
TableRows parse_csv_rows(std::string_view text, const TableRequest& request,
                         const std::string& file, std::vector<std::string>& warnings);

// Reads arguments such as 20200131 as dates if the calendar has a start, and else warns of them.
void read_digits_as_dates(TableRows& rows, const Calendar& calendar,
                          std::vector<std::string>& warnings);

}  // namespace etdweno::io
