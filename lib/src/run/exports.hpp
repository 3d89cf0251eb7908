// The other formats, each made from .npy snapshots in pieces of bounded size.
#pragma once

#include <filesystem>

#include "case/case.hpp"
#include "run/record.hpp"

namespace etdweno::io {

void export_csv(const std::filesystem::path& npy, const Grid& grid,
                const std::filesystem::path& target);
// VTK image data, with u as cell data.
void export_vtk(const std::filesystem::path& npy, const Grid& grid, double time,
                const std::filesystem::path& target);
// solution.pvd and solution.h5, of all the snapshots in the folder.
void export_vtk_series(const std::filesystem::path& folder, const Record& record);
void export_hdf5(const std::filesystem::path& folder, const Case& the_case, const Record& record);

}  // namespace etdweno::io
