// Files appear whole or not at all: they are written under another name, flushed, and renamed.
#pragma once

#include <cstdio>
#include <filesystem>
#include <string_view>
#include <vector>

namespace etdweno::io {

// Failures throw SolveError, with the file and the system's reason.
class WholeFile {
 public:
  explicit WholeFile(std::filesystem::path target);
  WholeFile(const WholeFile&) = delete;
  WholeFile& operator=(const WholeFile&) = delete;
  ~WholeFile();  // removes what was not committed

  void write(std::string_view bytes);
  void write(const std::vector<double>& values) {
    write({reinterpret_cast<const char*>(values.data()), values.size() * sizeof(double)});
  }
  // The temporary name, for libraries that open the file themselves.
  const std::filesystem::path& draft() const { return draft_; }
  void commit();

 private:
  std::filesystem::path target_, draft_;
  int descriptor_;
};

// Throws the SolveError for a failed write, with errno as the reason.
[[noreturn]] void fail_to_write(const std::filesystem::path& target);

void write_file(const std::filesystem::path& target, std::string_view bytes);

}  // namespace etdweno::io
