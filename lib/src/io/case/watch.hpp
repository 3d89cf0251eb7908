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
  Function function{};  // that is probed or integrated; absent for a probe of the field itself
};

// A column of the history, and a name in time.until.
struct WatchedFlow {
  std::string column;  // flow_NAME, or flow_FIELD_NAME
  int field;
  std::string name;
};

struct Watch {
  std::vector<Watched> watched;  // the probes, and then the integrals
  std::vector<WatchedFlow> flows;
  std::optional<formula::Formula> until;
  std::string until_text;

  // These two are collective. An InputError has the key of the probe at fault.
  std::vector<double> values(const Solver& solver) const;
  bool is_met(const Solver& solver) const;
  double flow_of(const Solver& solver, std::size_t number) const;
};

// A probe or an integral as the case defines it. A probe with no `field` is one of each field.
struct Measured {
  std::string name;
  const Value* entry;
  const Value* formula;  // null for a probe of the field itself
  int field;
  bool is_probe;
};
std::vector<Measured> list_measured(const Value& document, const formula::Vocabulary& vocabulary);
// The coordinates under `at`, or of the entry itself if it is no table.
Point point_of(const Value& entry, const Settings& settings, const std::string& space);

// `space` has the letters of the grid's directions.
Watch read_watch(const Value& document, const Settings& settings, const std::string& space);
// After that, once the problem is known to be sound: its flows, and time.until.
void read_flows_and_until(Watch& watch, const Value& document, const Settings& settings,
                          const Problem& problem);

}  // namespace etdweno::io
