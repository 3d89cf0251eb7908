// The sources that exchange between fields, and their slopes in each field. Where a sink stops
// abruptly, every source is made straight in that field over a thin zone. That is the same for all,
// so an exchange still balances.
#pragma once

#include "discretisation/finite_volume/assembly/field_reader.hpp"

namespace etdweno::detail {

class Reactions {
 public:
  // Once the fields have been fitted to their data.
  Reactions(const Stack& stack, const FiniteVolumeFields& fields, FieldReader& reader);

  // Of one field, once the reader has read y. Outside the mask they may be anything.
  void find_values(const FiniteVolumeField& field, double t, const double* y, double* out) {
    evaluate(0, field, no_input, t, y, out);
  }
  // In an input as Readings numbers them.
  void find_slopes(const FiniteVolumeField& field, int input, double t, const double* y,
                   double* out) {
    evaluate(0, field, input, t, y, out);
  }

  // Once the fields have their limits. If nothing but sources reads other fields, and then only
  // their values, with nothing to clamp, the sources read y in place, and the reader can rest.
  void choose_reading(const FieldReader& reader, const FiniteVolumeFields& fields);
  bool read_in_place() const { return in_place_; }

  bool any_steep() const { return !steep_.empty(); }

 private:
  static constexpr int no_input = -1;
  struct Steep {
    const FiniteVolumeField* field;
    double* seen;
    Array bottom, top;
  };

  // With the steep fields from this one on made straight.
  void evaluate(std::size_t first, const FiniteVolumeField& field, int input, double t,
                const double* y, double* out);

  const Stack& stack_;
  std::vector<Steep> steep_;
  bool in_place_ = false;
};

}  // namespace etdweno::detail
