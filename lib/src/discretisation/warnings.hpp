// The reasons for which a result may be wrong though the run went through.
#pragma once

#include <map>
#include <string>
#include <vector>

namespace etdweno::detail {

enum class Warning {
  constant_g,
  narrow_start,
  narrow_source,
  narrow_boundary,
  missed_pulse,
  short_pulse,
  unstable_ground,
  blunted_sink,
  remainder,
  repairs,
  short_rest,
  damped_cycle,
  unused_part,
  narrow_medium,
  moved_mass,
  step_at_seam,
  wall_layer,
  narrow_kernel,
  rough_derivatives
};

// Each warning keeps the one figure that its text quotes, so that a checkpoint can hold it.
class Warnings {
 public:
  bool has(Warning warning) const { return figures_.count(warning) > 0; }
  // The first figure stays.
  void raise(Warning warning, double figure) { figures_.emplace(warning, figure); }
  void drop(Warning warning) { figures_.erase(warning); }
  std::vector<std::string> texts() const;

  void save(const std::string& prefix, std::map<std::string, double>& numbers) const;
  void load(const std::string& prefix, const std::map<std::string, double>& numbers);

 private:
  std::map<Warning, double> figures_;
};

}  // namespace etdweno::detail
