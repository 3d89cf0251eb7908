// Many runs of one case that differ in some parameters. Where it can, it steps them in batches.
#pragma once

#include "io/run/run_loop.hpp"

namespace etdweno::io {

struct Ensemble {
  struct Member {
    std::string status = "not run", message{};
    std::vector<std::string> warnings{};
    std::int64_t steps = 0;
    bool batched = false, condition_met = false;
  };

  std::vector<double> times;  // the start, those of the output, and the end
  std::vector<Member> members;
  // By member and time: all fields, and a row of the history. NaN after a failure. A member that
  // time.until has ended keeps its last entries.
  std::vector<double> values, rows;
  std::string why_single;  // if the case allows no batches
};

// After each step it gets the number of members that are done. If it returns true, the rest are
// not run.
using EnsembleHook = std::function<bool(std::size_t done)>;

// On one process. Throws InputError for a wrong name, but not for a member that fails.
Ensemble solve_ensemble(const Case& the_case, const MemberValues& values, const EnsembleHook& hook);

}  // namespace etdweno::io
