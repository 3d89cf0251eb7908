# A project of a user's own. tests/command/test_consumer.py builds it three ways.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES CXX)
set(CMAKE_CXX_EXTENSIONS OFF)

if(SUBDIRECTORY)
  add_subdirectory("${SUBDIRECTORY}" _deps/etdweno-build)  # where a fetched one is built
elseif(GIT_URL)
  include(FetchContent)
  FetchContent_Declare(etdweno GIT_REPOSITORY "${GIT_URL}" GIT_TAG tested)
  FetchContent_MakeAvailable(etdweno)
else()
  find_package(etdweno 0.1 REQUIRED)
  find_package(etdweno COMPONENTS cases)
  add_executable(from_a_case ../../apps/examples/from_a_case.cpp)
  target_link_libraries(from_a_case PRIVATE etdweno::cases)

  # Each public header compiles alone.
  file(GLOB headers "${CMAKE_PREFIX_PATH}/include/etdweno/*.hpp")
  if(NOT etdweno_MPI)
    list(FILTER headers EXCLUDE REGEX "/mpi.hpp$")
  endif()
  add_library(alone OBJECT)
  target_link_libraries(alone PRIVATE etdweno::etdweno)
  foreach(header IN LISTS headers)
    cmake_path(GET header STEM name)
    file(CONFIGURE OUTPUT ${name}.cpp CONTENT "#include <etdweno/${name}.hpp>\n")
    target_sources(alone PRIVATE "${PROJECT_BINARY_DIR}/${name}.cpp")
  endforeach()
endif()

add_executable(consumer consumer.cpp)
target_link_libraries(consumer PRIVATE etdweno::etdweno)
