// Dates in the spellings that spreadsheets and loggers write, and the calendar that turns them into
// a case's time t. All dates are Gregorian, and have no leap seconds.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace etdweno::io {

struct Instant {
  double seconds;        // since 1970-01-01 00:00. With a time zone, in UTC.
  bool shifted = false;  // its zone is not UTC
};

// Of dates such as 03/04/2020.
enum class DateOrder { unknown, day_first, month_first };

// Nothing if the text is no date. With an unknown order the day comes first, if it can.
std::optional<Instant> parse_date(std::string_view text, DateOrder order = DateOrder::unknown);
// Whether the text reads as two different dates.
bool may_be_swapped(std::string_view text);
// Whether it is a time of day, such as 13:30.
bool is_clock_time(std::string_view text);
// The date of a number such as 20200131, which may go on with hours, minutes and seconds.
std::optional<Instant> date_in_digits(double number);
// As in 2020-01-31T13:30:00, with a fraction of a second if there is one.
std::string iso_text(double seconds);

// The seconds in "days", "hour", "min" and so on. A year has 365.25 days. Zero for any other word.
double seconds_in(std::string_view unit);

struct Calendar {
  std::optional<Instant> start;  // the date at t = 0
  std::string unit;              // of t; empty if the case names none

  double time_of(Instant date) const { return (date.seconds - start->seconds) / seconds_in(unit); }
  std::string date_of(double t) const { return iso_text(start->seconds + t * seconds_in(unit)); }
  // Such as "days since 2020-01-01", or the unit alone if there is no date.
  std::string units() const;
};

// The end of a message about dates that a case with a plain start cannot place.
constexpr const char* ask_for_a_date =
    R"(the case's start must be a date too, as in time = { start = 2020-01-01, unit = "days" })";

}  // namespace etdweno::io
