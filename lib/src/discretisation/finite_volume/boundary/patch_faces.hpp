// Sorts the faces on the sides and on the rim by the condition that holds on each.
#pragma once

#include "discretisation/finite_volume/assembly/metrics.hpp"
#include "physics/term.hpp"

namespace etdweno::detail {

// This process's faces that share a condition and look the same way.
struct PatchFaces {
  Boundary::Type type;
  Term value;
  int direction, side;
  bool on_rim;
  bool whole_side;
  struct Face {
    Index cell;
    std::array<int, 3> index;
    // In a well: its number, this cell's share of its rate, and the conductance between the two.
    int well = 0;
    double share = 0, conductance = 0;
  };
  std::vector<Face> faces;
  Span limits = Span::everything();  // of u on the wall
  std::string flow{};                // its name
  bool in_wells = false;             // the "faces" are those between wells and their cells
};

struct SortedFaces {
  std::vector<PatchFaces> patches;  // the same ones on every process, without the closed ones
  bool has_unused_condition = false;
};
SortedFaces sort_faces(const Metrics& metrics, const Problem& problem);

// Points in no order, on the device.
class ScatteredPoints {
 public:
  // `along` gives a face's coordinate in the patch's direction. The others are its cell's.
  ScatteredPoints(const Metrics& metrics, const PatchFaces& patch,
                  const std::function<double(const PatchFaces::Face&)>& along);
  static ScatteredPoints on_faces(const Metrics& metrics, const PatchFaces& patch);

  Points points() const;
  std::vector<double> values_of(const Function& function, double u = 0) const;  // on the host
  VectorSpace space() const { return {*execution_, store_.region(), storage_, 1}; }

 private:
  const Execution* execution_;
  Index storage_;
  RegionStore store_;
  Array places_;
};

}  // namespace etdweno::detail
