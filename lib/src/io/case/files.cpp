#include "io/case/files.hpp"

#include <etdweno/error.hpp>

#include "formula/names.hpp"
#include "io/case/bundled.hpp"
#include "io/case/frozen_inputs.hpp"
#include "io/formats/memory_check.hpp"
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
  double values = 1;
  for (const int cells : own.cells) values *= cells;
  require_memory_for_field(values, file.string());
  return {shape, reader.read_block(own, whole_block(own))};
}

}  // namespace

std::filesystem::path path_in(const std::filesystem::path& folder, std::string typed) {
  std::error_code ignored;
  if (!exists(folder / typed, ignored)) replace_all(typed, "\\", "/");
  return folder / typed;
}

std::filesystem::path Files::find(const Value& name) const {
  if (name.kind != Value::Kind::text || name.text.empty())
    name.fail("this must be the name of a file, in quotes");
  const std::string& typed = name.text;
  if (arrays.count(typed) + variables.count(typed) + texts.count(typed) > 0) return typed;
  std::error_code ignored;
  if (!frozen.empty() && exists(frozen_copy(frozen, typed), ignored))
    return frozen_copy(frozen, typed);
  constexpr std::string_view bundled = "bundled:";
  if (typed.rfind(bundled, 0) != 0 || !present) return path_in(folder, typed);
  try {
    return unpack_bundled(typed.substr(bundled.size()));
  } catch (const InputError& error) {
    name.fail(error.what());
  }
}

FileKind Files::kind_of(const std::filesystem::path& file) const {
  static const std::map<std::string, FileKind> kinds{
      {".npy", FileKind::npy},     {".npz", FileKind::npy},    {".h5", FileKind::hdf5},
      {".hdf5", FileKind::hdf5},   {".hdf", FileKind::hdf5},   {".nc", FileKind::netcdf},
      {".nc4", FileKind::netcdf},  {".cdf", FileKind::netcdf}, {".tif", FileKind::geotiff},
      {".tiff", FileKind::geotiff}};
  if (arrays.count(file.string()) > 0) return FileKind::memory;
  if (variables.count(file.string()) > 0) return FileKind::labelled;
  if (texts.count(file.string()) > 0) return FileKind::text;
  const auto found = kinds.find(formula::lower_case(file.extension().string()));
  return found == kinds.end() ? FileKind::text : found->second;
}

bool Files::has_variables(const std::filesystem::path& file) const {
  const FileKind kind = kind_of(file);
  return kind != FileKind::npy && kind != FileKind::text && kind != FileKind::memory;
}

std::string Files::read_text(const std::filesystem::path& file) const {
  const auto given = texts.find(file.string());
  return given != texts.end() ? given->second : io::read_text(file, max_csv_bytes);
}

Array Files::read_array(const std::filesystem::path& file) const {
  return kind_of(file) == FileKind::memory ? *arrays.at(file.string()) : read_npy(file);
}

CfField Files::open_field(const std::filesystem::path& file, const std::string& dataset) const {
  const FileKind kind = kind_of(file);
  if (kind == FileKind::labelled) return {variables.at(file.string()), file.string()};
  size_of_file(file);
  if (!open_variable) throw InputError(file.string() + ": this program cannot read such files");
  return {open_variable(file, kind, dataset), file.string()};
}

}  // namespace etdweno::io
