// libFuzzer target: any bytes are either a field of the right size or an InputError.
#include "io/formats/npy.hpp"

#include <cstdlib>
#include <etdweno/error.hpp>
#include <sstream>

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using etdweno::Grid;
  for (const Grid& grid :
       {Grid{{0}, {1}, {6}}, Grid{{0, 0}, {1, 1}, {3, 2}}, Grid{{0, 0, 0}, {1, 1, 1}, {1, 2, 3}}}) {
    try {
      etdweno::io::NpyReader reader(std::make_unique<std::istringstream>(std::string(data, size)),
                                    "f");
      if (reader.read_block(grid, etdweno::io::whole_block(grid)).size() != 6) std::abort();
    } catch (const etdweno::InputError& error) {
      if (*error.what() == '\0') std::abort();
    }
  }
  return 0;
}
