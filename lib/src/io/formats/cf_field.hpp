// Reads a variable as a field, by the Climate and Forecast (CF) conventions: which axis is which
// and which way it runs, which numbers mark gaps, and how the others are packed.
#pragma once

#include "io/formats/dates.hpp"
#include "io/formats/samples.hpp"
#include "io/formats/variable.hpp"

namespace etdweno::io {

// 0, 1 or 2 for the usual names of x, y and z, such as lon, northing or depth. Else negative.
int direction_named(const std::string& name);

// The same by its attributes too, and 3 for time.
int role_of(const Dimension& dimension);

// All members throw InputError, naming the file.
class CfField {
 public:
  CfField(Variable variable, std::string file);

  // The number of times; one if it has no such axis.
  std::int64_t slices() const { return time_ < 0 ? 1 : variable_.dimensions[time_].size; }
  bool is_result() const { return variable_.is_result; }
  // Those times as a case's t. They rise.
  std::vector<double> times(const Calendar& calendar) const;
  // The shape and the coordinates of a slice, with no values.
  const Array& outline() const { return outline_; }
  Array read(std::int64_t slice) const;
  // The same field; but if it fits the grid only with its time as a direction of space, it has
  // none.
  CfField on(const Grid& grid) const;

 private:
  [[noreturn]] void fail(const std::string& cause) const;
  void find_axes();
  void find_places();
  void unpack(std::vector<double>& values, const Attributes& attributes) const;

  Variable variable_;
  std::string file_;
  int time_ = -1;
  std::vector<int> axes_;       // the dimensions of space, x first
  std::vector<bool> reversed_;  // for each of those, whether its coordinates fall
  Array outline_;
};

}  // namespace etdweno::io
