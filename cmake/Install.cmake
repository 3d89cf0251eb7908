# A relocatable package. A Kokkos that this project built travels with it.
include(CMakePackageConfigHelpers)
set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/etdweno")
set(kokkos_dir "${CMAKE_INSTALL_LIBDIR}/etdweno/kokkos")

if(NOT PROJECT_IS_TOP_LEVEL OR SKBUILD)
  return()
endif()

install(TARGETS etdweno EXPORT etdweno)
install(EXPORT etdweno NAMESPACE etdweno:: FILE etdwenoTargets.cmake DESTINATION "${package_dir}")
install(DIRECTORY lib/include/ "${PROJECT_BINARY_DIR}/lib/include/" TYPE INCLUDE FILES_MATCHING PATTERN "*.hpp")
if(ETDWENO_OWN_KOKKOS)
  install(DIRECTORY "${ETDWENO_OWN_KOKKOS}/" DESTINATION "${kokkos_dir}" USE_SOURCE_PERMISSIONS)
  install(FILES "${ETDWENO_DEPS_DIR}/source/kokkos/LICENSE" DESTINATION "${kokkos_dir}")
endif()
set(hdf5_target "")
if(TARGET etdweno_hdf5)
  set(hdf5_target etdweno_hdf5)
endif()
configure_package_config_file(cmake/etdwenoConfig.cmake.in etdwenoConfig.cmake
  INSTALL_DESTINATION "${package_dir}" PATH_VARS kokkos_dir)
write_basic_package_version_file(etdwenoConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES "${PROJECT_BINARY_DIR}/etdwenoConfig.cmake" "${PROJECT_BINARY_DIR}/etdwenoConfigVersion.cmake"
  DESTINATION "${package_dir}")

if(ETDWENO_APPS)
  install(TARGETS etdweno_command)
  install(TARGETS etdweno_cases etdweno_case etdweno_fields etdweno_loop ${hdf5_target} EXPORT etdwenoCases)
  install(EXPORT etdwenoCases NAMESPACE etdweno:: DESTINATION "${package_dir}")
  install(DIRECTORY apps/cases DESTINATION "${CMAKE_INSTALL_DATADIR}/etdweno")
endif()
install(FILES README.md LICENSE TYPE DOC)
install(DIRECTORY docs TYPE DOC)

set(CPACK_GENERATOR TGZ)
set(CPACK_PACKAGE_FILE_NAME "etdweno-${PROJECT_VERSION}-${ETDWENO_BACKEND}-${CMAKE_SYSTEM_PROCESSOR}")
include(CPack)
