// The picture of a snapshot: curves in 1D, a map in 2D, three slices in 3D.
#pragma once

#include <array>
#include <vector>

#include "io/case/case.hpp"
#include "io/formats/npy.hpp"
#include "io/plot/canvas.hpp"

namespace etdweno::io {

struct Scale {
  double low, high;
  bool magnified = false;  // its range is narrower than the one that the snapshots share
};

// Snapshots share a scale so that they can be compared, unless that would leave one nearly blank.
class Scales {
 public:
  // `lows` and `highs` have an entry for each field of each snapshot.
  Scales(const Case& the_case, const std::vector<double>& lows, const std::vector<double>& highs);
  std::vector<Scale> of_snapshot(std::size_t number) const;

 private:
  const Case& case_;
  const std::vector<double>&lows_, &highs_;
  std::vector<Scale> shared_;
};

// The cell that the slices go through: the case's choice, or the middle if those planes show most
// of the field's range, or else where it stands out most.
std::array<int, 3> choose_slices(NpyReader& reader, const Case& the_case, int field);

// An axis over the range that the case has chosen, or else over the values.
Axis axis_for(const Caption& caption, const std::vector<double>& values);

// PNG bytes, with a panel for each field. Its axis or colour bar covers its scale.
std::string snapshot_png(const std::filesystem::path& npy, const Case& the_case, double time,
                         const std::vector<Scale>& scales);

}  // namespace etdweno::io
