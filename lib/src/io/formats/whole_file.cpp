#include "io/formats/whole_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <etdweno/error.hpp>

namespace etdweno::io {

WholeFile::WholeFile(std::filesystem::path target)
    : target_(std::move(target)),
      draft_(target_.string() + ".part"),
      descriptor_(open(draft_.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) fail_to_write(target_);
}

WholeFile::~WholeFile() {
  close(descriptor_);
  if (!draft_.empty()) unlink(draft_.c_str());
}

void fail_to_write(const std::filesystem::path& target) {
  throw SolveError("cannot write " + target.string() + ": " +
                   std::strerror(errno != 0 ? errno : EIO));
}

void WholeFile::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail_to_write(target_);
    if (written > 0) bytes.remove_prefix(written);
  }
}

void WholeFile::commit() {
  // Without the flush a power cut could leave the new name on an empty file.
  if (fsync(descriptor_) != 0 || std::rename(draft_.c_str(), target_.c_str()) != 0)
    fail_to_write(target_);
  draft_.clear();
  // The rename survives a power cut only once the folder is synced. Some file systems cannot.
  const std::filesystem::path folder = target_.has_parent_path() ? target_.parent_path() : ".";
  const int names = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (names < 0) return;
  const int failure = fsync(names) == 0 ? 0 : errno;
  close(names);
  errno = failure;
  if (failure == EIO || failure == ENOSPC) fail_to_write(target_);
}

void write_file(const std::filesystem::path& target, std::string_view bytes) {
  WholeFile file(target);
  file.write(bytes);
  file.commit();
}

}  // namespace etdweno::io
