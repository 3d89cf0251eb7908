#include "io/case/picture_plan.hpp"

#include <fmt/format.h>

#include <cmath>

#include "io/case/case.hpp"

namespace etdweno::io {
namespace {

void read_caption(const Value& table, const Settings& settings,
                  const std::vector<std::string>& keys, Caption& caption) {
  if (table.kind != Value::Kind::table) table.fail(R"(write { name = "head", unit = "m" })");
  table.allow_only(keys);
  if (const Value* name = table.find("name")) caption.name = name->caption();
  if (const Value* unit = table.find("unit")) caption.unit = unit->caption();
  if (const Value* log = table.find("log"))
    caption.logarithmic = choice_of(*log, {"false", "true"}) == 1;
  const Value* range = table.find("range");
  if (range == nullptr) return;
  const std::vector<double> ends = settings.reals(*range);
  if (ends.size() != 2 || !(ends[0] < ends[1]) || !std::isfinite(ends[1] - ends[0]))
    range->fail("this needs two rising numbers, such as [0, 1]");
  if (caption.logarithmic && ends[0] <= 0) range->fail("a logarithmic scale must start above zero");
  caption.range = {ends[0], ends[1]};
}

std::vector<double> read_slices(const Value& value, const Settings& settings, const Grid& grid) {
  std::vector<double> point = settings.reals(value);
  if (grid.cells.size() != 3 || point.size() != 3)
    value.fail(
        "this is for a grid of three dimensions: give the point [x, y, z] that the slices go "
        "through");
  for (int d = 0; d < 3; ++d) {
    if (point[d] < grid.lower[d] || point[d] > grid.upper[d])
      value.fail("this point is outside the grid");
  }
  return point;
}

}  // namespace

std::string Caption::with_value(double value) const {
  return fmt::format("{} = {:.6g}{}{}", name, value, unit.empty() ? "" : " ", unit);
}

PicturePlan read_picture_plan(const Case& the_case, const Settings& settings,
                              const std::string& space) {
  PicturePlan plan;
  std::vector<std::string> keys{"t", "mass"};
  for (const char direction : space) keys.emplace_back(1, direction);
  for (const CaseField& field : the_case.fields) keys.push_back(field.name);
  for (const Watched& watched : the_case.watch.watched) keys.push_back(watched.name);
  for (const WatchedFlow& flow : the_case.watch.flows) keys.push_back(flow.column);
  for (const std::string& key : keys) plan.captions[key] = {key};
  if (the_case.problem.grid.geometry != Geometry::cartesian) plan.captions["x"].name = "r";
  plan.captions["t"].unit = the_case.calendar.units();

  const Value* table = the_case.document.find("pictures");
  if (table == nullptr) return plan;
  keys.insert(keys.end(), {"scale", "slices"});
  table->allow_only(keys);
  for (const Value& entry : table->items) {
    if (const auto caption = plan.captions.find(entry.name); caption != plan.captions.end()) {
      const bool is_direction =
          entry.name.size() == 1 && space.find(entry.name) != std::string::npos;
      std::vector<std::string> allowed{"name", "unit", "log", "range"};
      if (is_direction) allowed.resize(space.size() == 1 ? 3 : 2);
      read_caption(entry, settings, allowed, caption->second);
      if (is_direction && caption->second.logarithmic && the_case.problem.grid.lower[0] <= 0)
        entry.fail("a logarithmic scale must start above zero");
    } else if (entry.name == "scale") {
      plan.scale = static_cast<PicturePlan::Scale>(choice_of(entry, {"auto", "shared", "own"}));
    } else {
      plan.slices = read_slices(entry, settings, the_case.problem.grid);
    }
  }
  return plan;
}

}  // namespace etdweno::io
