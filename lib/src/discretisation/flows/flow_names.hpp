// The names of a problem's flows.
#pragma once

#include <etdweno/problem.hpp>

namespace etdweno::detail {

// What a caller has put in, and what an earlier release booked with no name.
constexpr const char* external_flow = "external";
constexpr const char* unrecorded_flow = "unrecorded";
// What the sinks of a carrier have taken along.
constexpr const char* sinks_flow = "sinks";

// The name of the flow of a source as a whole; empty if its parts have names.
std::string source_flow(const Function& source);

// The names under which a carried field books what leaves through the carrier's sides and source.
std::vector<std::string> ways_out(const Problem& carrier);

// The place among the problem's fields of the one that carries this field. Negative if none does.
int carrier_of(const Problem& whole, int field);

}  // namespace etdweno::detail
