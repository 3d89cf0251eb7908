// What users are told of a run so far.
#pragma once

#include "discretisation/scheme.hpp"
#include "stepping/run_state.hpp"

namespace etdweno::detail {

// The counts, ranges, budgets and warnings.
Statistics statistics_of(const Scheme& scheme, const RunState& state);

// The range of each field, for messages.
std::string describe_spans(const Scheme& scheme, const RunState& state);

}  // namespace etdweno::detail
