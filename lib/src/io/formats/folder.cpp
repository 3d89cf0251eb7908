#include "io/formats/folder.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <etdweno/error.hpp>

#include "io/formats/whole_file.hpp"

namespace etdweno::io {
namespace {

void make_folder(const std::filesystem::path& folder) {
  std::error_code error;
  create_directories(folder, error);
  if (error) throw InputError("cannot make the folder " + folder.string() + ": " + error.message());
}

bool is_named(int descriptor, const std::filesystem::path& name) {
  struct stat held {};
  struct stat named {};
  return fstat(descriptor, &held) == 0 && stat(name.c_str(), &named) == 0 &&
         held.st_ino == named.st_ino;
}

}  // namespace

std::filesystem::path make_unused_folder(const std::string& stem) {
  std::string folder = stem;
  // Any other failure is reported by whoever writes there.
  for (int number = 2; mkdir(folder.c_str(), 0777) != 0 && errno == EEXIST; ++number)
    folder = stem + "-" + std::to_string(number);
  return folder;
}

void require_writable(const std::filesystem::path& folder) {
  make_folder(folder);
  try {
    WholeFile(folder / "summary.json").write("{}");
  } catch (const SolveError& failure) {
    throw InputError(failure.what());
  }
}

FolderLock::FolderLock(const std::filesystem::path& folder) : file_(folder / ".lock") {
  make_folder(folder);
  for (;;) {
    descriptor_ = open(file_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (descriptor_ < 0)
      throw InputError("cannot write in " + folder.string() + ": " + std::strerror(errno));
    // Some file systems of clusters have no locks. A run must still be possible there.
    if (flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
      close(descriptor_);
      throw InputError("another run is writing in " + folder.string() +
                       "; wait for it, or choose another --output");
    }
    // The last holder may have removed the file since it was opened.
    if (is_named(descriptor_, file_)) return;
    close(descriptor_);
  }
}

FolderLock::~FolderLock() {
  unlink(file_.c_str());
  close(descriptor_);
}

Reserve::Reserve(const std::filesystem::path& folder, std::int64_t bytes)
    : descriptor_(open((folder / ".reserve").c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600)) {
  unlink((folder / ".reserve").c_str());
  // Unlike posix_fallocate, this does not fall back on writing every block.
  held_ = descriptor_ >= 0 && fallocate(descriptor_, 0, 0, bytes) == 0;
}

Reserve::~Reserve() {
  if (descriptor_ >= 0) close(descriptor_);
}

}  // namespace etdweno::io
