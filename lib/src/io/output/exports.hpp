// The other formats, each made from .npy snapshots in pieces of bounded size.
#pragma once

#include <filesystem>

#include "io/case/case.hpp"
#include "io/run/record.hpp"
#include "io/run/summary.hpp"

namespace etdweno::io {

// A snapshot's name, relative to the results folder.
std::filesystem::path snapshot_file(int digits, std::size_t number, const std::string& extension);

// That of the fluxes across a direction, beside the .npy file of a snapshot or of the final values.
inline std::filesystem::path flux_file(const std::filesystem::path& npy, int d) {
  return std::filesystem::path(npy).replace_extension().concat(std::string("_flux_") + "xyz"[d] +
                                                               ".npy");
}
// One whose cells number those faces. Its coordinates mean nothing.
inline Grid grid_of_faces(Grid grid, int d) {
  ++grid.cells.at(d);
  return grid;
}

void export_csv(const std::filesystem::path& npy, const Case& the_case,
                const std::filesystem::path& target);
// VTK cell data: an image, or a rectilinear grid if that is stretched. Cells outside are hidden.
const char* vtk_extension(const Grid& grid);
void export_vtk(const std::filesystem::path& npy, const Case& the_case, double time,
                const std::filesystem::path& target);
// solution.pvd and solution.h5, of all the snapshots in the folder.
void export_vtk_series(const std::filesystem::path& folder, const Case& the_case,
                       const Record& record);
void export_hdf5(const std::filesystem::path& folder, const Case& the_case, const Record& record);
// solution.nc, by the CF conventions. It exists only in a build with NetCDF.
void export_netcdf(const std::filesystem::path& folder, const Case& the_case, const Record& record);

// Row by row. A dated case gets a last column of dates.
void export_history(const std::filesystem::path& target, const Case& the_case,
                    const Record& record);

// The numbers of the snapshots that the report shows, out of so many.
std::vector<std::size_t> report_frames(std::size_t snapshots);

// Writes report.html. The pictures of those snapshots must be in the folder.
void write_report(const std::filesystem::path& folder, const Case& the_case, const Record& record,
                  const Outcome& outcome, const std::string& summary);

}  // namespace etdweno::io
