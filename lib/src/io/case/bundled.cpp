#include "io/case/bundled.hpp"

#include <algorithm>
#include <cstdlib>
#include <etdweno/error.hpp>
#include <fstream>
#include <mutex>

#include "formula/names.hpp"

namespace etdweno::io {
namespace {

const BundledFile* find_bundled(std::string_view file_name) {
  const auto& files = bundled_files();
  const auto found = std::find_if(files.begin(), files.end(),
                                  [&](const auto& file) { return file.name == file_name; });
  return found == files.end() ? nullptr : &*found;
}

// The readers' libraries want a path.
struct UnpackedFiles {
  UnpackedFiles() = default;
  UnpackedFiles(const UnpackedFiles&) = delete;
  UnpackedFiles& operator=(const UnpackedFiles&) = delete;
  ~UnpackedFiles() {
    std::error_code ignored;
    if (!folder.empty()) remove_all(folder, ignored);
  }

  std::filesystem::path folder;
  std::mutex mutex;
};

}  // namespace

std::vector<std::string> bundled_case_names() {
  std::vector<std::string> names;
  for (const BundledFile& file : bundled_files()) {
    const std::filesystem::path path = file.name;
    if (path.extension() == ".toml") names.push_back(path.stem().string());
  }
  std::sort(names.begin(), names.end());
  return names;
}

const BundledFile& bundled_case(const std::string& name) {
  const BundledFile* file = find_bundled(formula::lower_case(name) + ".toml");
  if (file == nullptr) {
    throw InputError("'" + name + "' is neither a file nor a bundled case" +
                     formula::suggestion(name, bundled_case_names()));
  }
  return *file;
}

std::filesystem::path unpack_bundled(const std::string& file_name) {
  const BundledFile* file = find_bundled(file_name);
  if (file == nullptr) throw InputError("no file " + file_name + " is bundled");
  static UnpackedFiles unpacked;
  const std::lock_guard lock(unpacked.mutex);
  std::error_code ignored;
  std::string folder = (std::filesystem::temp_directory_path(ignored) / "etdweno-XXXXXX").string();
  if (unpacked.folder.empty() && mkdtemp(folder.data()) != nullptr) unpacked.folder = folder;
  std::filesystem::path path = unpacked.folder / file_name;
  if (unpacked.folder.empty() || (!exists(path, ignored) && !(std::ofstream(path, std::ios::binary)
                                                              << file->text << std::flush)))
    throw InputError("cannot unpack " + file_name + "; set TMPDIR to a folder with room");
  return path;
}

std::string_view bundled_text(std::string_view file_name) {
  const BundledFile* file = find_bundled(file_name);
  if (file == nullptr) throw std::logic_error(std::string(file_name) + " is not bundled");
  return file->text;
}

}  // namespace etdweno::io
