// The seeds of a test on drawn problems.
#pragma once

#include <cstdlib>
#include <numeric>
#include <string>
#include <vector>

namespace etdweno::test {

// ETDWENO_SEEDS sets another count, and ETDWENO_FIRST_SEED where they start.
inline std::vector<int> seeds(int count) {
  const auto from_environment = [](const char* name, int otherwise) {
    const char* text = std::getenv(name);
    return text == nullptr ? otherwise : std::stoi(text);
  };
  std::vector<int> all(from_environment("ETDWENO_SEEDS", count));
  std::iota(all.begin(), all.end(), from_environment("ETDWENO_FIRST_SEED", 0));
  return all;
}

}  // namespace etdweno::test
