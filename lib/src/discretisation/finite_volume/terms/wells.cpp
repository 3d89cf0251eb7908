// A well's rate is shared among the nearest centres by the weights of linear interpolation, so that
// far from it the solution is of order 2 wherever it lies. Its index is Peaceman's (SPE J. 18,
// 1978, and 23, 1983): with a rate Q through a layer of thickness b, the potential in a cell at a
// distance r differs from that in the well by Q ln(r / radius) / (2 pi K b). In a cell's own case r
// is 0.14 times its diagonal.
#include "discretisation/finite_volume/terms/wells.hpp"

#include <map>

#include "discretisation/equations.hpp"
#include "discretisation/features.hpp"
#include "discretisation/finite_volume/tuning.hpp"
#include "physics/probe.hpp"

namespace etdweno::detail {
namespace {

struct Touch {
  std::array<int, 3> index;
  double weight;
  Index cell = -1;  // negative if another process has it
};

// Along one direction: one centre, or the two around the coordinate, with their weights.
std::vector<std::pair<int, double>> nearest_centres(const GridAxis& axis, int count, bool periodic,
                                                    double x) {
  int below = 0;
  for (int left = count; left > 1; left -= left / 2) {
    if (axis.centre(below + left / 2) <= x) below += left / 2;
  }
  const bool before_first = x < axis.centre(0);
  if (count == 1 || (!periodic && (before_first || below + 1 == count))) return {{below, 1}};
  const double gap = axis.half_width(below) + axis.half_width(below + (before_first ? -1 : 1));
  const double weight =
      before_first ? 1 - (axis.centre(0) - x) / gap : (x - axis.centre(below)) / gap;
  if (before_first) below = count - 1;
  const int above = (below + 1) % count;
  constexpr double rounding = 1e-9;  // of a coordinate that was meant to be a centre
  if (weight < rounding) return {{below, 1}};
  if (weight > 1 - rounding) return {{above, 1}};
  return {{below, 1 - weight}, {above, weight}};
}

std::vector<Touch> touches_of(const Metrics& metrics, const Point& point) {
  const Layout& layout = metrics.mesh.layout;
  const std::array<double, 3> at{point.x, point.y, point.z};
  std::vector<Touch> touches{{{}, 1}};
  for (int d = 0; d < layout.dimension; ++d) {
    for (const Touch& so_far : std::exchange(touches, {})) {
      for (const auto& [index, weight] :
           nearest_centres(metrics.axes[d], layout.global[d], layout.periodic[d], at[d])) {
        Touch& touch = touches.emplace_back(so_far);
        touch.index[d] = index;
        touch.weight *= weight;
      }
    }
  }
  for (Touch& touch : touches) {
    std::array<int, 3> own = touch.index;
    bool here = true;
    for (int d = 0; d < 3; ++d) {
      own[d] -= layout.first[d];
      here = here && own[d] >= 0 && own[d] < layout.cells[d];
    }
    if (here) touch.cell = layout.offset(own[0], own[1], own[2]);
  }
  return touches;
}

// Of all wells, without the cells outside the mask.
std::vector<std::vector<Touch>> find_touches(const Metrics& metrics,
                                             const std::vector<Well>& wells) {
  std::vector<std::vector<Touch>> all;
  std::vector<double> inside;
  for (const Well& well : wells) {
    for (const Touch& touch : all.emplace_back(touches_of(metrics, well.at)))
      inside.push_back(touch.cell >= 0 && metrics.inside[touch.cell] ? 1 : 0);
  }
  metrics.mesh.execution.communicator().sum(inside.data(), static_cast<int>(inside.size()));
  const double* is_inside = inside.data();
  for (std::size_t n = 0; n < wells.size(); ++n) {
    double sum = 0;
    for (const Touch& touch : std::exchange(all[n], {})) {
      if (*is_inside++ > 0) sum += all[n].emplace_back(touch).weight;
    }
    require(sum > 0, "wells." + wells[n].name,
            "the well " + wells[n].name + " is outside the mask of grid.inside");
    for (Touch& touch : all[n]) touch.weight /= sum;
  }
  return all;
}

// The entries xx, yy and xy of the diffusivity, over the first.
struct Anisotropy {
  double yy = 1, xy = 0;

  double root_of_determinant() const { return std::sqrt(yy - xy * xy); }
};

// Between a well and one of its cells, for the diffusivity along x.
double conductance_of(const Metrics& metrics, const Grid& grid, const Well& well,
                      const std::vector<Touch>& touches, const std::array<int, 3>& index,
                      const Anisotropy& k) {
  const auto width = [&](int d) { return 2 * metrics.axes[d].half_width(index[d]); };
  const auto offset = [&](const Touch& other, int d) {
    return other.index[d] == index[d] ? 0
                                      : width(d) / 2 + metrics.axes[d].half_width(other.index[d]);
  };
  const double most = most_well_index * metrics.cross_section(index, 0) *
                      metrics.axes[0].measure(index[0]) / (width(0) * width(0));
  // Distances count as in the isotropic medium that this one is when y is squeezed.
  const double squeeze = 1 / std::sqrt(k.yy);
  double own = 0;
  double layer = 0;
  double logarithms = 0;
  for (const Touch& other : touches) {
    if (other.index[2] != index[2]) continue;
    layer += other.weight;
    if (other.index == index) own = other.weight;
    if (grid.cells.size() == 1) continue;
    const double r = other.index == index
                         ? 0.14 * std::hypot(width(0), squeeze * width(1))
                         : std::hypot(offset(other, 0), squeeze * offset(other, 1));
    logarithms += other.weight * std::log(r / (well.radius * (1 + squeeze) / 2));
  }
  const bool has_index = well.radius > 0 && grid.geometry == Geometry::cartesian && logarithms > 0;
  const double whole =
      2 * M_PI * k.root_of_determinant() * metrics.axes[2].measure(index[2]) * layer / logarithms;
  return own / layer * (has_index ? std::min(whole, most) : most);
}

// The ratios are taken to be the same at any u.
std::vector<Anisotropy> anisotropy_at(const Metrics& metrics, const Problem& problem,
                                      const PatchFaces& patch) {
  std::vector<Anisotropy> all(patch.faces.size());
  if (problem.diffusivity.size() < 2) return all;
  const ScatteredPoints centres = ScatteredPoints::on_faces(metrics, patch);
  const std::vector<double> xx = centres.values_of(problem.diffusivity[0], 1);
  const std::vector<double> yy = centres.values_of(problem.diffusivity[1], 1);
  const std::vector<double> xy = centres.values_of(
      problem.cross_diffusivity.empty() ? Function(0.0) : problem.cross_diffusivity[0], 1);
  for (std::size_t n = 0; n < all.size(); ++n) {
    const Anisotropy found{yy[n] / xx[n], xy[n] / xx[n]};
    if (std::isnormal(found.root_of_determinant())) all[n] = found;
  }
  return all;
}

// Each rate as a function and a scale that is not negative. All constants become 1 or -1.
std::vector<std::pair<Function, double>> shared_rates(const Metrics& metrics,
                                                      const std::vector<Well>& wells) {
  const std::array<Function, 2> signs{-1.0, 1.0};
  const Probe probe(metrics.mesh.execution, metrics.mesh.layout);
  std::map<const Law*, double> constants;
  std::vector<std::pair<Function, double>> rates;
  for (const Well& well : wells) {
    const Dependence on = dependence_of(well.rate);
    if (on.u || on.position || on.time || on.reads_fields()) {
      rates.emplace_back(well.rate, well.scale);
      continue;
    }
    const auto [known, is_new] = constants.try_emplace(well.rate.law().get());
    if (is_new) known->second = probe.values(Term(well.rate), {})[0];
    require(std::isfinite(known->second), "wells." + well.name,
            "the rate of the well " + well.name + " is not finite");
    rates.emplace_back(signs.at(known->second > 0 ? 1 : 0), well.scale * std::abs(known->second));
  }
  return rates;
}

}  // namespace

std::vector<PatchFaces> faces_of_wells(const Metrics& metrics, const Problem& problem) {
  const std::vector<Well>& wells = problem.wells;
  if (wells.empty()) return {};
  const std::vector<std::vector<Touch>> touches = find_touches(metrics, wells);
  const std::vector<std::pair<Function, double>> rates = shared_rates(metrics, wells);

  struct Group {
    std::vector<std::size_t> patches;
    std::map<std::array<int, 3>, std::size_t> uses;  // of each cell so far
  };
  std::map<std::tuple<const Law*, double, double>, Group> groups;
  std::vector<PatchFaces> patches;
  for (std::size_t n = 0; n < wells.size(); ++n) {
    const Well& well = wells[n];
    const auto& [rate, scale] = rates[n];
    Group& group = groups[{rate.law().get(), well.limits.lower, well.limits.upper}];
    for (const Touch& touch : touches[n]) {
      const std::size_t use = group.uses[touch.index]++;
      if (use == group.patches.size()) {
        group.patches.push_back(patches.size());
        patches.push_back({Boundary::Type::flux,
                           Term(rate, "the rate of the well " + well.name, "wells." + well.name),
                           0,
                           0,
                           false,
                           false,
                           {},
                           span_of(well.limits),
                           {},
                           true});
      }
      if (touch.cell >= 0)
        patches[group.patches[use]].faces.push_back(
            {touch.cell, touch.index, static_cast<int>(n), scale * touch.weight});
    }
  }
  for (PatchFaces& patch : patches) {
    const std::vector<Anisotropy> anisotropy = anisotropy_at(metrics, problem, patch);
    for (std::size_t n = 0; n < patch.faces.size(); ++n) {
      PatchFaces::Face& face = patch.faces[n];
      face.conductance = conductance_of(metrics, problem.grid, wells[face.well], touches[face.well],
                                        face.index, anisotropy[n]);
    }
  }
  return patches;
}

}  // namespace etdweno::detail
