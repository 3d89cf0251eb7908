// What a case watches while it runs: its probes, integrals and fronts, and the condition that ends
// it.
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
  std::optional<Point> probe{};  // or else an integral or a front
  Function function{};  // that is probed or integrated; absent for a probe of the field itself
  struct Front {
    double level;
    Point from, to;
  };
  std::optional<Front> front{};

  // In each member of a batch.
  std::vector<double> by_member(const Solver& solver, std::size_t members) const;
  // Its table in the case and in the summary.
  const char* group() const {
    if (front) return "fronts";
    return probe ? "probes" : "integrals";
  }
};

// A column of the history, and a name in time.until.
struct WatchedFlow {
  std::string column;  // flow_NAME, or flow_FIELD_NAME
  int field;
  std::string name;
};

struct Watch {
  std::vector<Watched> watched;  // the probes, the integrals and the fronts
  std::vector<WatchedFlow> flows;
  std::optional<formula::Formula> until;
  std::string until_text;

  // These two are collective. An InputError has the key of the probe at fault.
  std::vector<double> values(const Solver& solver) const;
  bool is_met(const Solver& solver) const;
  // For each comparison in time.until, its larger side less its smaller. Collective too.
  std::vector<double> margins_of_until(const Solver& solver) const;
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
Watch read_watch(const Value& document, const Settings& settings, const std::string& space,
                 const Grid& grid);
// After that, once the problem is known to be sound: its flows, and time.until.
void read_flows_and_until(Watch& watch, const Value& document, const Settings& settings,
                          const Problem& problem);

}  // namespace etdweno::io
