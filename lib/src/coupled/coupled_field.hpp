// One of several fields.
#pragma once

#include "coupled/equations.hpp"
#include "medium_time/medium_field.hpp"

namespace etdweno::detail {

// What the terms of all fields allow this one to be.
struct Limits {
  Span domain =
      Span::everything();           // beyond which they are not finite, so that they see it clamped
  Span poles = Span::everything();  // at which they are not, so that it never gets there
};

class CoupledField final : public MediumField {
 public:
  CoupledField(std::shared_ptr<Metrics> shared, Problem equation, std::string called, int place);

  // Once, with the range of the initial and boundary data, when the readings are in place.
  void fit_to_data(Span data);
  void set_limits(const Limits& found);
  const Limits& limits() const { return limits_; }
  void set_rates(const Rates& rates, double radius);

  TermAtPoints source_site() const override;
  bool elliptic() const { return storage->linear() && !storage->has_units(); }
  // What all of its sides read together.
  Dependence walls_read() const;
  // The lowest level that it is expected to keep; minus infinity if there is none.
  double floor() const { return floor_; }
  // Whether its source drives it to that level, and stops there abruptly.
  bool stops_abruptly() const { return stops_abruptly_; }

  using MediumField::balance;
  using MediumField::differentiate_transport;
  using MediumField::fit_to_range;
  using MediumField::radius_of;
  using MediumField::steepest_exchange;
  using MediumField::tally_inflow;

  const Problem problem;
  const std::string name;
  const int number;

 private:
  bool has_steep_sink(Span data) const;

  Limits limits_;
  double floor_ = -HUGE_VAL;
  bool stops_abruptly_ = false;
};

using CoupledFields = std::deque<CoupledField>;

}  // namespace etdweno::detail
