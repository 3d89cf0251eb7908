// Reads tables and fields, on the host and on a device. Each is one array of doubles.
#pragma once

#include "formula/operations.hpp"

namespace etdweno::formula {

// The last of these rising numbers that is not above x, or else the first.
ETDWENO_ANYWHERE int place_among(const double* knots, int count, double x) {
  int first = 0;
  for (int left = count; left > 1; left -= left / 2) {
    if (knots[first + left / 2] <= x) first += left / 2;
  }
  return first;
}

// A table's value or derivative at x. The array holds the number of rows, their arguments, and for
// each row the four coefficients of the cubic that follows it. Beyond its ends a table keeps its
// value.
ETDWENO_ANYWHERE double look_up_table(const double* table, double x, bool slope) {
  const auto rows = static_cast<int>(table[0]);
  const int row = place_among(table + 1, rows, x);
  const double* c = table + 1 + rows + 4 * row;
  const double s = x - table[1 + row];
  if (s < 0 || (s >= 0 && row == rows - 1)) return slope ? 0 : c[0];
  return slope ? c[1] + s * (2 * c[2] + 3 * s * c[3]) : c[0] + s * (c[1] + s * (c[2] + s * c[3]));
}

// The sample at or below a coordinate, and the weight of the next one.
struct Between {
  int below;
  double weight;
};

ETDWENO_ANYWHERE Between between_samples(const double* places, int count, double x, bool nearest) {
  if (!(x > places[0])) return {0, 0};
  if (x >= places[count - 1]) return {count - 1, 0};
  // Most fields are evenly spaced.
  auto below = static_cast<int>((x - places[0]) / (places[count - 1] - places[0]) * (count - 1));
  if (below > count - 2 || x < places[below] || x > places[below + 1])
    below = place_among(places, count, x);
  const double weight = (x - places[below]) / (places[below + 1] - places[below]);
  // On the field's own grid each cell gets its own value, to the last bit.
  const double snap = nearest ? 0.5 : 1e-7;
  if (weight >= 1 - snap) return {below + 1, 0};
  return {below, weight < snap ? 0 : weight};
}

// A field's array starts with this many numbers: whether the nearest sample is taken, and the
// counts along x, y and z. The coordinates along each follow, and then the values, x fastest.
// Beyond its outermost samples a field keeps their value.
constexpr int field_header = 4;

ETDWENO_ANYWHERE Between place_in_field(const double* field, int d, double coordinate) {
  const double* places = field + field_header;
  for (int before = 0; before < d; ++before) places += static_cast<int>(field[1 + before]);
  return between_samples(places, static_cast<int>(field[1 + d]), coordinate, field[0] != 0);
}

ETDWENO_ANYWHERE double value_in_field(const double* field, Between i, Between j, Between k) {
  const auto nx = static_cast<int>(field[1]);
  const auto ny = static_cast<int>(field[2]);
  const auto nz = static_cast<int>(field[3]);
  const double* places = field + field_header;
  double sum = 0;
  for (int up = 0; up <= (k.weight > 0 ? 1 : 0); ++up) {
    for (int on = 0; on <= (j.weight > 0 ? 1 : 0); ++on) {
      const double* at =
          places + nx + ny + nz + ((0LL + k.below + up) * ny + j.below + on) * nx + i.below;
      sum += (up == 0 ? 1 - k.weight : k.weight) * (on == 0 ? 1 - j.weight : j.weight) *
             (i.weight > 0 ? at[0] + i.weight * (at[1] - at[0]) : at[0]);
    }
  }
  return sum;
}

ETDWENO_ANYWHERE double look_up_field(const double* field, double x, double y, double z) {
  return value_in_field(field, place_in_field(field, 0, x), place_in_field(field, 1, y),
                        place_in_field(field, 2, z));
}

ETDWENO_ANYWHERE double look_up(Op op, const double* data, double a, double b, double c) {
  return op == Op::field ? look_up_field(data, a, b, c)
                         : look_up_table(data, a, op == Op::table_slope);
}

constexpr bool looks_up(Op op) { return op >= Op::table && op <= Op::field; }

}  // namespace etdweno::formula
