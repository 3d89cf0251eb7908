// libFuzzer target: any bytes are either a finite field of the right size or an InputError.
#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <etdweno/error.hpp>

#include "io/formats/samples.hpp"
#include "io/formats/text.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using etdweno::Grid;
  for (const Grid& grid :
       {Grid{{0}, {3}, {3}}, Grid{{0, 0}, {2, 2}, {2, 2}}, Grid{{0, 0, 0}, {1, 1, 2}, {1, 1, 2}}}) {
    try {
      const auto values =
          etdweno::io::parse_csv_field(etdweno::io::decode_text({data, size}, "f"), grid, "f");
      const bool finite =
          std::all_of(values.begin(), values.end(), [](double u) { return std::isfinite(u); });
      if (!finite ||
          static_cast<std::int64_t>(values.size()) != etdweno::io::whole_block(grid).size())
        std::abort();
    } catch (const etdweno::InputError& error) {
      if (etdweno::io::printable(error.what()).empty()) std::abort();
    }
  }
  return 0;
}
