// What the programs share with benchmarks/plain_codes.py: files of raw doubles, x fastest, and the
// seconds of the solve as the only output.
#pragma once

#include <filesystem>
#include <fstream>
#include <iostream>
#include <string>
#include <vector>

namespace yardstick {

inline std::vector<double> read_doubles(const std::string& path) {
  std::vector<double> values(std::filesystem::file_size(path) / sizeof(double));
  std::ifstream(path, std::ios::binary)
      .read(reinterpret_cast<char*>(values.data()), values.size() * sizeof(double));
  return values;
}

// Returns the program's exit status.
inline int finish(double seconds, const std::vector<double>& values, const std::string& path) {
  std::ofstream file(path, std::ios::binary);
  file.write(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(double));
  std::cout << seconds << "\n";
  return file.flush() ? 0 : 1;
}

inline int usage(const char* arguments) {
  std::cerr << "usage: " << arguments << "\n";
  return 2;
}

}  // namespace yardstick
