find_package(benchmark REQUIRED)
cmake_host_system_information(RESULT processor QUERY PROCESSOR_DESCRIPTION)
string(TOUPPER "${CMAKE_BUILD_TYPE}" build_type)
string(JOIN " " flags ${CMAKE_CXX_FLAGS} ${CMAKE_CXX_FLAGS_${build_type}} ${ETDWENO_FLAGS} ${ETDWENO_ARCH})
execute_process(COMMAND git describe --always --dirty WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  OUTPUT_VARIABLE commit OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
configure_file(kernels/build_facts.hpp.in build_facts.hpp @ONLY)

etdweno_host_library(etdweno_workloads OBJECT kernels/media.cpp kernels/vectors.cpp kernels/workload.cpp)
target_link_libraries(etdweno_workloads PRIVATE fmt::fmt)
add_executable(kernel_benchmarks $<TARGET_OBJECTS:etdweno_workloads>
  kernels/box.cpp kernels/machine.cpp kernels/main.cpp kernels/profile.cpp)
etdweno_configure(kernel_benchmarks)
target_include_directories(kernel_benchmarks PRIVATE . "${CMAKE_CURRENT_BINARY_DIR}")
target_link_libraries(kernel_benchmarks PRIVATE etdweno_case etdweno benchmark::benchmark fmt::fmt)

if(NOT TARGET etdweno_run)  # the races draw their results
  return()
endif()

# The opponents get the flags that suit them best.
find_package(Eigen3 REQUIRED NO_MODULE)
etdweno_host_library(etdweno_fourier OBJECT yardstick/gray_scott.cpp)
target_link_libraries(etdweno_fourier PRIVATE Eigen3::Eigen)
etdweno_host_library(etdweno_yardstick STATIC yardstick/barenblatt.cpp yardstick/stiff.cpp)
set_target_properties(etdweno_yardstick PROPERTIES UNITY_BUILD OFF)
set_source_files_properties(yardstick/stiff.cpp PROPERTIES COMPILE_OPTIONS "-fassociative-math;-fno-signed-zeros")
if(Kokkos_ENABLE_OPENMP)
  find_package(OpenMP REQUIRED)
  target_link_libraries(etdweno_yardstick PRIVATE OpenMP::OpenMP_CXX)
else()
  target_compile_options(etdweno_yardstick PRIVATE -fopenmp-simd)
endif()

# The plain codes are programs of their own, which plain_codes.py runs. That on hypre is optional.
function(etdweno_plain_code name)
  add_executable(plain_${name} yardstick/programs/${name}.cpp)
  etdweno_common_settings(plain_${name})
  target_compile_options(plain_${name} PRIVATE -fopenmp-simd ${ARGN})
endfunction()
etdweno_plain_code(richards)
etdweno_plain_code(reaction)
etdweno_plain_code(ice -ffast-math)
find_path(HYPRE_INCLUDE_DIR HYPRE_struct_ls.h PATH_SUFFIXES hypre)
find_library(HYPRE_LIBRARY HYPRE)
if(HYPRE_INCLUDE_DIR AND HYPRE_LIBRARY AND ETDWENO_MPI)
  etdweno_plain_code(darcy)
  target_include_directories(plain_darcy SYSTEM PRIVATE "${HYPRE_INCLUDE_DIR}")
  target_link_libraries(plain_darcy PRIVATE "${HYPRE_LIBRARY}" MPI::MPI_CXX)
endif()

etdweno_host_library(etdweno_comparison OBJECT compare_solvers.cpp duels.cpp fields.cpp media.cpp medium_memory.cpp races.cpp tables.cpp terms.cpp
  timing.cpp)
target_link_libraries(etdweno_comparison PRIVATE fmt::fmt)
add_executable(compare_solvers cvode_peer.cpp hand_over.cpp $<TARGET_OBJECTS:etdweno_comparison>)
etdweno_configure(compare_solvers)
target_link_libraries(compare_solvers PRIVATE etdweno_fourier etdweno_yardstick etdweno_run etdweno)

# Optional. Debian's own CMake package for it needs half of Trilinos.
find_path(SUNDIALS_INCLUDE_DIR cvode/cvode.h)
find_library(SUNDIALS_CVODE sundials_cvode)
find_library(SUNDIALS_CORE sundials_core)
if(SUNDIALS_INCLUDE_DIR AND SUNDIALS_CVODE)
  target_compile_definitions(compare_solvers PRIVATE ETDWENO_WITH_CVODE)
  target_include_directories(compare_solvers SYSTEM PRIVATE "${SUNDIALS_INCLUDE_DIR}")
  target_link_libraries(compare_solvers PRIVATE "${SUNDIALS_CVODE}" $<$<BOOL:${SUNDIALS_CORE}>:${SUNDIALS_CORE}>)
endif()
