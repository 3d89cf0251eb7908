// The range of a plot along one direction, and its ticks.
#pragma once

#include <string>
#include <vector>

namespace etdweno::io {
struct Axis {
  std::string label;
  double low, high;
  bool logarithmic = false;
  bool diverging = false;  // of colours: zero is white, in the middle

  // Where a value lies on the axis, from 0 at `low` to 1 at `high`.
  double fraction(double value) const;
};

// Covers the finite values (on a logarithmic axis the positive ones) with a little room to spare.
Axis axis_around(std::string label, const std::vector<double>& values, bool logarithmic = false);

struct Tick {
  double value;
  std::string label;
};

// The ticks and title of an axis. If the labels would be long, they count from an offset that the
// title names.
struct Ruler {
  std::string title;
  std::vector<Tick> ticks;
};

Ruler ruler_of(const Axis& axis, double pixels);

}  // namespace etdweno::io
