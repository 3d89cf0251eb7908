# build-kokkos.sh adds this to Kokkos's own project. Most sources of its core hold little beside
# their includes, which a GPU's compiler takes seconds to read, so they are compiled as one unit.
function(etdweno_unite_kokkos_core)
  if(NOT Kokkos_VERSION MATCHES "^3\\.4\\.")  # other versions may have other clashes
    return()
  endif()
  set_target_properties(kokkoscore PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  # Names in these two would resolve to namespaces that the other sources declare.
  set_source_files_properties(core/src/impl/Kokkos_Error.cpp core/src/impl/Kokkos_HostSpace.cpp
    TARGET_DIRECTORY kokkoscore PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()
cmake_language(DEFER CALL etdweno_unite_kokkos_core)
