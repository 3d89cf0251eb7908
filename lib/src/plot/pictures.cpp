#include "plot/pictures.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "formats/npy.hpp"
#include "plot/canvas.hpp"

namespace etdweno::io {
namespace {

Axis grid_axis(const Grid& grid, int d) {
  const bool radius = d == 0 && grid.geometry != Geometry::cartesian;
  return {{radius ? 'r' : "xyz"[d]}, grid.lower[d], grid.upper[d]};
}

// The cells under evenly spread pixels.
std::vector<int> picks_along(const Grid& grid, int d) {
  constexpr int most = 600;
  const int count = grid.stretched(d) ? most : std::min(grid.cells[d], most);
  std::vector<int> picks(count);
  for (int n = 0; n < count; ++n)
    picks[n] =
        cell_at(grid, d, grid.lower[d] + (grid.upper[d] - grid.lower[d]) * (n + 0.5) / count);
  return picks;
}

std::string curves_png(NpyReader& reader, const Case& the_case, const std::string& title,
                       double time, const Axis& u) {
  const Grid& grid = the_case.problem.grid;
  const int count = std::min(grid.cells[0], 1500);
  std::vector<Curve> curves{
      {"computed", {}, {}, count <= 60 ? Curve::Style::marked : Curve::Style::solid}};
  for (int n = 0; n < count; ++n) {
    // A long line is drawn by the extremes of its stretches, so that no spike is lost.
    const std::int64_t first = std::int64_t{n} * grid.cells[0] / count;
    const std::vector<double> values =
        reader.read(first, std::int64_t{n + 1} * grid.cells[0] / count - first);
    const auto [least, most] = std::minmax_element(values.begin(), values.end());
    for (const auto& at : {std::min(least, most), std::max(least, most)}) {
      curves[0].x.push_back(centre(grid, 0, first + (at - values.begin())));
      curves[0].y.push_back(*at);
    }
  }
  if (the_case.exact) {
    Curve& exact = curves.emplace_back(Curve{"exact", {}, {}, Curve::Style::dashed});
    constexpr int samples = 1200;
    for (int n = 0; n <= samples; ++n) {
      exact.x.push_back(grid.lower[0] + (grid.upper[0] - grid.lower[0]) * n / samples);
      exact.y.push_back(the_case.exact->value.run(0, {exact.x.back(), 0, 0}, time));
    }
  }
  return plot_png(title, grid_axis(grid, 0), u, curves);
}

// The mid-plane that directions `across` and `up` span.
Image plane_of(NpyReader& reader, const Grid& grid, int across, int up) {
  const std::array<int, 3> cells = whole_block(grid).cells;
  const std::vector<int> columns = picks_along(grid, across);
  const std::vector<int> rows = picks_along(grid, up);
  Image image{static_cast<int>(columns.size()), static_cast<int>(rows.size()), {}};
  std::array<std::int64_t, 3> index{cells[0] / 2, cells[1] / 2, cells[2] / 2};
  const auto row_start = [&] { return (index[2] * cells[1] + index[1]) * cells[0]; };
  for (const int row : rows) {
    index[up] = row;
    const std::vector<double> line = reader.read(row_start(), across == 0 ? cells[0] : 0);
    for (const int column : columns) {
      index[across] = column;
      image.values.push_back(across == 0 ? line[index[0]]
                                         : reader.read(row_start() + index[0], 1)[0]);
    }
  }
  return image;
}

// True to scale, unless that would leave a sliver.
Box fitted(const Grid& grid, int across, int up, double left, double top, double side) {
  const double ratio = std::clamp(
      (grid.upper[up] - grid.lower[up]) / (grid.upper[across] - grid.lower[across]), 0.33, 3.0);
  const double width = std::round(side / std::max(ratio, 1.0));
  const double height = std::round(side * std::min(ratio, 1.0));
  return {left + std::round((side - width) / 2), top + std::round((side - height) / 2), width,
          height};
}

}  // namespace

std::string snapshot_png(const std::filesystem::path& npy, const Case& the_case, double time,
                         double low, double high) {
  const Grid& grid = the_case.problem.grid;
  NpyReader reader(npy);
  const std::string title = fmt::format("{}, t = {:.6g}", the_case.title, time);
  Axis u = axis_around(the_case.unknown, {low, high});
  if (dimension_of(grid) == 1) return curves_png(reader, the_case, title, time, u);
  if (high - low > 0.5 * (u.high - u.low)) u = {the_case.unknown, low, high};

  const int panels = dimension_of(grid) == 2 ? 1 : 3;
  const int side = panels == 1 ? 460 : 280;
  const int top = panels == 1 ? 44 : 66;
  Canvas canvas(panels * (side + 85) + 130, top + side + 56, title);
  constexpr std::array<std::array<int, 3>, 3> planes{{{0, 1, 2}, {0, 2, 1}, {1, 2, 0}}};
  for (int n = 0; n < panels; ++n) {
    const auto [across, up, normal] = planes[n];
    const Box box = fitted(grid, across, up, 85 + n * (side + 85), top, side);
    canvas.map(box, grid_axis(grid, across), grid_axis(grid, up), u,
               plane_of(reader, grid, across, up));
    if (panels == 1) continue;
    canvas.text(
        box.left + box.width / 2, box.top - 12,
        fmt::format("{} = {:.4g}", "xyz"[normal], centre(grid, normal, grid.cells[normal] / 2)));
  }
  canvas.colour_bar({panels * (side + 85) + 22.0, 1.0 * top, 18, 1.0 * side}, u);
  return canvas.png();
}

}  // namespace etdweno::io
