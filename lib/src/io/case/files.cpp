#include "io/case/files.hpp"

#include <etdweno/error.hpp>

#include "formula/names.hpp"
#include "io/formats/npy.hpp"
#include "io/formats/text.hpp"

namespace etdweno::io {
namespace {
Array read_npy(const std::filesystem::path& file) {
  NpyReader reader(file);
  const std::vector<std::int64_t>& shape = reader.shape();
  Grid own;
  for (auto extent = shape.rbegin(); extent != shape.rend(); ++extent) {
    if (*extent < 1 || *extent > 1000000000)
      throw InputError(file.string() + ": each axis needs 1 to 1e9 entries");
    if (*extent > 1) own.cells.push_back(static_cast<int>(*extent));
  }
  if (own.cells.size() > 3)
    throw InputError(file.string() + ": the array has more than three axes");
  return {shape, reader.read_block(own, whole_block(own))};
}

}  // namespace
std::filesystem::path Files::find(const Value& name) const {
  if (name.kind != Value::Kind::text || name.text.empty())
    name.fail("this must be the name of a file, in quotes");
  if (arrays.count(name.text) > 0) return name.text;
  std::string path = name.text;
  std::error_code ignored;
  if (!exists(folder / path, ignored)) replace_all(path, "\\", "/");  // written on Windows
  return folder / path;
}

FileKind Files::kind_of(const std::filesystem::path& file) const {
  if (arrays.count(file.string()) > 0) return FileKind::memory;
  const std::string extension = formula::lower_case(file.extension().string());
  if (extension == ".npy" || extension == ".npz") return FileKind::npy;
  return extension == ".h5" || extension == ".hdf5" || extension == ".hdf" ? FileKind::hdf5
                                                                           : FileKind::text;
}

Array Files::read_array(const std::filesystem::path& file, const std::string& dataset) const {
  const FileKind kind = kind_of(file);
  if (kind == FileKind::memory) return *arrays.at(file.string());
  if (kind == FileKind::npy) return read_npy(file);
  if (!hdf5) throw InputError("this program cannot read HDF5");
  return hdf5(file, dataset);
}

}  // namespace etdweno::io
