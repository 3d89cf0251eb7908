#include "io/plot/pictures.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace etdweno::io {
namespace {

const Caption& caption_along(const Case& the_case, int d) {
  return the_case.pictures.of({"xyz"[d]});
}

Axis grid_axis(const Case& the_case, int d) {
  const Caption& caption = caption_along(the_case, d);
  return {caption.label(), the_case.problem.grid.lower[d], the_case.problem.grid.upper[d],
          caption.logarithmic};
}

// The axis of a field's values. A curve gets a margin around its range, and a map's colours none.
Axis axis_of_field(const Case& the_case, int field, const Scale& scale) {
  constexpr double decades_above_zero = 6;
  // Of the range, on each side of zero, for a diverging scale. An undershoot is less.
  constexpr double least_signed_part = 0.1;
  const Caption& caption = the_case.pictures.of(the_case.fields[field].name);
  const double low = caption.logarithmic && scale.low <= 0 && scale.high > 0
                         ? scale.high * std::pow(10, -decades_above_zero)
                         : scale.low;
  Axis axis = axis_for(caption, {low, scale.high});
  if (dimension_of(the_case.problem.grid) > 1 && !caption.range &&
      axis.fraction(scale.high) - axis.fraction(low) > 0.5) {
    axis.low = low;
    axis.high = scale.high;
    axis.diverging = std::min(-low, scale.high) > least_signed_part * (scale.high - low);
    if (axis.diverging) axis.low = -(axis.high = std::max(-low, scale.high));
  }
  if (scale.magnified) axis.label += ", on its own scale";
  return axis;
}

// The index of the cell under each of a map's evenly spread pixels, along direction d.
std::vector<int> picks_along(const Grid& grid, int d) {
  constexpr int most = 600;
  const int count = grid.stretched(d) ? most : std::min(grid.cells[d], most);
  std::vector<int> picks(count);
  for (int n = 0; n < count; ++n)
    picks[n] =
        cell_at(grid, d, grid.lower[d] + (grid.upper[d] - grid.lower[d]) * (n + 0.5) / count);
  return picks;
}

std::vector<Curve> curves_of(NpyReader& reader, const Case& the_case, int field, double time) {
  const Grid& grid = the_case.problem.grid;
  const int count = std::min(grid.cells[0], 1500);
  std::vector<Curve> curves{
      {"computed", {}, {}, count <= 60 ? Curve::Style::marked : Curve::Style::solid}};
  for (int n = 0; n < count; ++n) {
    // A long line is cut into runs of cells, each drawn by its extremes so that no spike is lost.
    const std::int64_t first = std::int64_t{n} * grid.cells[0] / count;
    const std::vector<double> values =
        reader.read(std::int64_t{field} * grid.cells[0] + first,
                    std::int64_t{n + 1} * grid.cells[0] / count - first);
    const auto [least, most] = std::minmax_element(values.begin(), values.end());
    for (const auto& at : {std::min(least, most), std::max(least, most)}) {
      curves[0].x.push_back(centre(grid, 0, first + (at - values.begin())));
      curves[0].y.push_back(*at);
    }
  }
  if (const auto& formula = the_case.fields[field].exact) {
    Curve& exact = curves.emplace_back(Curve{"exact", {}, {}, Curve::Style::dashed});
    constexpr int samples = 1200;
    for (int n = 0; n <= samples; ++n) {
      exact.x.push_back(grid.lower[0] + (grid.upper[0] - grid.lower[0]) * n / samples);
      exact.y.push_back(formula->value.run(0, {exact.x.back(), 0, 0}, time));
    }
  }
  return curves;
}

// The plane through a cell that directions `across` and `up` span.
Image plane_of(NpyReader& reader, const Grid& grid, int field, const std::array<int, 3>& through,
               int across, int up) {
  const std::array<int, 3> cells = whole_block(grid).cells;
  const std::vector<int> columns = picks_along(grid, across);
  const std::vector<int> rows = picks_along(grid, up);
  Image image{static_cast<int>(columns.size()), static_cast<int>(rows.size()), {}};
  std::array<std::int64_t, 3> index{through[0], through[1], through[2]};
  const auto row_start = [&] {
    return ((std::int64_t{field} * cells[2] + index[2]) * cells[1] + index[1]) * cells[0];
  };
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

// The box of a map. It has the grid's aspect ratio, unless that would make it too thin to read.
Box fitted(const Grid& grid, int across, int up, double left, double top, double side) {
  const double ratio = std::clamp(
      (grid.upper[up] - grid.lower[up]) / (grid.upper[across] - grid.lower[across]), 0.33, 3.0);
  const double width = std::round(side / std::max(ratio, 1.0));
  const double height = std::round(side * std::min(ratio, 1.0));
  return {left + std::round((side - width) / 2), top + std::round((side - height) / 2), width,
          height};
}

// The place of one field in the picture.
struct Panel {
  int field;
  double left, top, side;
};

void draw_maps(Canvas& canvas, NpyReader& reader, const Case& the_case, const Panel& panel,
               const Axis& colours) {
  const Grid& grid = the_case.problem.grid;
  const std::array<int, 3> through = choose_slices(reader, the_case, panel.field);
  constexpr std::array<std::array<int, 3>, 3> planes{{{0, 1, 2}, {0, 2, 1}, {1, 2, 0}}};
  const int count = dimension_of(grid) == 2 ? 1 : 3;
  for (int n = 0; n < count; ++n) {
    const auto [across, up, normal] = planes[n];
    const Box box =
        fitted(grid, across, up, panel.left + 85 + n * (panel.side + 85), panel.top, panel.side);
    canvas.map(box, grid_axis(the_case, across), grid_axis(the_case, up), colours,
               plane_of(reader, grid, panel.field, through, across, up));
    if (count == 1) continue;
    canvas.text(box.left + box.width / 2, box.top - 12,
                caption_along(the_case, normal).with_value(centre(grid, normal, through[normal])));
  }
  canvas.colour_bar({panel.left + count * (panel.side + 85) + 22, panel.top, 18, panel.side},
                    colours);
}

}  // namespace

Axis axis_for(const Caption& caption, const std::vector<double>& values) {
  if (caption.range)
    return {caption.label(), (*caption.range)[0], (*caption.range)[1], caption.logarithmic};
  return axis_around(caption.label(), values,
                     caption.logarithmic && std::any_of(values.begin(), values.end(),
                                                        [](double value) { return value > 0; }));
}

std::string snapshot_png(const std::filesystem::path& npy, const Case& the_case, double time,
                         const std::vector<Scale>& scales) {
  const Grid& grid = the_case.problem.grid;
  const int dimension = dimension_of(grid);
  const int count = the_case.field_count();
  NpyReader reader(npy);
  const std::string title = the_case.title + ", " + the_case.pictures.of("t").with_value(time);
  const auto axis_of = [&](int field) { return axis_of_field(the_case, field, scales[field]); };
  if (dimension == 1 && count == 1)
    return plot_png(title, grid_axis(the_case, 0), axis_of(0),
                    curves_of(reader, the_case, 0, time));

  const int columns = dimension == 3 ? 1 : std::min(count, count > 4 ? 3 : 2);
  const int side = dimension == 2 ? (count == 1 ? 460 : 340) : 280;
  const int above = dimension == 3 ? 66 : 44;
  const int width = (dimension == 3 ? 3 : 1) * (side + 85) + (dimension == 1 ? 160 : 150);
  const int height = above + side + (dimension == 1 ? 80 : 56);
  Canvas canvas(columns * width, (count + columns - 1) / columns * height, title);
  for (int field = 0; field < count; ++field) {
    const int row = field / columns;
    const Panel panel{field, 1.0 * (field % columns) * width, 1.0 * row * height + above,
                      1.0 * side};
    if (dimension > 1) draw_maps(canvas, reader, the_case, panel, axis_of(field));
    if (dimension == 1)
      canvas.plot({panel.left + 100, panel.top, width - 125.0, panel.side}, grid_axis(the_case, 0),
                  axis_of(field), curves_of(reader, the_case, field, time));
  }
  return canvas.png();
}

}  // namespace etdweno::io
