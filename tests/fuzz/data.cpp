// libFuzzer target: any bytes are a field, a table or an InputError, and can then be looked up.
#include <cstdlib>
#include <etdweno/error.hpp>

#include "formula/lookup.hpp"
#include "io/formats/csv_table.hpp"
#include "io/formats/esri_grid.hpp"
#include "io/formats/samples.hpp"
#include "io/formats/table_rows.hpp"
#include "io/formats/text.hpp"

namespace {

template <class Read>
void try_to(const Read& read) {
  try {
    read();
  } catch (const etdweno::InputError& error) {
    if (etdweno::io::printable(error.what()).empty()) std::abort();
  }
}

void look_into(etdweno::formula::Samples samples) {
  const auto field = etdweno::formula::make_datum("f", false);
  field->fill_field(std::move(samples), etdweno::formula::Interpolation::linear);
  for (const double x : {-1e9, 0.3, 1.0, 12.5}) {
    volatile double value = etdweno::formula::look_up_field(field->numbers().data(), x, x, x);
    static_cast<void>(value);
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  namespace io = etdweno::io;
  using etdweno::Grid;
  std::string text;
  io::Warnings warnings;
  try_to([&] { text = io::decode_text({data, size}, "f"); });
  if (io::is_esri_grid(text)) try_to([&] { look_into(io::parse_esri_grid(text, "f").samples); });
  for (const Grid& grid :
       {Grid{{0}, {3}, {3}}, Grid{{0, 0}, {2, 2}, {2, 2}}, Grid{{0, 0, 0}, {1, 1, 2}, {1, 1, 2}}})
    try_to([&] {
      etdweno::formula::Samples samples =
          io::parse_csv_samples(text, grid, size % 2 == 0 ? "" : "u", "f", warnings);
      const auto places = samples.places;
      look_into(std::move(samples));
      io::lies_on_cells(places, grid);
    });
  io::TableRequest request;
  if (size % 3 > 0) request.calendar = {io::Instant{0}, "days"};
  if (size % 5 > 2) request.missing = "gap";
  try_to([&] { io::parse_csv_rows(text, request, "f", warnings); });
  request.columns = {"x", "u"};
  try_to([&] { io::parse_csv_rows(text, request, "f", warnings); });
  try_to([&] { io::read_text_table(text, "f", "x"); });
  return 0;
}
