// What a case watches while it runs: its probes, its integrals, and the condition that ends it.
#pragma once

#include <etdweno/solver.hpp>
#include <optional>
#include <string>
#include <vector>

#include "io/case/settings.hpp"

namespace etdweno::io {

struct Watched {
  std::string name;
  std::string key;       // in the case
  std::string identity;  // equal for two that measure the same
  int field = 0;
  std::optional<Point> probe{};  // or else an integral
  Function integrand{};
};

struct Watch {
  std::vector<Watched> watched;  // the probes, and then the integrals
  std::optional<formula::Formula> until;
  std::string until_text;

  // These two are collective. An InputError has the key of the probe at fault.
  std::vector<double> values(const Solver& solver) const;
  bool is_met(const Solver& solver) const;
};

// `space` has the letters of the grid's directions.
Watch read_watch(const Value& document, const Settings& settings, const std::string& space);

}  // namespace etdweno::io
