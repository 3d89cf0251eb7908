// A case's calendar, and its times, which may be dates.
#pragma once

#include "io/case/settings.hpp"
#include "io/formats/dates.hpp"

namespace etdweno::io {

// From time.start and time.unit.
Calendar read_calendar(const Value& document);

// A number, a constant formula or a date, as t. Without a unit, text is always a formula.
double time_of(const Value& value, const Settings& settings, const Calendar& calendar);
std::vector<double> times_of(const Value& value, const Settings& settings,
                             const Calendar& calendar);

}  // namespace etdweno::io
