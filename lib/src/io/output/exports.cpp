#include "io/output/exports.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "io/fields/hdf5_file.hpp"
#include "io/formats/whole_file.hpp"
#include "io/output/snapshot_pieces.hpp"

namespace etdweno::io {
namespace {

std::string even_coordinates(const Grid& grid) {
  std::array<double, 3> origin{};
  std::array<double, 3> widths{1, 1, 1};
  for (int d = 0; d < dimension_of(grid); ++d) {
    origin[d] = grid.lower[d];
    widths[d] = spacing(grid, d);
  }
  return fmt::format(R"( Origin="{}" Spacing="{}")", fmt::join(origin, " "),
                     fmt::join(widths, " "));
}

std::string listed_coordinates(const Grid& grid) {
  std::string text = "<Coordinates>\n";
  for (int d = 0; d < 3; ++d) {
    text += R"(<DataArray type="Float64" format="ascii">)";
    if (d >= dimension_of(grid)) text += "0";
    for (int i = 0; d < dimension_of(grid) && i <= grid.cells[d]; ++i)
      text += fmt::format("{} ", grid.face(d, i));
    text += "</DataArray>\n";
  }
  return text + "</Coordinates>\n";
}

}  // namespace

std::filesystem::path snapshot_file(int digits, std::size_t number, const std::string& extension) {
  return fmt::format("snapshots/u_{:0{}}{}", number, digits, extension);
}

void export_csv(const std::filesystem::path& npy, const Case& the_case,
                const std::filesystem::path& target) {
  const Grid& grid = the_case.problem.grid;
  const int fields = the_case.field_count();
  WholeFile file(target);
  std::string header = std::string("x,y,z").substr(0, 2 * grid.cells.size() - 1);
  for (int field = 0; field < fields; ++field) header += "," + column_name(the_case, field);
  file.write(header + "\n");
  for_each_piece(npy, grid, 0, fields, [&](const auto& index, const std::vector<double>& values) {
    std::string rest;
    for (int d = 1; d < dimension_of(grid); ++d)
      rest += fmt::format(",{:.15g}", centre(grid, d, index[d]));
    std::string text;
    const std::size_t count = values.size() / fields;
    for (std::size_t i = 0; i < count; ++i) {
      text +=
          fmt::format("{:.15g}{}", centre(grid, 0, index[0] + static_cast<std::int64_t>(i)), rest);
      for (std::size_t at = i; at < values.size(); at += count)
        text += fmt::format(",{}", values[at]);
      text += '\n';
    }
    file.write(text);
  });
  file.commit();
}

const char* vtk_extension(const Grid& grid) { return is_stretched(grid) ? ".vtr" : ".vti"; }

void export_vtk(const std::filesystem::path& npy, const Case& the_case, double time,
                const std::filesystem::path& target) {
  const Grid& grid = the_case.problem.grid;
  std::array<int, 3> cells{};
  std::copy(grid.cells.begin(), grid.cells.end(), cells.begin());
  const std::uint64_t count = whole_block(grid).size();
  const std::uint64_t bytes = count * sizeof(double);
  std::string arrays;
  for (int field = 0; field < the_case.field_count(); ++field)
    arrays += fmt::format(R"(<DataArray type="Float64" Name="{}" format="appended" offset="{}"/>)",
                          the_case.fields[field].name, field * (sizeof bytes + bytes));
  const std::string mask =
      !grid.inside
          ? ""
          : fmt::format(
                R"(<DataArray type="UInt8" Name="vtkGhostType" format="appended" offset="{}"/>)",
                the_case.field_count() * (sizeof bytes + bytes));
  const bool stretched = is_stretched(grid);
  WholeFile file(target);
  file.write(fmt::format(
      R"(<?xml version="1.0"?>
<VTKFile type="{kind}" version="1.0" byte_order="{order}" header_type="UInt64">
<{kind} WholeExtent="0 {extent}"{even}>
<FieldData><DataArray type="Float64" Name="TimeValue" NumberOfTuples="1" format="ascii">{time}</DataArray></FieldData>
<Piece Extent="0 {extent}">
<CellData Scalars="{name}">{arrays}{mask}</CellData>
{listed}</Piece>
</{kind}>
<AppendedData encoding="raw">
_)",
      fmt::arg("kind", stretched ? "RectilinearGrid" : "ImageData"),
      fmt::arg("order", __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? "LittleEndian" : "BigEndian"),
      fmt::arg("extent", fmt::format("{}", fmt::join(cells, " 0 "))),
      fmt::arg("even", stretched ? "" : even_coordinates(grid)), fmt::arg("time", time),
      fmt::arg("name", the_case.fields[0].name), fmt::arg("arrays", arrays), fmt::arg("mask", mask),
      fmt::arg("listed", stretched ? listed_coordinates(grid) : "")));
  for (int field = 0; field < the_case.field_count(); ++field) {
    file.write({reinterpret_cast<const char*>(&bytes), sizeof bytes});
    for_each_piece(npy, grid, field, 1,
                   [&](const auto&, const std::vector<double>& values) { file.write(values); });
  }
  if (grid.inside) {
    constexpr char hidden_cell = 32;
    file.write({reinterpret_cast<const char*>(&count), sizeof count});
    for_each_piece(npy, grid, 0, 1, [&](const auto&, const std::vector<double>& values) {
      std::string flags;
      for (const double u : values) flags += std::isnan(u) ? hidden_cell : '\0';
      file.write(flags);
    });
  }
  file.write("\n</AppendedData>\n</VTKFile>\n");
  file.commit();
}

void export_vtk_series(const std::filesystem::path& folder, const Case& the_case,
                       const Record& record) {
  std::string text =
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n";
  for (std::size_t n = 0; n < record.snapshot_times.size(); ++n) {
    text += fmt::format(
        "<DataSet timestep=\"{}\" part=\"0\" file=\"{}\"/>\n", record.snapshot_times[n],
        snapshot_file(the_case.output.digits, n, vtk_extension(the_case.problem.grid)).string());
  }
  write_file(folder / "solution.pvd", text + "</Collection>\n</VTKFile>\n");
}

namespace {

// One field of these .npy files as a dataset. Along `faces`, unless that is negative, they hold
// faces.
void copy_snapshots(const Hdf5File& file, const std::string& dataset,
                    const std::vector<std::filesystem::path>& snapshots, const Grid& grid,
                    int field, int faces) {
  const int dimension = dimension_of(grid);
  Extents shape = array_shape(grid);
  shape.insert(shape.begin(), static_cast<std::int64_t>(snapshots.size()));
  Hdf5Array u = file.create_array(dataset, shape);
  for (int axis = 0; axis <= dimension; ++axis) {
    std::string name{axis == 0 ? 't' : "xyz"[dimension - axis]};
    if (dimension - axis == faces) name += "_faces";
    u.attach_scale(axis, file.open_array(name), name);
  }
  for (std::int64_t n = 0; n < shape[0]; ++n) {
    for_each_piece(snapshots[n], grid, field, 1,
                   [&](const auto& index, const std::vector<double>& values) {
                     Extents start{n};
                     start.insert(start.end(), index.rend() - dimension, index.rend());
                     u.write(start, values);
                   });
  }
  u.close();
}

}  // namespace

void export_hdf5(const std::filesystem::path& folder, const Case& the_case, const Record& record) {
  const Grid& grid = the_case.problem.grid;
  WholeFile whole(folder / "solution.h5");
  try {
    Hdf5File file(whole.draft(), Hdf5File::Mode::create);
    file.write_text("title", the_case.title);
    file.write_text("case", to_toml(the_case.document));
    file.write_text("fields", the_case.field_names());
    file.write_numbers("t", record.snapshot_times);
    if (!the_case.calendar.unit.empty())
      file.open_array("t").write_text("units", the_case.calendar.units());
    for (int d = 0; d < dimension_of(grid); ++d)
      file.write_numbers({"xyz"[d]}, centres_along(grid, d));
    std::vector<std::filesystem::path> snapshots(record.snapshot_times.size());
    for (std::size_t n = 0; n < snapshots.size(); ++n)
      snapshots[n] = folder / snapshot_file(the_case.output.digits, n, ".npy");
    for (int field = 0; field < the_case.field_count(); ++field)
      copy_snapshots(file, column_name(the_case, field), snapshots, grid, field, -1);
    for (int d = 0; d < dimension_of(grid) && the_case.output.fluxes; ++d) {
      std::vector<std::filesystem::path> fluxes = snapshots;
      for (std::filesystem::path& npy : fluxes) npy = flux_file(npy, d);
      // A restart may have added the fluxes, which the earlier snapshots then lack.
      if (!std::all_of(fluxes.begin(), fluxes.end(), [](const auto& npy) { return exists(npy); }))
        continue;
      std::vector<double> faces(grid.cells[d] + 1);
      for (int i = 0; i <= grid.cells[d]; ++i) faces[i] = grid.face(d, i);
      file.write_numbers(std::string{"xyz"[d]} + "_faces", faces);
      for (int field = 0; field < the_case.field_count(); ++field)
        copy_snapshots(
            file,
            (the_case.has_fields() ? "flux_" + the_case.fields[field].name + "_" : "flux_") +
                "xyz"[d],
            fluxes, grid_of_faces(grid, d), field, d);
    }
    file.close();
  } catch (const Hdf5Error&) {
    fail_to_write(folder / "solution.h5");
  }
  whole.commit();
}

void export_history(const std::filesystem::path& target, const Case& the_case,
                    const Record& record) {
  constexpr std::size_t longest_piece = 1 << 16;
  const Calendar& calendar = the_case.calendar;
  WholeFile file(target);
  std::string text =
      fmt::format("{}{}\n", fmt::join(history_names(the_case), ","), calendar.start ? ",date" : "");
  for (std::size_t row = 0; row < record.times.size(); ++row) {
    text += fmt::format("{}{}\n", fmt::join(history_row(the_case, record, row), ","),
                        calendar.start ? "," + calendar.date_of(record.times[row]) : "");
    if (text.size() > longest_piece) file.write(std::exchange(text, {}));
  }
  file.write(text);
  file.commit();
}

}  // namespace etdweno::io
