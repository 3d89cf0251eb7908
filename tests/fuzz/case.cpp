// libFuzzer target: any text is either an InputError, or a case that reads back the same from a
// checkpoint.
#include "io/case/case.hpp"

#include <cstdlib>

#include "io/formats/text.hpp"

// Nothing is solved here, so formulas need no device.
// NOLINTBEGIN(performance-unnecessary-value-param): the header fixes the signature
etdweno::Function etdweno::formula::Formula::function(
    std::vector<detail::Law::NamedPart> /*parts*/) const {
  return 1.0;
}
// NOLINTEND(performance-unnecessary-value-param)

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  namespace io = etdweno::io;
  io::Case the_case;
  try {
    the_case =
        io::parse_case(io::decode_text({data, size}, "f"), "f", {"grid.cells=4"}, {{}, {}, false});
  } catch (const etdweno::InputError& error) {
    if (io::printable(error.what()).empty()) std::abort();
    return 0;
  }
  if (io::parse_stored_case(io::to_toml(the_case.document), the_case).identity != the_case.identity)
    std::abort();
  return 0;
}
