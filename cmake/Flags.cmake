# The compiler flags of the project's own targets. None of them reaches a user's code.
# Never fast-math: it would remove the checks for NaN.
include(CheckCXXCompilerFlag)

set(ETDWENO_FLAGS -Wall -Wextra -fno-math-errno -fno-trapping-math)
if(ETDWENO_WERROR)
  list(APPEND ETDWENO_FLAGS -Werror)
endif()
if(ETDWENO_NATIVE AND NOT Kokkos_ENABLE_CUDA AND NOT Kokkos_ENABLE_HIP)
  foreach(flag -march=native -mprefer-vector-width=512)
    string(MAKE_C_IDENTIFIER "ETDWENO_HAS${flag}" supported)
    check_cxx_compiler_flag(${flag} ${supported})
    if(${supported})
      list(APPEND ETDWENO_FLAGS ${flag})
    endif()
  endforeach()
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  list(APPEND ETDWENO_FLAGS -Wno-pass-failed)  # `omp simd` is a wish, and a loop that stays scalar no fault
endif()
set(ETDWENO_GCC_FLAGS "")
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  list(APPEND ETDWENO_GCC_FLAGS -Wno-psabi)  # vector types are only passed to inlined functions
  if(CMAKE_CXX_STANDARD GREATER 17 AND CMAKE_CXX_COMPILER_VERSION MATCHES "^12\\.")
    list(APPEND ETDWENO_GCC_FLAGS -Wno-restrict)  # false alarms within its own std::string
  endif()
endif()
if(ETDWENO_SANITIZE)
  # Tracking the scope of every small array in an unrolled stencil would take minutes to compile.
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-sanitize-address-use-after-scope)
  add_compile_definitions(KOKKOS_ENABLE_DEBUG_BOUNDS_CHECK _GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

function(etdweno_common_settings target)
  target_compile_options(${target} PRIVATE ${ETDWENO_FLAGS})
  target_compile_features(${target} PUBLIC cxx_std_17)
  target_include_directories(${target} PRIVATE
    "${PROJECT_SOURCE_DIR}/lib/src" "${PROJECT_SOURCE_DIR}/lib/include" "${PROJECT_BINARY_DIR}/lib/include")
endfunction()

# For a target that may include Kokkos's headers.
function(etdweno_configure target)
  etdweno_common_settings(${target})
  if(NOT Kokkos_ENABLE_CUDA)
    target_compile_options(${target} PRIVATE ${ETDWENO_GCC_FLAGS})
  endif()
  # Kokkos's launcher hands a command to the GPU's compiler only if no other, such as ccache, starts it.
  get_property(launcher GLOBAL PROPERTY RULE_LAUNCH_COMPILE)
  if(launcher MATCHES "kokkos_launch_compiler")
    set_target_properties(${target} PROPERTIES CXX_COMPILER_LAUNCHER "")
  endif()
endfunction()

# A library that includes no Kokkos header. It compiles quickly, and never by a GPU's compiler.
# Its flags do not depend on the backend, but for ETDWENO_NATIVE, so builds can share it through ccache.
function(etdweno_host_library target kind)
  add_library(${target} ${kind} ${ARGN})
  etdweno_common_settings(${target})
  target_compile_options(${target} PRIVATE ${ETDWENO_GCC_FLAGS})
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
endfunction()
