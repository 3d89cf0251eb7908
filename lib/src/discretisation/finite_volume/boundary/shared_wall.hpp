// A wall on which the conditions of several fields read each other, as in a reaction at an
// electrode. All of them see one state there, which Newton's method finds face by face. So what one
// field loses another gains, however fast the reaction is.
#pragma once

#include <deque>

#include "discretisation/finite_volume/field.hpp"

namespace etdweno::detail {

class SharedWall : Pinned {
 public:
  // The patches look the same way, and belong to these fields.
  SharedWall(const Metrics& metrics, const std::vector<Patch*>& patches,
             const FiniteVolumeFields& fields);

  // `on_faces` holds all fields' values on the faces of its direction, `stride` apart. They are the
  // guess, and receive the state. Each patch gets its inflow. Where there is no solution the guess
  // stays.
  void solve(double t, const double* cells, double* on_faces, Index stride);

  const int direction;

 private:
  struct Member {
    Patch* patch;
    int row;
    Buffer<Index> faces;  // the place of each of its faces among the wall's
  };
  double* part(const Array& all, int number) const { return all.data() + number * storage_; }
  void find_both_sides(double t, int column);

  const Execution& execution_;
  const Index to_wall_;  // from a cell's offset to that of its face
  std::vector<Member> members_;
  std::vector<int> fields_;  // of the rows. The first ones are those whose values are solved for.
  int unknowns_ = 0;
  Index storage_ = 0;
  RegionStore faces_;
  Buffer<Index> cells_;
  Array given_, conducted_, state_, guess_, beside_, perturbed_, inflows_, open_;
};

// One for each way that the faces of such conditions look.
std::deque<SharedWall> find_shared_walls(const Metrics& metrics, FiniteVolumeFields& fields);

}  // namespace etdweno::detail
