// libFuzzer target: any text is either a formula or a FormulaError that points inside it.
#include "formula/formula.hpp"

#include <cstdlib>

#include "io/formats/text.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using etdweno::formula::Formula;
  const auto lines = etdweno::io::split({data, size}, '\n');
  etdweno::formula::Parameters parameters;
  for (std::size_t k = 1; k < lines.size() && k < 6; ++k) parameters[{"-abcmA"[k]}] = lines[k];
  try {
    const Formula formula(lines[0], parameters);
    formula.value.run(0.3, {0.1, 0.2, 0.4}, 1);
    formula.slope.run(0.3, {0.1, 0.2, 0.4}, 1);
    if (formula.signature().empty()) std::abort();
  } catch (const etdweno::formula::FormulaError& error) {
    const std::size_t length =
        error.parameter.empty() ? lines[0].size() : parameters.at(error.parameter).size();
    if (error.parameter.empty() && error.position > length) std::abort();
  }
  return 0;
}
