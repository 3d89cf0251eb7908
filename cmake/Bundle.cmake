# Writes a source file that defines etdweno::io::bundled_files() from the given text files.
function(etdweno_bundle output)
  set(entries "")
  foreach(file IN LISTS ARGN)
    cmake_path(GET file FILENAME name)
    file(READ "${file}" text)
    string(APPEND entries "      {\"${name}\", R\"bundled(${text})bundled\"},\n")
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
