#include "discretisation/finite_volume/boundary/patch_faces.hpp"

#include "discretisation/equations.hpp"
#include "physics/probe.hpp"
#include "portable/text.hpp"

namespace etdweno::detail {
namespace {

bool is_closed(const PatchFaces& patch) {
  return patch.type == Boundary::Type::flux && !patch.value && !has_an_end(patch.limits);
}

bool is_open(const Boundary& boundary) {
  return boundary.type != Boundary::Type::flux || boundary.value ||
         has_an_end(span_of(boundary.limits));
}

// The mask in the cells that would lie beyond a side. Where that is zero the shape only touches the
// box, as a disc may, and has its rim there.
std::vector<double> mask_beyond(const Metrics& metrics, const Function& mask,
                                const PatchFaces& side) {
  const GridAxis& axis = metrics.axes[side.direction];
  const ScatteredPoints places(metrics, side, [&](const PatchFaces::Face& face) {
    const int i = face.index[side.direction];
    return 2 * axis.face(i, side.side) - axis.centre(i);
  });
  return places.values_of(mask);
}

std::vector<PatchFaces::Face> exposed_faces(const Metrics& metrics, int d, int side, bool on_rim) {
  const Layout& layout = metrics.mesh.layout;
  std::vector<PatchFaces::Face> faces;
  metrics.for_each_cell_on_host([&](Index cell, const std::array<int, 3>& index) {
    const bool on_side = !layout.periodic[d] && index[d] == side * (layout.global[d] - 1);
    if (on_side == on_rim || !metrics.inside[cell] ||
        metrics.inside[cell + (2 * side - 1) * layout.stride[d]])
      return;
    if (metrics.axes[d].area(index[d], side) > 0) faces.push_back({cell, index});
  });
  return faces;
}

// Moves the faces that `where` picks from the one patch to the other.
void pick(const Metrics& metrics, const Function& where, PatchFaces& rest, PatchFaces& part) {
  const std::vector<double> picked = ScatteredPoints::on_faces(metrics, rest).values_of(where);
  const std::vector<PatchFaces::Face> all = std::exchange(rest.faces, {});
  for (std::size_t n = 0; n < all.size(); ++n)
    (std::abs(picked[n]) > 0 ? part : rest).faces.push_back(all[n]);
}

// `used` has an entry for each part, and a last one for the condition itself.
void sort_side(const Metrics& metrics, const Boundary& boundary, PatchFaces rest,
               const std::string& name, std::vector<bool>& used, std::vector<PatchFaces>& patches) {
  const auto term = [&](Boundary::Type type, const Function& value, const Bounds& limits) {
    const bool needs_one = type == Boundary::Type::dirichlet || has_an_end(span_of(limits));
    return Term(value || !needs_one ? value : Function(0.0), "the value on " + name,
                "boundary." + name);
  };
  const auto keep = [&](PatchFaces patch, std::size_t number) {
    if (!metrics.mesh.execution.communicator().any(!patch.faces.empty())) return;
    used[number] = true;
    if (!is_closed(patch)) patches.push_back(std::move(patch));
  };
  used.resize(boundary.parts.size() + 1);

  for (std::size_t n = 0; n < boundary.parts.size(); ++n) {
    const Boundary::Part& given = boundary.parts[n];
    PatchFaces part{given.type,
                    term(given.type, given.value, given.limits),
                    rest.direction,
                    rest.side,
                    rest.on_rim,
                    false,
                    {},
                    span_of(given.limits),
                    given.name.empty() ? name : given.name};
    pick(metrics, given.where, rest, part);
    keep(std::move(part), n);
  }
  rest.type = boundary.type;
  rest.value = term(boundary.type, boundary.value, boundary.limits);
  rest.limits = span_of(boundary.limits);
  rest.flow = boundary.name.empty() ? name : boundary.name;
  keep(std::move(rest), boundary.parts.size());
}

// The axis has no area. A condition there is no mistake if it is simply that of all sides.
bool sets_the_axis(const Metrics& metrics, const Problem& problem) {
  const Boundary& axis = problem.boundary.lower[0];
  const Boundary& outer = problem.boundary.upper[0];
  if (metrics.axes[0].area(0, 0) > 0 || !is_open(axis) || axis.type == Boundary::Type::outflow)
    return false;
  const Probe probe(metrics.mesh.execution, metrics.mesh.layout);
  const auto samples = [&](const Function& value) {
    return probe.values(Term(value ? value : Function(0.0)), Probe::spread(1, 2),
                        (problem.start + problem.end) / 2);
  };
  if (axis.type == Boundary::Type::flux && samples(axis.value) == Probe::Samples{}) return false;
  return axis.type != outer.type || samples(axis.value) != samples(outer.value);
}

}  // namespace

SortedFaces sort_faces(const Metrics& metrics, const Problem& problem) {
  const Layout& layout = metrics.mesh.layout;
  const bool masked = static_cast<bool>(problem.grid.inside);
  SortedFaces sorted{{}, sets_the_axis(metrics, problem)};
  const auto note_unused = [&](const std::vector<bool>& used, bool last_too) {
    if (std::count(used.begin(), used.end() - (last_too ? 0 : 1), false) > 0)
      sorted.has_unused_condition = true;
  };
  std::vector<bool> used_on_rim;
  for (int d = 0; d < layout.dimension; ++d) {
    for (int side = 0; side < 2; ++side) {
      const Boundary& boundary = side == 0 ? problem.boundary.lower[d] : problem.boundary.upper[d];
      PatchFaces on_side{{},
                         {},
                         d,
                         side,
                         false,
                         !masked && boundary.parts.empty(),
                         exposed_faces(metrics, d, side, false)};
      const bool has_condition = is_open(boundary) || !boundary.parts.empty();
      if (!layout.periodic[d] && has_condition) {
        std::vector<bool> used;
        sort_side(metrics, boundary, on_side, side_name(d, side), used, sorted.patches);
        note_unused(used, false);
      }
      if (!masked) continue;
      PatchFaces on_rim{{}, {}, d, side, true, false, exposed_faces(metrics, d, side, true)};
      if (!has_condition) {
        const std::vector<double> beyond = mask_beyond(metrics, problem.grid.inside, on_side);
        for (std::size_t n = 0; n < on_side.faces.size(); ++n) {
          if (beyond[n] == 0) on_rim.faces.push_back(on_side.faces[n]);
        }
      }
      sort_side(metrics, problem.boundary.rim, std::move(on_rim), "rim", used_on_rim,
                sorted.patches);
    }
  }
  used_on_rim.resize(problem.boundary.rim.parts.size() + 1);
  note_unused(used_on_rim, is_open(problem.boundary.rim) && problem.boundary.rim.parts.empty());
  return sorted;
}

ScatteredPoints::ScatteredPoints(const Metrics& metrics, const PatchFaces& patch,
                                 const std::function<double(const PatchFaces::Face&)>& along)
    : execution_(&metrics.mesh.execution),
      storage_(padded(static_cast<Index>(patch.faces.size())) + padding_unit),
      store_(RegionStore::line(*execution_, static_cast<Index>(patch.faces.size()))) {
  std::vector<double> places(3 * storage_);
  for (std::size_t n = 0; n < patch.faces.size(); ++n) {
    const PatchFaces::Face& face = patch.faces[n];
    for (int d = 0; d < 3; ++d)
      places[d * storage_ + n] =
          d == patch.direction ? along(face) : metrics.axes[d].centre(face.index[d]);
  }
  places_ = uploaded(*execution_, "etdweno::medium::places", places);
}

ScatteredPoints ScatteredPoints::on_faces(const Metrics& metrics, const PatchFaces& patch) {
  const int d = patch.direction;
  return {metrics, patch, [&](const PatchFaces::Face& face) {
            return patch.in_wells ? metrics.axes[d].centre(face.index[d])
                                  : metrics.axes[d].face(face.index[d], patch.side);
          }};
}

std::vector<double> ScatteredPoints::values_of(const Function& function, double u) const {
  const Array values = space().make("etdweno::medium::where");
  Term(function).at_level(u).value(*execution_, points(), 0, values.data(), values.data());
  std::vector<double> on_host(values.size());
  values.download(*execution_, on_host.data(), values.size());
  return on_host;
}

Points ScatteredPoints::points() const {
  Points points{store_.region()};
  points.axis = Points::scattered;
  for (int d = 0; d < 3; ++d) points.places[d] = places_.data() + d * storage_;
  return points;
}

}  // namespace etdweno::detail
