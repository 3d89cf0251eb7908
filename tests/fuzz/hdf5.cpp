// libFuzzer target: any sound HDF5 file is either a field or an InputError. The bytes choose its
// datasets and their shapes; damage to the format itself is for the HDF5 library to find.
#include <fuzzer/FuzzedDataProvider.h>
#include <unistd.h>

#include <cstdlib>

#include "io/fields/field_files.hpp"
#include "io/fields/hdf5_file.hpp"
#include "io/formats/cf_field.hpp"
#include "io/formats/grid_shape.hpp"

namespace {

namespace io = etdweno::io;

void write_any_file(const std::filesystem::path& path, FuzzedDataProvider& bytes) {
  const io::Hdf5File file(path, io::Hdf5File::Mode::create);
  for (const char* attribute : {"case", "title", "format"}) {
    if (bytes.ConsumeBool()) file.write_text(attribute, "text");
  }
  for (const char* name : {"x", "y", "z", "t"}) {
    std::vector<double> places(bytes.ConsumeIntegralInRange(0, 4));
    for (double& place : places) place = bytes.ConsumeIntegral<std::int8_t>() / 8.0;
    if (bytes.ConsumeBool()) file.write_numbers(name, places);
  }
  for (const char* name : {"u", "v"}) {
    io::Extents shape(bytes.ConsumeIntegralInRange(1, 5));
    for (std::int64_t& extent : shape) extent = bytes.ConsumeIntegralInRange(0, 4);
    if (bytes.ConsumeBool()) file.create_array(name, shape);
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using etdweno::Grid;
  FuzzedDataProvider bytes(data, size);
  const auto path =
      std::filesystem::temp_directory_path() / ("etdweno-fuzz-" + std::to_string(getpid()) + ".h5");
  try {
    write_any_file(path, bytes);
  } catch (const io::Hdf5Error&) {
    std::filesystem::remove(path);
    return 0;
  }
  for (const Grid& grid :
       {Grid{{0}, {1}, {3}}, Grid{{0, 0}, {1, 1}, {2, 3}}, Grid{{0, 0, 0}, {1, 1, 1}, {2, 1, 2}}}) {
    try {
      const io::CfField field(io::open_hdf5(path, size % 2 == 0 ? "" : "u"), "f");
      io::Warnings warnings;
      const auto samples = io::place_on_box(field.read(field.slices() - 1), grid, "f", warnings);
      const auto& places = samples.places;
      if (samples.values.size() != places[0].size() * places[1].size() * places[2].size())
        std::abort();
      io::lies_on_cells(places, grid);
    } catch (const etdweno::InputError& error) {
      if (*error.what() == '\0') std::abort();
    }
  }
  std::filesystem::remove(path);
  return 0;
}
