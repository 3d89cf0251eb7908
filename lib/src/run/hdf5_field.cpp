#include "run/hdf5_field.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "formats/text.hpp"
#include "run/hdf5_file.hpp"

namespace etdweno::io {

Array read_hdf5_array(const std::filesystem::path& path, const std::string& dataset) {
  size_of_file(path);
  try {
    const Hdf5File file(path, Hdf5File::Mode::read);
    const std::vector<std::string> names = file.dataset_names();
    const std::string name = dataset.empty() && names.size() == 1
                                 ? names[0]
                                 : dataset.substr(dataset.rfind('/', 0) == 0 ? 1 : 0);
    if (std::count(names.begin(), names.end(), name) == 0) {
      throw InputError(
          fmt::format("{}: say which dataset to read, as in dataset = \"k\"; it has: {}",
                      path.string(), fmt::join(names, ", ")));
    }
    const Hdf5Array array = file.open_array(name);
    if (array.size() > 1000000000)
      throw InputError(path.string() + ": a field may have at most 1e9 values");
    return {array.shape(), array.read_all()};
  } catch (const Hdf5Error&) {
    throw InputError(path.string() +
                     ": this is damaged, is not HDF5, or the dataset does not hold plain numbers");
  }
}

}  // namespace etdweno::io
