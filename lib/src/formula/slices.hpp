// A field that changes in time, of which only the two slices around the present time are in memory.
//
// A formula reads it as (1 - w(t)) earlier + w(t) later, where w is the table of its knots. So
// steps land on those as on the rows of any table. Before a program runs, it has the slices moved
// to its time.
#pragma once

#include <functional>
#include <mutex>
#include <optional>

#include "formula/datum.hpp"

namespace etdweno::formula {

class Slices {
 public:
  using Read = std::function<Samples(std::size_t slice)>;

  // Makes `field` such a field. `times` rise. It reads each slice once now, to find their range,
  // their gaps and their checksum. A null `read` gives a field of zeros.
  static void attach(Datum& field, const std::vector<double>& times, Interpolation interpolation,
                     Read read);

  // Reads what is missing for the time t. The slices stay while the result lives.
  [[nodiscard]] std::unique_lock<std::recursive_mutex> move_to(double t);
  // The range of all that `earlier` or `later` holds during these times.
  detail::Span values_of(const Datum& slice, detail::Span times) const;
  // See Datum::keep_only.
  void keep_only(const std::array<std::vector<detail::Span>, 3>& stretches);

  std::shared_ptr<Datum> earlier, later;  // `later` is empty if each slice holds until the next
  bool device_is_behind = false;          // the copies there are of other slices

 private:
  void survey(Datum& field);
  void load(Datum& slice, std::size_t number) const;

  std::vector<double> times_;
  Interpolation interpolation_ = Interpolation::linear;
  Read read_;
  std::vector<detail::Span> ranges_;  // of the values of each slice
  std::optional<std::array<std::vector<detail::Span>, 3>> stretches_;
  std::optional<std::size_t> present_;  // the number of the earlier slice
  std::recursive_mutex mutex_;
};

}  // namespace etdweno::formula
