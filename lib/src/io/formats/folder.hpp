// Claims on a folder: the right to write in it, and room on its disk.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

namespace etdweno::io {

// Makes the first of stem, stem-2, stem-3, ... that does not exist. No two callers get the same.
std::filesystem::path make_unused_folder(const std::string& stem);
// Makes the folder, and throws InputError unless a file can be written in it.
void require_writable(const std::filesystem::path& folder);

// Keeps other runs out of a folder. The system lets go of it however the process ends.
class FolderLock {
 public:
  // Makes the folder. Throws InputError if another run holds it.
  explicit FolderLock(const std::filesystem::path& folder);
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock();

 private:
  std::filesystem::path file_;
  int descriptor_ = -1;
};

// Reserves disk space in an unlinked file until it is destroyed. On a full disk it reserves none.
class Reserve {
 public:
  Reserve(const std::filesystem::path& folder, std::int64_t bytes);
  Reserve(const Reserve&) = delete;
  Reserve& operator=(const Reserve&) = delete;
  ~Reserve();

  bool is_held() const { return held_; }

 private:
  bool held_ = false;
  int descriptor_;
};

}  // namespace etdweno::io
