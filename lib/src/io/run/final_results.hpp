// The numbers that a run ends with, which studies compare, differentiate and put error bars on.
// They are a row of its history.
#pragma once

#include <etdweno/until.hpp>

#include "io/case/case.hpp"

namespace etdweno::io {

struct FinalName {
  std::string column;  // in the history, but "time" for t
  // Its place in a summary: the table, if any, and its name there. One of several fields has its
  // mass and its flows under that field.
  std::string group, name, field{};
};

std::vector<FinalName> final_names(const Case& the_case);
// These two are collective.
std::vector<double> final_values(const Case& the_case, const Solver& solver);
// Those of each member of a batch, one member after another.
std::vector<double> member_values(const Case& the_case, const Solver& solver);

using CaseResults = std::function<std::vector<double>(const Case&, const Solver&)>;
// Their derivatives in output.derivatives, one parameter after another. If `event` is given and has
// been met, they include the shift of its time.
std::vector<double> differentiate(const Case& the_case, const Solver& solver, Until* event,
                                  const CaseResults& results);

}  // namespace etdweno::io
