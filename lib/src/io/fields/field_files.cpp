#include "io/fields/field_files.hpp"

#include <fmt/format.h>

namespace etdweno::io {
namespace {

std::string lack_of(const char* format, const char* library, const char* package) {
  return fmt::format(
      "{} needs {}, which this build lacks; install it (on Debian, {}) and build again", format,
      library, package);
}

}  // namespace

std::string lack_of_netcdf() {
#ifdef ETDWENO_WITH_NETCDF
  return {};
#else
  return lack_of("NetCDF", "netcdf-c", "libnetcdf-dev");
#endif
}

Variable open_variable(const std::filesystem::path& file, FileKind kind,
                       [[maybe_unused]] const std::string& dataset) {
#ifdef ETDWENO_WITH_HDF5
  if (kind == FileKind::hdf5) return open_hdf5(file, dataset);
#endif
#ifdef ETDWENO_WITH_NETCDF
  if (kind == FileKind::netcdf) return open_netcdf(file, dataset);
#endif
#ifdef ETDWENO_WITH_GEOTIFF
  if (kind == FileKind::geotiff) return open_geotiff(file, dataset);
#endif
  throw InputError(file.string() + ": " +
                   (kind == FileKind::netcdf ? lack_of_netcdf()
                    : kind == FileKind::hdf5 ? lack_of("This file", "HDF5", "libhdf5-dev")
                                             : lack_of("GeoTIFF", "libgeotiff", "libgeotiff-dev")));
}

}  // namespace etdweno::io
