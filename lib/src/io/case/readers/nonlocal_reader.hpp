// Gathers the probes, integrals and convolutions that a case's formulas read, as those are parsed.
#pragma once

#include "io/case/case.hpp"

namespace etdweno::io {

class NonlocalReader {
 public:
  // From now on, and while this lives, the settings' formulas add to the case's Problem::nonlocal.
  NonlocalReader(Case& the_case, Settings& settings, std::string space);
  NonlocalReader(const NonlocalReader&) = delete;
  NonlocalReader& operator=(const NonlocalReader&) = delete;
  ~NonlocalReader() = default;

  // Equal for cases whose formulas so far have read the same quantities.
  const std::string& identity() const { return identity_; }

 private:
  int number_of_measured(const std::string& name);
  int number_of_convolution(const formula::Graph& graph, formula::NodeId kernel, formula::NodeId of,
                            const std::string& unknown);
  int number_of(const std::string& signature, const Nonlocal& term);

  Case& case_;
  const Settings& settings_;
  const std::string space_;
  std::map<std::string, int> numbers_;  // by signature
  std::set<std::string> open_;          // the names whose formulas are being parsed
  std::string identity_;
};

}  // namespace etdweno::io
