// Reads a case's [grid].
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "io/case/data_entry.hpp"
#include "io/case/readers/readers.hpp"
#include "io/formats/memory_check.hpp"

namespace etdweno::io {
namespace {

class GridReader {
 public:
  GridReader(Case& result, const Settings& settings, DataReader& data)
      : case_(result), root_(result.document), settings_(settings), data_(data) {}

  std::string read() {
    const Value none;
    const Value& table =
        root_.find("grid") == nullptr && data_.raster() != nullptr ? none : required(root_, "grid");
    table.allow_only({"lower", "upper", "cells", "geometry", "stretch", "inside"});
    const bool from_raster = data_.raster() != nullptr && table.find("lower") == nullptr &&
                             table.find("upper") == nullptr;
    read_box(table, from_raster);
    Grid& grid = case_.problem.grid;
    grid.geometry = geometry_of(root_);
    if (grid.geometry != Geometry::cartesian)
      case_.identity["grid.geometry"] = std::to_string(static_cast<int>(grid.geometry));
    if (const Value* stretch = table.find("stretch")) read_stretch(*stretch);
    try {
      validate(grid);
    } catch (const InputError& error) {
      case_.fail(error);
    }
    data_.read_fields(grid);

    std::optional<formula::Formula> inside;
    if (const Value* given = table.find("inside")) {
      inside = settings_.formula(*given, space_);
      case_.identity["grid.inside"] = inside->signature();
    }
    if (from_raster) inside = within_raster(inside);
    data_.require_data_inside(grid, inside);
    data_.keep_own_parts(grid);  // before a formula copies them to the device
    if (inside) grid.inside = inside->function();
    return space_;
  }

 private:
  void read_box(const Value& table, bool from_raster) {
    Grid& grid = case_.problem.grid;
    if (from_raster) grid = data_.raster_grid();
    if (!from_raster) {
      grid.lower = settings_.reals(required(table, "lower"));
      grid.upper = settings_.reals(required(table, "upper"));
    }
    if (!from_raster || table.find("cells") != nullptr) {
      grid.cells.clear();
      for (const Value* entry : entries_of(required(table, "cells")))
        grid.cells.push_back(settings_.whole(*entry));
    }
    // One number serves every direction.
    const std::size_t dimension =
        std::max({grid.lower.size(), grid.upper.size(), grid.cells.size()});
    const auto broadcast = [&](auto& list, const char* key) {
      if (table.find(key) == nullptr) return;
      if (table.find(key)->kind != Value::Kind::list) list = std::vector(dimension, list[0]);
      case_.identity["grid." + std::string(key)] = fmt::format("{}", fmt::join(list, " "));
    };
    broadcast(grid.lower, "lower");
    broadcast(grid.upper, "upper");
    broadcast(grid.cells, "cells");
    space_ = std::string("xyz").substr(0, dimension);
  }

  void read_stretch(const Value& list) {
    // Checking a stretch takes a while, and every process holds its faces in about so many doubles.
    constexpr double doubles_per_face = 8;
    for (const int cells : case_.problem.grid.cells)
      reading(root_.nearest("grid.cells"), [&] {
        require_memory(doubles_per_face * sizeof(double) * cells,
                       fmt::format("a direction of {} cells", cells));
      });
    for (const Value* entry : entries_of(list)) {
      const formula::Formula stretch = settings_.formula(*entry, "s");
      case_.identity["grid.stretch"] += stretch.signature() + "|";
      auto& function = case_.problem.grid.stretch.emplace_back();
      if (stretch.graph[stretch.root].op != formula::Op::u)
        function = [program = stretch.value](double s) { return program.run(s, {}, 0); };
    }
  }

  // A grid that comes from a file leaves out the cells in which that has no data.
  std::optional<formula::Formula> within_raster(
      const std::optional<formula::Formula>& inside) const {
    using formula::Op;
    const formula::Datum& raster = *settings_.vocabulary().data.at(data_.raster()->name);
    if (!raster.has_gaps()) return inside;
    formula::Graph graph = inside ? inside->graph : formula::Graph();
    const formula::NodeId x = graph.make(Op::x);
    const auto along = [&](std::size_t d, Op op) { return space_.size() > d ? graph.make(op) : x; };
    const formula::NodeId y = along(1, Op::y);
    const formula::NodeId defined = graph.look_up(Op::field, raster.defined, x, y, along(2, Op::z));
    const formula::NodeId both = inside ? graph.make(Op::multiply, defined, inside->root) : defined;
    return formula::Formula(graph, both);
  }

  Case& case_;
  const Value& root_;
  const Settings& settings_;
  DataReader& data_;
  std::string space_;
};

}  // namespace

Geometry geometry_of(const Value& document) {
  const Value* geometry = document.nearest("grid").find("geometry");
  if (geometry == nullptr) return Geometry::cartesian;
  return static_cast<Geometry>(choice_of(*geometry, {"cartesian", "cylindrical", "spherical"}));
}

std::string read_grid(Case& the_case, const Settings& settings, DataReader& data) {
  return GridReader(the_case, settings, data).read();
}

}  // namespace etdweno::io
