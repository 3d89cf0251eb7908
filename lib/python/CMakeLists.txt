find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND "${Python_EXECUTABLE}" -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
find_package(nanobind CONFIG REQUIRED)

# The bindings never meet a GPU's compiler.
add_library(etdweno_python_kernels STATIC runtime.cpp)
etdweno_configure(etdweno_python_kernels)
set_target_properties(etdweno_python_kernels etdweno_formula_law PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_link_libraries(etdweno_python_kernels PRIVATE etdweno)

nanobind_add_module(_core NB_SUPPRESS_WARNINGS module.cpp run.cpp)
etdweno_configure(_core)
target_link_libraries(_core PRIVATE etdweno_loop etdweno_python_kernels)

if(SKBUILD)
  install(TARGETS _core LIBRARY DESTINATION etdweno)
  if(ETDWENO_OWN_KOKKOS)
    install(FILES "${ETDWENO_DEPS_DIR}/source/kokkos/LICENSE" DESTINATION etdweno/licenses RENAME Kokkos.txt)
  endif()
else()  # the package is then in the folder python of the build
  set(package "${PROJECT_BINARY_DIR}/python/etdweno")
  set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${package}")
  file(MAKE_DIRECTORY "${package}")
  file(GLOB modules CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}/etdweno" etdweno/*.py*)
  foreach(module IN LISTS modules)
    file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}/etdweno/${module}" "${package}/${module}" SYMBOLIC)
  endforeach()
endif()
