// Opens the variables of HDF5, NetCDF and GeoTIFF files, each through its own library. All throw
// InputError, naming the file.
#pragma once

#include "io/case/files.hpp"

namespace etdweno::io {

// A VariableReader. For a format that this build lacks, it names the package to install.
Variable open_variable(const std::filesystem::path& file, FileKind kind,
                       const std::string& dataset);
// Empty if this build has NetCDF, and else what to tell a user.
std::string lack_of_netcdf();

// Each of these exists only if its library does.
Variable open_hdf5(const std::filesystem::path& path, const std::string& dataset);
Variable open_netcdf(const std::filesystem::path& path, const std::string& dataset);
// `band` counts from 1.
Variable open_geotiff(const std::filesystem::path& path, const std::string& band);

}  // namespace etdweno::io
