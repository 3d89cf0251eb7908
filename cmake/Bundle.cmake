# Writes a source file that defines etdweno::io::bundled_files() from the given files.
function(etdweno_bundle output)
  set(entries "")
  foreach(file IN LISTS ARGN)
    cmake_path(GET file FILENAME name)
    file(READ "${file}" bytes HEX)
    file(SIZE "${file}" size)
    string(REGEX REPLACE "(..)" "\\\\x\\1" bytes "${bytes}")
    string(APPEND entries "      {\"${name}\", {\"${bytes}\", ${size}}},\n")
  endforeach()
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${ARGN})
  file(CONFIGURE OUTPUT "${output}" @ONLY CONTENT [[#include "io/case/bundled.hpp"

const std::vector<etdweno::io::BundledFile>& etdweno::io::bundled_files() {
  static const std::vector<BundledFile> files{
@entries@  };
  return files;
}
]])
endfunction()
