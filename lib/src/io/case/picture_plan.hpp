// A case's [pictures]: scales, slices, names and units.
#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "io/case/settings.hpp"

namespace etdweno::io {

// How one quantity is shown.
struct Caption {
  std::string name, unit{};
  bool logarithmic = false;
  std::optional<std::array<double, 2>> range{};

  std::string label() const { return unit.empty() ? name : name + " (" + unit + ")"; }
  // Such as "t = 3 days".
  std::string with_value(double value) const;
};

struct PicturePlan {
  enum class Scale { automatic, shared, own };
  Scale scale = Scale::automatic;
  std::vector<double> slices;  // the point through which they go; empty to follow the solution
  std::map<std::string, Caption>
      captions;  // of each field, direction, probe and integral, and of t

  const Caption& of(const std::string& quantity) const { return captions.at(quantity); }
};

struct Case;

// Once the case's equations and watch have been read.
PicturePlan read_picture_plan(const Case& the_case, const Settings& settings,
                              const std::string& space);

}  // namespace etdweno::io
