#include "discretisation/finite_volume/boundary/shared_wall.hpp"

#include <map>

#include "discretisation/finite_volume/tuning.hpp"
#include "physics/tuning.hpp"
#include "portable/loops.hpp"
#include "portable/reductions.hpp"

namespace etdweno::detail {
namespace {

constexpr const char* wall_label = "etdweno::medium::shared_wall";

// Each array has an entry for each face, and is one of several that lie `storage` apart. `given`
// and `conducted` hold a column of rows at the state, and then one with each unknown perturbed.
struct WallSystem {
  int rows, unknowns;
  Index storage;
  double *given, *conducted, *state, *guess, *beside, *perturbed, *inflows, *open;

  ETDWENO_INLINE double& at(double* all, int number, Index n) const {
    return all[number * storage + n];
  }
  ETDWENO_INLINE double& entry(double* all, int row, int column, Index n) const {
    return at(all, (column + 1) * rows + row, n);
  }
  // Of a value on the wall, to which its perturbation and its corrections are relative.
  ETDWENO_INLINE double size(int row, Index n) const {
    return magnitude(at(state, row, n)) + magnitude(at(beside, row, n)) + steep_zone_from_nothing;
  }
};

struct PerturbState : WallSystem {
  ETDWENO_INLINE void operator()(Index n) const {
    for (int row = 0; row < unknowns; ++row)
      at(perturbed, row, n) = at(state, row, n) + perturbation_per_value * size(row, n);
  }
};

// One iteration of Newton's method on each face that is still open. Corrections are counted in
// perturbations.
struct CorrectState : WallSystem {
  int iteration;

  // `conducted` becomes the matrix, after its right side, and `given` its own differences. A fast
  // reaction is differenced apart from the conduction, which would else drown in its rounding.
  ETDWENO_INLINE void form_matrix(Index n) const {
    for (int row = 0; row < rows; ++row) {
      double largest = 0;
      for (int column = 0; column < unknowns; ++column) {
        entry(given, row, column, n) -= at(given, row, n);
        double& slope = entry(conducted, row, column, n);
        slope = (slope - at(conducted, row, n)) - entry(given, row, column, n);
        largest = larger(magnitude(slope), largest);
      }
      at(conducted, row, n) = at(given, row, n) - at(conducted, row, n);
      // A field with no such condition on this face keeps its value.
      for (int column = -1; column < unknowns; ++column) {
        double& scaled = entry(conducted, row, column, n);
        scaled = largest > 0 ? scaled / largest : (column == row ? 1 : 0);
      }
    }
  }

  // Gauss-Jordan elimination with partial pivoting.
  ETDWENO_INLINE void eliminate(Index n) const {
    const auto a = [&](int row, int column) -> double& { return entry(conducted, row, column, n); };
    for (int k = 0; k < unknowns; ++k) {
      int best = k;
      for (int row = k + 1; row < unknowns; ++row)
        best = magnitude(a(row, k)) > magnitude(a(best, k)) ? row : best;
      const double pivot = a(best, k);
      for (int column = -1; column < unknowns; ++column) {
        const double moved = a(best, column) / pivot;
        a(best, column) = a(k, column);
        a(k, column) = moved;
      }
      for (int row = 0; row < unknowns; ++row) {
        const double factor = row == k ? 0 : a(row, k);
        for (int column = -1; column < unknowns; ++column) a(row, column) -= factor * a(k, column);
      }
    }
  }

  // Returns the largest correction, or infinity if one is not finite.
  ETDWENO_INLINE double move_state(Index n) const {
    double largest = 0;
    for (int row = 0; row < unknowns; ++row) {
      const double correction = at(conducted, row, n);
      const double old = at(state, row, n);
      // A conduction that is zero so far would send it to infinity.
      const double most = size(row, n) / perturbation_per_value;
      const double next =
          old + larger(-most, smaller(most, correction * (at(perturbed, row, n) - old)));
      // Zero comes first: beyond it a law such as u / (k + u) has a pole, and roots that mean
      // nothing.
      at(state, row, n) = next * old < 0 ? 0 : next;
      largest =
          magnitude(correction) <= DBL_MAX ? larger(magnitude(correction), largest) : HUGE_VAL;
    }
    return largest;
  }

  ETDWENO_INLINE void operator()(Index n) const {
    for (int row = 0; row < rows && iteration == 0; ++row) {
      at(inflows, row, n) = at(given, row, n);
      at(guess, row, n) = at(state, row, n);
    }
    if (iteration > 0 && open[n] == 0) return;
    form_matrix(n);
    eliminate(n);
    const double largest = move_state(n);
    const bool hopeless = largest > DBL_MAX || iteration + 1 == most_root_iterations;
    open[n] = largest > 1 && !hopeless ? 1 : 0;
    for (int row = 0; row < rows && open[n] == 0; ++row) {
      if (hopeless) {
        at(state, row, n) = at(guess, row, n);
        continue;
      }
      // The same sum for every field, so that opposite inflows stay opposite to the last bit.
      double inflow = at(given, row, n);
      for (int column = 0; column < unknowns; ++column)
        inflow += entry(given, row, column, n) * at(conducted, column, n);
      at(inflows, row, n) = inflow;
    }
  }
};

// The fields whose values on the wall set what a patch conducts by its potential.
std::uint32_t drivers_of(const Patch& patch, const FiniteVolumeFields& fields) {
  return patch.gives_inflow() ? 0
                              : fields[patch.field].terms.potential.depends_on().fields &
                                    ~(1U << static_cast<unsigned>(patch.field));
}

// Whether it gives the inflow of a field with no storage, such as a pressure, that drives another
// field through the same side.
bool drives_another(const Patch& patch, const FiniteVolumeFields& fields) {
  const Function& storage = fields[patch.field].problem.storage;
  if (!patch.gives_inflow() || !storage || Term(storage).depends_on().u) return false;
  return std::any_of(fields.begin(), fields.end(), [&](const FiniteVolumeField& field) {
    return std::any_of(field.patches.begin(), field.patches.end(), [&](const Patch& other) {
      return !other.in_wells && other.direction == patch.direction && other.side == patch.side &&
             has_bit(drivers_of(other, fields), patch.field);
    });
  });
}

}  // namespace

SharedWall::SharedWall(const Metrics& metrics, const std::vector<Patch*>& patches,
                       const FiniteVolumeFields& fields)
    : direction(patches[0]->direction),
      execution_(metrics.mesh.execution),
      to_wall_(patches[0]->side * metrics.mesh.layout.stride[direction]) {
  Dependence on;
  std::uint32_t members = 0;
  std::uint32_t solved = 0;
  std::map<Index, Index> places;
  for (const Patch* patch : patches) {
    const Dependence own = patch->value.depends_on();
    const std::uint32_t bit = 1U << static_cast<unsigned>(patch->field);
    members |= bit;
    solved |= own.fields | own.field_gradients |
              (own.u || !patch->gives_inflow() || drives_another(*patch, fields) ? bit : 0);
    const Dependence conducted = fields[patch->field].terms.transport_depends_on();
    on.fields |= bit | own.fields | own.field_gradients | conducted.fields;
    on.field_gradients |= own.field_gradients | conducted.field_gradients;
    for (const Index cell : patch->cells_on_host()) places.emplace(cell, 0);
  }
  for (const bool unknown : {true, false}) {
    for (const FiniteVolumeField& field : fields) {
      if (has_bit(members, field.number) &&
          unknown == (has_bit(solved, field.number) && field.terms.diffuses()))
        fields_.push_back(field.number);
    }
    if (unknown) unknowns_ = static_cast<int>(fields_.size());
  }
  std::vector<Index> cells;
  for (auto& [cell, place] : places) {
    place = static_cast<Index>(cells.size());
    cells.push_back(cell);
  }
  faces_ = RegionStore::line(execution_, static_cast<Index>(cells.size()));
  storage_ = padded(static_cast<Index>(cells.size())) + padding_unit;
  cells.resize(storage_);
  cells_ = uploaded(execution_, wall_label, cells);
  for (Patch* patch : patches) {
    patch->share(on);
    std::vector<Index> own;
    for (const Index cell : patch->cells_on_host()) own.push_back(places.at(cell));
    own.resize(patch->space().storage);
    const auto row = std::find(fields_.begin(), fields_.end(), patch->field) - fields_.begin();
    members_.push_back({patch, static_cast<int>(row), uploaded(execution_, wall_label, own)});
  }
  const Index column = storage_ * static_cast<Index>(fields_.size());
  for (Array* all : {&state_, &guess_, &beside_, &perturbed_, &inflows_, &open_})
    *all = {execution_, wall_label, column};
  for (Array* all : {&given_, &conducted_})
    *all = {execution_, wall_label, column * (unknowns_ + 1)};
}

void SharedWall::find_both_sides(double t, int column) {
  for (const Member& member : members_) {
    const std::array<const double*, 2> sides = member.patch->find_both_sides(t);
    const int number = (column + 1) * static_cast<int>(fields_.size()) + member.row;
    scatter(member.patch->space(), member.faces.data(), 1, sides[0], part(given_, number));
    scatter(member.patch->space(), member.faces.data(), 1, sides[1], part(conducted_, number));
  }
}

void SharedWall::solve(double t, const double* cells, double* on_faces, Index stride) {
  const VectorSpace faces{execution_, faces_.region(), storage_, 1};
  const WallSystem system{static_cast<int>(fields_.size()),
                          unknowns_,
                          storage_,
                          given_.data(),
                          conducted_.data(),
                          state_.data(),
                          guess_.data(),
                          beside_.data(),
                          perturbed_.data(),
                          inflows_.data(),
                          open_.data()};
  const auto on_wall = [&](int row) { return on_faces + fields_[row] * stride + to_wall_; };
  const auto put = [&](const Array& values, int row) {
    scatter(faces, cells_.data(), 1, part(values, row), on_wall(row));
  };
  for (int row = 0; row < unknowns_; ++row) {
    gather(faces, cells_.data(), on_wall(row), part(state_, row));
    gather(faces, cells_.data(), cells + fields_[row] * stride, part(beside_, row));
  }
  int iteration = 0;
  do {
    for (const Array* all : {&given_, &conducted_})
      set_zero(execution_, all->data(), all->size() * sizeof(double));
    for_each_offset(execution_, wall_label, faces.region, PerturbState{system});
    find_both_sides(t, -1);
    for (int column = 0; column < unknowns_; ++column) {
      put(perturbed_, column);
      find_both_sides(t, column);
      put(state_, column);
    }
    for_each_offset(execution_, wall_label, faces.region, CorrectState{system, iteration++});
    for (int row = 0; row < unknowns_; ++row) put(state_, row);
  } while (any_is_open(faces, open_.data()));
  for (const Member& member : members_)
    gather(member.patch->space(), member.faces.data(), part(inflows_, member.row),
           member.patch->shared_inflow());
}

std::deque<SharedWall> find_shared_walls(const Metrics& metrics, FiniteVolumeFields& fields) {
  std::map<std::pair<int, int>, std::vector<Patch*>> by_side;
  for (FiniteVolumeField& field : fields) {
    for (Patch& patch : field.patches) {
      const Dependence on = patch.value.depends_on();
      if (!patch.in_wells && (on.reads_fields() || on.u || drives_another(patch, fields)))
        by_side[{patch.direction, patch.side}].push_back(&patch);
    }
  }
  std::deque<SharedWall> walls;
  for (const auto& [side, patches] : by_side) {
    if (std::any_of(patches.begin(), patches.end(), [&](const Patch* patch) {
          return patch->value.depends_on().reads_fields() || drives_another(*patch, fields);
        }))
      walls.emplace_back(metrics, patches, fields);
  }
  return walls;
}

}  // namespace etdweno::detail
