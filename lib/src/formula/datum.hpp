// Measured data that formulas may name: a table of one argument, or a field over the grid.
#pragma once

#include <array>
#include <etdweno/detail/span.hpp>
#include <memory>
#include <string>
#include <vector>

namespace etdweno::formula {

enum class Interpolation { linear, previous, pchip, nearest };

// Values on a lattice, x fastest. NaN stands for no data.
struct Samples {
  std::array<std::vector<double>, 3> places{{{0}, {0}, {0}}};  // rising
  std::vector<double> values;
};

class Slices;

class Datum {
 public:
  // Formulas may be parsed before it is filled. Until then it is zero.
  Datum(std::string datum_name, bool table);

  // The arguments rise.
  void fill_table(const std::vector<double>& arguments, const std::vector<double>& values,
                  Interpolation interpolation);
  // Gaps take the nearest value, so that a formula stays finite at the rim of the data.
  void fill_field(Samples samples, Interpolation interpolation);
  // A table with a row at each of these times. It rises from 0 towards 1 between two of them, or
  // else is zero throughout.
  void fill_knots(const std::vector<double>& times, bool rises);
  // Drops a field's samples but for those that it needs within these stretches of each direction.
  // Elsewhere its values then mean nothing. `checksum` is that of the whole field.
  void keep_only(const std::array<std::vector<detail::Span>, 3>& stretches, std::string checksum);
  // Empty unless samples were dropped.
  const std::string& checksum_of_whole() const { return checksum_of_whole_; }

  // The table or field as one array, in the layout that lookup.hpp reads.
  const std::vector<double>& numbers() const { return numbers_; }
  // How many it takes in memory, with its mask and its slices.
  std::size_t numbers_held() const;
  bool has_gaps() const { return has_gaps_; }
  // Of a table: the range of its values over these arguments, the rows that they fall in, the range
  // of all its arguments, and that of all its values.
  detail::Span values_over(detail::Span arguments) const;
  detail::Span rows_over(detail::Span arguments) const;
  detail::Span covered() const { return covered_; }
  detail::Span all_values() const { return all_values_; }

  const std::string name;
  const bool is_table;
  std::shared_ptr<Datum> defined;         // of a field: 1 where it has data, else 0
  mutable std::weak_ptr<void> on_device;  // so that all formulas share one copy
  // A field that changes in time has `knots`, a table which has the `slices`. Their two fields
  // point back to that table. See slices.hpp.
  std::shared_ptr<Datum> knots;
  std::shared_ptr<Slices> slices;
  const Datum* slice_of = nullptr;

 private:
  friend class Slices;
  void store_field(const Samples& samples, bool nearest);

  std::vector<double> numbers_;
  detail::Span covered_ = detail::Span::everything(), all_values_{0, 0};
  bool has_gaps_ = false;
  std::string checksum_of_whole_;
};

std::shared_ptr<Datum> make_datum(const std::string& name, bool is_table);

}  // namespace etdweno::formula
