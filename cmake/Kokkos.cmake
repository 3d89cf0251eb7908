# Kokkos and KokkosKernels: the parent project's, else installed ones that have the chosen backend,
# else Debian's sources, built once per backend under ETDWENO_DEPS_DIR.

set(ETDWENO_OWN_KOKKOS "")

# Imported targets cannot be taken back, so a separate project looks at what is installed.
function(etdweno_probe_kokkos found)
  set(build "${PROJECT_BINARY_DIR}/probe-kokkos")
  file(REMOVE_RECURSE "${build}")
  execute_process(
    COMMAND "${CMAKE_COMMAND}" -S "${PROJECT_SOURCE_DIR}/cmake/probe-kokkos" -B "${build}"
      -G "${CMAKE_GENERATOR}" "-DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER}" "-DBACKEND=${ETDWENO_BACKEND}"
      "-DCMAKE_PREFIX_PATH=${CMAKE_PREFIX_PATH}" "-DKokkos_ROOT=${Kokkos_ROOT}" "-DKokkos_DIR=${Kokkos_DIR}"
      "-DKokkosKernels_ROOT=${KokkosKernels_ROOT}" "-DKokkosKernels_DIR=${KokkosKernels_DIR}"
    RESULT_VARIABLE failed OUTPUT_QUIET ERROR_VARIABLE complaint)
  if(complaint MATCHES "REJECTED: (.*) :REJECTED")
    string(REGEX REPLACE "[ \n]+" " " reason "${CMAKE_MATCH_1}")
    message(WARNING "etdweno: ${reason}. So Debian's Kokkos 3.4 is used in its place.")
  elseif(failed AND NOT complaint MATCHES "NONE INSTALLED")
    message(WARNING "etdweno: Debian's Kokkos 3.4 is used, because the installed one does not load:\n${complaint}")
  endif()
  string(COMPARE EQUAL "${failed}" 0 result)
  set(${found} ${result} PARENT_SCOPE)
endfunction()

function(etdweno_gpu_arch result)
  execute_process(COMMAND bash "${PROJECT_SOURCE_DIR}/cmake/gpu-arch.sh" ${ARGN}
    OUTPUT_VARIABLE answer ERROR_VARIABLE complaint RESULT_VARIABLE failed OUTPUT_STRIP_TRAILING_WHITESPACE)
  if(failed)
    message(FATAL_ERROR "${complaint}")
  endif()
  set(${result} "${answer}" PARENT_SCOPE)
endfunction()

# An installed Kokkos was built for its own GPU, whatever is asked for here.
function(etdweno_warn_of_another_gpu backend)
  set(script "${PROJECT_SOURCE_DIR}/cmake/gpu-arch.sh")
  set(wanted "${ETDWENO_ARCH}")
  if(NOT wanted)
    etdweno_gpu_arch(wanted detect ${backend})
  endif()
  execute_process(COMMAND bash "${script}" target "${wanted}" OUTPUT_VARIABLE wanted_target ERROR_QUIET)
  foreach(built IN LISTS Kokkos_ARCH)
    execute_process(COMMAND bash "${script}" target ${built} OUTPUT_VARIABLE built_target ERROR_QUIET)
    if(built_target AND built_target STREQUAL wanted_target)
      return()
    endif()
  endforeach()
  if(wanted)
    message(WARNING "The installed Kokkos is for '${Kokkos_ARCH}', and so is this build. For ${wanted}, "
      "install a Kokkos with -DKokkos_ARCH_${wanted}=ON, and put it on CMAKE_PREFIX_PATH.")
  endif()
endfunction()

macro(etdweno_build_kokkos)
  set(backend "${ETDWENO_BACKEND}")
  set(arch "")
  if(backend STREQUAL "")
    set(backend openmp)
  elseif(backend MATCHES "cuda|hip")
    execute_process(COMMAND bash "${PROJECT_SOURCE_DIR}/cmake/fetch-kokkos.sh" "${ETDWENO_DEPS_DIR}/source"
      COMMAND_ERROR_IS_FATAL ANY)
    etdweno_gpu_arch(arch choose ${backend} "${ETDWENO_DEPS_DIR}/source/kokkos" ${ETDWENO_ARCH})
  endif()
  string(JOIN "-" ETDWENO_OWN_KOKKOS "${ETDWENO_DEPS_DIR}/${backend}" ${arch})
  if(NOT EXISTS "${ETDWENO_OWN_KOKKOS}/complete")
    message(STATUS "No installed Kokkos has the ${backend} backend: building Debian's (1 to 3 minutes)")
    execute_process(
      COMMAND bash "${PROJECT_SOURCE_DIR}/cmake/build-kokkos.sh" ${backend} "${ETDWENO_DEPS_DIR}/source"
        "${ETDWENO_OWN_KOKKOS}" "${CMAKE_CXX_COMPILER}" ${arch}
      COMMAND_ERROR_IS_FATAL ANY)
  endif()
  set(Kokkos_DIR "${ETDWENO_OWN_KOKKOS}/lib/cmake/Kokkos")
  set(KokkosKernels_DIR "${ETDWENO_OWN_KOKKOS}/lib/cmake/KokkosKernels")
endmacro()

if(TARGET Kokkos::kokkos AND NOT TARGET Kokkos::kokkoskernels)
  find_package(KokkosKernels QUIET)
  if(NOT TARGET Kokkos::kokkoskernels)
    message(FATAL_ERROR "etdweno: your project has Kokkos but no KokkosKernels, and a second Kokkos would clash "
      "with it. Add a KokkosKernels that is built on yours, before etdweno.")
  endif()
elseif(NOT TARGET Kokkos::kokkoskernels)
  etdweno_probe_kokkos(installed)
  if(NOT installed)
    etdweno_build_kokkos()
  endif()
  find_package(Kokkos REQUIRED)
  find_package(KokkosKernels REQUIRED)
  if(installed AND Kokkos_ENABLE_CUDA)
    etdweno_warn_of_another_gpu(cuda)
  elseif(installed AND Kokkos_ENABLE_HIP)
    etdweno_warn_of_another_gpu(hip)
  endif()
  # Kokkos does this itself for CUDA: only files that use it go to the GPU's compiler.
  if(Kokkos_ENABLE_HIP AND NOT CMAKE_CXX_COMPILER_ID MATCHES "Clang")
    kokkos_compilation(GLOBAL)
  endif()
endif()
message(STATUS "etdweno uses Kokkos ${Kokkos_VERSION} with ${Kokkos_DEVICES} ${Kokkos_ARCH}")
