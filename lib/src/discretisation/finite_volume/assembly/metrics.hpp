// The true sizes of cells and faces, and which of them take part.
#pragma once

#include <functional>

#include "grid/axis.hpp"
#include "grid/mesh.hpp"
#include "portable/profile.hpp"

namespace etdweno::detail {

class Metrics {
 public:
  // Throws InputError if no cell is inside.
  Metrics(Mesh& on, const Grid& grid);

  Points centres() const;
  // These three are indexed by the faces of a direction. Both ends of a periodic line are one face.
  // With a side, each lies a hair's breadth inside the cell below (0) or above (1).
  Points faces(int d, int side = -1) const;
  Points beside_faces(int d, int side) const;
  const Region& cells() const { return mesh.active().region(); }

  // Runs a kernel on those cells. Its caller includes portable/loops.hpp.
  template <class Kernel>
  void on_cells(const char* label, const Kernel& kernel) const {
    for_each_cell(mesh.execution, label, cells(), kernel);
  }
  // Calls visit(offset, index in the whole grid) for each cell of this block.
  template <class Visit>
  void for_each_cell_on_host(const Visit& visit) const {
    for (const Segment& segment : mesh.active().host_segments()) {
      std::array<int, 3> index{segment.index[0], segment.index[1], segment.index[2]};
      for (int i = 0; i < segment.count; ++i, ++index[0]) visit(segment.offset + i, index);
    }
  }
  // What the other directions add to the area of a face along d.
  double cross_section(const std::array<int, 3>& index, int d) const {
    return axes[across(d, 0)].measure(index[across(d, 0)]) *
           axes[across(d, 1)].measure(index[across(d, 1)]);
  }

  Mesh& mesh;
  const std::array<GridAxis, 3> axes;
  std::vector<bool> inside;                 // on the host, by offset, with halos
  double cell_count = 0, total_volume = 0;  // inside, on all processes

  Array volume, inverse_volume;  // zero outside. The first has its halos.
  // If all cells have one size and are inside, that size; else zero.
  double even_volume = 0;
  struct Faces {
    Array conductance;  // area / distance; zero unless both of the face's cells are inside
    double even_conductance = 0;  // that of every open face, if they are alike; else zero
    Profile share;  // of the resistance that is in the lower cell; absent if that is half
    Profile inverse_distance;
    std::array<Profile, 3> area;  // is the product of these
  };
  std::array<Faces, 3> along;

  // What the points of cells and faces read of a problem's several fields. On a wall or the rim, a
  // face has the values there.
  Readings at_cells;
  std::array<Readings, 3> at_faces;

  // The fluxes through the faces of each direction. The fields take turns at them, to save memory
  // and cache.
  std::array<Array, 3> fluxes;
  // Allocates the array if it is empty.
  const Array& made(Array& field) const;

 private:
  void find_inside(const Function& mask);
  void measure_faces(int d);
  Profile keep_profile(int d, const std::function<double(int)>& of_index);
  Points listed(const Region& region) const;

  // Of the whole grid, after one entry for index -1. The faces are by direction and 1 + side.
  std::array<Array, 3> centres_;
  std::array<std::array<Array, 3>, 3> faces_;
  std::vector<Array> profiles_;
  bool stretched_ = false;
};

// Whether the cells that are inside hang together. On several processes it cannot tell, and says
// no.
bool is_connected(const Metrics& metrics);

}  // namespace etdweno::detail
