// Fields in HDF5 files, for a case's [data] or its start.
#include <fmt/format.h>

#include <algorithm>

#include "io/fields/field_files.hpp"
#include "io/fields/hdf5_file.hpp"

namespace etdweno::io {
namespace {

template <class Read>
auto from_hdf5(const std::filesystem::path& path, const Read& read) {
  try {
    return read();
  } catch (const Hdf5Error& error) {
    throw InputError(fmt::format("{}: cannot read an array of numbers from it as HDF5: {}",
                                 path.string(), error.what()));
  }
}

// A solution.h5 of an earlier release has its coordinates beside the fields, but not as scales.
void add_own_coordinates(const Hdf5File& file, std::vector<Dimension>& dimensions) {
  if (dimensions.size() > 4) throw Hdf5Error("not a series of fields");
  for (std::size_t d = 0; d + 1 < dimensions.size(); ++d) {
    Dimension& dimension = dimensions[dimensions.size() - 1 - d];
    dimension.name = {"xyz"[d]};
    dimension.coordinates = file.read_numbers(dimension.name);
  }
}

Variable variable_in(const std::filesystem::path& path, const std::string& dataset) {
  const auto file = std::make_shared<Hdf5File>(path, Hdf5File::Mode::read);
  if (file->has("format") && file->has("case") && file->has("number_names"))
    throw InputError(path.string() +
                     ": this is a checkpoint; continue it with --restart, or start from "
                     "final.npy or solution.h5");
  std::vector<std::string> names = file->dataset_names();
  const auto has_dataset = [&](const char* name) {
    return std::count(names.begin(), names.end(), name) > 0;
  };
  const bool ours = file->has("case") && file->has("title") && has_dataset("t") && has_dataset("x");
  const auto is_coordinate = [&](const std::string& name) {
    return name != dataset && ((ours && name.size() == 1 && name.find_first_of("txyz") == 0) ||
                               file->open_array(name).is_scale());
  };
  names.erase(std::remove_if(names.begin(), names.end(), is_coordinate), names.end());
  const std::shared_ptr<const Hdf5Array> array(
      new Hdf5Array(file->open_array(choose_dataset(names, dataset, path.string()))));
  Variable variable{array->dimensions(), array->attributes(), false, false,
                    [file, array, path](int axis, std::int64_t index) {
                      return from_hdf5(path, [&] { return array->read_all(axis, index); });
                    }};
  variable.is_result = variable.placed = ours && variable.dimensions.size() > 1;
  if (variable.is_result) add_own_coordinates(*file, variable.dimensions);
  return variable;
}

}  // namespace

Variable open_hdf5(const std::filesystem::path& path, const std::string& dataset) {
  return from_hdf5(path, [&] { return variable_in(path, dataset); });
}

}  // namespace etdweno::io
