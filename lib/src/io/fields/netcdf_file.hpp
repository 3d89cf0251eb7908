// An open file of netcdf-c.
#pragma once

#include <netcdf.h>
#include <netcdf_filter.h>

#include <filesystem>
#include <stdexcept>
#include <utility>

namespace etdweno::io {

// Its message is the cause alone. The caller names the file.
class NetcdfError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

inline void ensure_netcdf(int status) {
  if (status != NC_NOERR) throw NetcdfError(nc_strerror(status));
}

// The paths are made absolute, since the library would take some others for addresses on a network.
class NetcdfFile {
 public:
  explicit NetcdfFile(const std::filesystem::path& path) {
    ensure_netcdf(nc_open(absolute(path).c_str(), NC_NOWRITE, &id_));
  }
  // Creates it, with these flags.
  NetcdfFile(const std::filesystem::path& path, int format) {
    ensure_netcdf(nc_create(absolute(path).c_str(), format, &id_));
  }
  NetcdfFile(const NetcdfFile&) = delete;
  NetcdfFile& operator=(const NetcdfFile&) = delete;
  ~NetcdfFile() {
    if (id_ >= 0) nc_close(id_);
  }

  int id() const { return id_; }
  // Reports a failed write, which the destructor cannot.
  void close() { ensure_netcdf(nc_close(std::exchange(id_, -1))); }

 private:
  int id_ = -1;
};

}  // namespace etdweno::io
