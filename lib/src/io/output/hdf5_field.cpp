#include "io/output/hdf5_field.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <etdweno/error.hpp>

#include "io/formats/text.hpp"
#include "io/output/hdf5_file.hpp"

namespace etdweno::io {
namespace {

constexpr std::int64_t most_values = 1000000000;

// The last snapshot in a solution.h5 of ours, with its coordinates.
Array last_snapshot(const Hdf5File& file, const Hdf5Array& series) {
  const Extents shape = series.shape();
  Array array{{shape.begin() + 1, shape.end()}, {}};
  const std::size_t dimension = array.shape.size();
  if (dimension > 3 || series.size() < 1 || series.size() / shape[0] > most_values)
    throw Hdf5Error("not a series of fields");
  for (std::size_t d = 0; d < dimension; ++d) {
    const std::vector<double>& places = array.places.at(d) = file.read_numbers({"xyz"[d]});
    if (static_cast<std::int64_t>(places.size()) != shape[dimension - d] ||
        std::adjacent_find(places.begin(), places.end(),
                           [](double a, double b) { return !(a < b); }) != places.end())
      throw Hdf5Error("the coordinates do not fit");
  }
  array.values.resize(series.size() / shape[0]);
  const std::int64_t length = shape.back();
  for (std::int64_t row = 0; row * length < static_cast<std::int64_t>(array.values.size()); ++row) {
    Extents start{shape[0] - 1};
    if (dimension == 3) start.push_back(row / shape[2]);
    if (dimension > 1) start.push_back(row % shape[dimension - 1]);
    start.push_back(0);
    series.read(start, length, &array.values[row * length]);
  }
  return array;
}

}  // namespace

Array read_hdf5_array(const std::filesystem::path& path, const std::string& dataset) {
  size_of_file(path);
  try {
    const Hdf5File file(path, Hdf5File::Mode::read);
    if (file.has("format") && file.has("case"))
      throw InputError(path.string() +
                       ": this is a checkpoint; continue it with --restart, or start from "
                       "final.npy or solution.h5");
    const bool ours = file.has("case") && file.has("title");
    std::vector<std::string> names = file.dataset_names();
    const auto is_coordinate = [&](const std::string& name) {
      return ours && name.size() == 1 && name.find_first_of("txyz") == 0;
    };
    names.erase(std::remove_if(names.begin(), names.end(), is_coordinate), names.end());
    const std::string name = dataset.empty() && names.size() == 1
                                 ? names[0]
                                 : dataset.substr(dataset.rfind('/', 0) == 0 ? 1 : 0);
    if (std::count(names.begin(), names.end(), name) == 0) {
      throw MissingName(fmt::format(
          "{}: say under [data] which dataset to read, as in dataset = \"k\"; it has: {}",
          path.string(), fmt::join(names, ", ")));
    }
    const Hdf5Array array = file.open_array(name);
    if (ours && array.shape().size() > 1) return last_snapshot(file, array);
    if (array.size() > most_values)
      throw InputError(path.string() + ": a field may have at most 1e9 values");
    return {array.shape(), array.read_all()};
  } catch (const Hdf5Error& error) {
    throw InputError(fmt::format("{}: cannot read an array of numbers from it as HDF5: {}",
                                 path.string(), error.what()));
  }
}

}  // namespace etdweno::io
