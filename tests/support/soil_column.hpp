// Drawn soil columns, and a plain solver of Richards' equation to compare with.
#pragma once

#include <array>
#include <string>
#include <vector>

namespace etdweno::test {

// Van Genuchten and Mualem's laws, in cm and days.
struct Soil {
  const char* name;
  double dry, full, alpha, n, conductivity;

  double water(double head) const;
  double conducts(double head) const;
};

struct SoilColumn {
  struct Side {
    enum class Kind { closed, head, free_drainage, weather } kind = Kind::closed;
    double head = 0;
  };

  std::array<Soil, 2> layers;  // from the top
  double depth, upper_share;   // of the depth, in the upper layer
  int cells;
  double first_head;  // everywhere
  Side top, bottom;
  double rain, evaporation;  // over the first half of the run, and over the second
  double end;
  double cm, day;  // in the case's units
  bool
      in_saturation;  // the conductivity is spelled in the saturation, which loses digits near full

  const Soil& soil_at(int cell, int count) const {
    return layers.at(cell + 0.5 < upper_share * count ? 0 : 1);
  }
  // x is the depth.
  std::string as_case() const;
};

SoilColumn draw_soil_column(unsigned seed);

// The mean water content in each of the column's cells at the end, by backward Euler with upstream
// conductivities on a grid that is so many times as fine. Empty if its Newton's method fails.
std::vector<double> solve_plainly(const SoilColumn& column, int refinement);

}  // namespace etdweno::test
