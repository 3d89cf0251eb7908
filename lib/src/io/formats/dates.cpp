#include "io/formats/dates.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <ctime>
#include <map>

#include "formula/names.hpp"
#include "io/formats/text.hpp"

namespace etdweno::io {
namespace {

constexpr double seconds_per_day = 86400;

// Seconds since midnight, in UTC if the text ends with a zone.
std::optional<Instant> parse_clock(std::string text) {
  // Loggers write the end of a day as 24:00.
  const bool ends_day = text.rfind("24:00", 0) == 0;
  if (ends_day) text.replace(0, 2, "00");
  for (const char* format : {"%I:%M:%S %p", "%I:%M %p", "%H:%M:%S", "%H:%M", "%H%M%S", "%H"}) {
    std::tm parts{};
    const char* rest = strptime(text.c_str(), format, &parts);
    if (rest == nullptr) continue;
    double fraction = 0;
    if (*rest == '.' || *rest == ',') {
      for (double digit = 0.1; std::isdigit(static_cast<unsigned char>(*++rest)) != 0; digit /= 10)
        fraction += digit * (*rest - '0');
    }
    std::string zone(trimmed(rest));
    if (!zone.empty() && zone != "UTC" && zone != "GMT") {
      if (zone.size() == 2 || zone.find(':') == 2) zone.insert(1, "0");  // as in -6:00
      rest = strptime(zone.c_str(), "%z", &parts);
      if (rest == nullptr || *rest != '\0') continue;
    }
    return Instant{(ends_day ? seconds_per_day : 0) + 3600.0 * parts.tm_hour + 60.0 * parts.tm_min +
                       parts.tm_sec + fraction - static_cast<double>(parts.tm_gmtoff),
                   parts.tm_gmtoff != 0};
  }
  return std::nullopt;
}

std::optional<Instant> parse_as(const std::string& text, const char* format) {
  std::tm parts{};
  parts.tm_mday = 1;
  const char* rest = strptime(text.c_str(), format, &parts);
  if (rest == nullptr) return std::nullopt;
  // strptime takes any digits for a year, and lets February have 31 days.
  if (text.find(fmt::format("{:04}", parts.tm_year + 1900)) == std::string::npos &&
      std::string_view(format).find("%Y") != std::string::npos)
    return std::nullopt;
  const int day = parts.tm_mday;
  const auto midnight = static_cast<double>(timegm(&parts));
  if (parts.tm_mday != day) return std::nullopt;
  if (*rest == '\0') return Instant{midnight};
  if (std::string_view("T ,").find(*rest) == std::string::npos) return std::nullopt;
  const std::string_view clock = trimmed(rest + 1);
  // A bare number after a blank is more likely the next cell than an hour.
  if (*rest != 'T' && clock.find(':') == std::string::npos) return std::nullopt;
  std::optional<Instant> instant = parse_clock(std::string(clock));
  if (instant) instant->seconds += midnight;
  return instant;
}

}  // namespace

std::optional<Instant> parse_date(std::string_view text, DateOrder order) {
  constexpr std::size_t shortest = 6;  // 1/1/20
  constexpr std::size_t longest = 50;
  std::string date(trimmed(text));
  if (date.size() < shortest || date.size() > longest || number_in(date)) return std::nullopt;
  // One mark stands for all that may lie between the year, the month and the day.
  for (int marks = 0, at = 0; marks < 2 && at < static_cast<int>(date.size()); ++at) {
    if (std::string_view("/.-").find(date[at]) == std::string::npos) {
      if (date[at] == ':') break;
      continue;
    }
    date[at] = '-';
    ++marks;
  }
  for (const char* format : {"%Y-%m-%d", "%Y%m%d", "%d-%b-%Y", "%d-%b-%y", "%d %b %Y", "%d- %b %Y",
                             "%b %d, %Y", "%b %d %Y", "%Y-%b-%d", "%Y-%m", "%b %Y", "%b-%y"}) {
    if (const auto instant = parse_as(date, format)) return instant;
  }
  for (const DateOrder tried : {DateOrder::day_first, DateOrder::month_first}) {
    const bool day_first = tried == DateOrder::day_first;
    for (const char* format :
         day_first ? std::array{"%d-%m-%Y", "%d-%m-%y"} : std::array{"%m-%d-%Y", "%m-%d-%y"}) {
      if (order != tried && order != DateOrder::unknown) continue;
      if (const auto instant = parse_as(date, format)) return instant;
    }
  }
  return std::nullopt;
}

bool may_be_swapped(std::string_view text) {
  const auto day_first = parse_date(text, DateOrder::day_first);
  const auto month_first = parse_date(text, DateOrder::month_first);
  return day_first && month_first && day_first->seconds != month_first->seconds;
}

bool is_clock_time(std::string_view text) {
  return text.find(':') != std::string::npos && parse_clock(std::string(text));
}

std::optional<Instant> date_in_digits(double number) {
  if (!(number > 1e7 && number < 1e14) || number != std::floor(number)) return std::nullopt;
  std::string digits = fmt::format("{:.0f}", number);
  // Other years are more likely a count of seconds.
  if (digits.size() % 2 == 1 || digits < "18" || digits >= "22") return std::nullopt;
  digits.resize(14, '0');
  const auto pair = [&](int at) { return digits.substr(at, 2); };
  return parse_date(fmt::format("{}-{}-{} {}:{}:{}", digits.substr(0, 4), pair(4), pair(6), pair(8),
                                pair(10), pair(12)));
}

std::string iso_text(double seconds) {
  constexpr double furthest = 1e15;  // some thirty million years
  if (!(std::abs(seconds) < furthest)) return {};
  const double milliseconds = std::round(1000 * seconds);
  const auto whole = static_cast<std::time_t>(std::floor(milliseconds / 1000));
  const double left = milliseconds - 1000 * static_cast<double>(whole);
  std::tm parts{};
  gmtime_r(&whole, &parts);
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}{}", parts.tm_year + 1900,
                     parts.tm_mon + 1, parts.tm_mday, parts.tm_hour, parts.tm_min, parts.tm_sec,
                     left > 0 ? fmt::format(".{:03.0f}", left) : "");
}

double seconds_in(std::string_view unit) {
  static const std::map<std::string, double, std::less<>> units{{"nanosecond", 1e-9},
                                                                {"microsecond", 1e-6},
                                                                {"millisecond", 1e-3},
                                                                {"s", 1},
                                                                {"sec", 1},
                                                                {"second", 1},
                                                                {"min", 60},
                                                                {"minute", 60},
                                                                {"h", 3600},
                                                                {"hr", 3600},
                                                                {"hour", 3600},
                                                                {"d", seconds_per_day},
                                                                {"day", seconds_per_day},
                                                                {"year", 365.25 * seconds_per_day}};
  std::string word = formula::lower_case(trimmed(unit));
  if (word.size() > 2 && word.back() == 's') word.pop_back();
  const auto found = units.find(word);
  return found == units.end() ? 0 : found->second;
}

std::string Calendar::units() const {
  if (!start) return unit;
  std::string date = iso_text(start->seconds);
  replace_all(date, "T00:00:00", date.find('.') == std::string::npos ? "" : " 00:00:00");
  replace_all(date, "T", " ");
  return unit + " since " + date;
}

}  // namespace etdweno::io
