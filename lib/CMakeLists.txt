find_package(Eigen3 REQUIRED NO_MODULE)
configure_file(include/etdweno/version.hpp.in include/etdweno/version.hpp @ONLY)

# The solver: logic for the host, and kernels.
set(host_sources
  portable/pending.cpp portable/process/memory_limits.cpp portable/region_store.cpp portable/process/tiling.cpp
  grid/active_set.cpp grid/axis.cpp grid/layout.cpp grid/mesh.cpp grid/neighbour_exchange.cpp
  grid/row_extents.cpp grid/stack.cpp grid/tiles.cpp
  physics/antiderivative.cpp physics/equation.cpp physics/levels.cpp physics/probe.cpp physics/resolution.cpp
  physics/sum_law.cpp physics/term_at_points.cpp physics/timeline.cpp
  linear/direct/banded.cpp linear/direct/banded_solver.cpp linear/direct/gth_elimination.cpp
  linear/iterative/bicgstab.cpp
  linear/matrix/star_grid.cpp
  linear/multigrid/aggregation_multigrid.cpp linear/multigrid/block_multigrid.cpp linear/multigrid/coarse_halos.cpp
  linear/multigrid/multigrid.cpp linear/multigrid/v_cycle.cpp linear/multigrid/w_cycle.cpp
  linear/phi/arnoldi.cpp linear/phi/contour.cpp linear/phi/dense.cpp linear/phi/lanczos.cpp
  linear/phi/phi_evaluator.cpp linear/phi/phi_solver.cpp linear/phi/rational.cpp
  nonlinear/convergence_test.cpp nonlinear/newton.cpp
  integrators/dirk.cpp integrators/dirk_tableau.cpp integrators/etd.cpp integrators/rkc.cpp integrators/ssp.cpp
  integrators/dirk_variation.cpp integrators/stage_equation.cpp integrators/stepper.cpp
  discretisation/equations.cpp discretisation/features.cpp discretisation/field_transfer.cpp
  discretisation/cell_means.cpp discretisation/grid_transfer.cpp
  discretisation/point_value.cpp discretisation/rates.cpp discretisation/sizing.cpp discretisation/source.cpp
  discretisation/further_terms.cpp discretisation/warnings.cpp discretisation/flows/flow_names.cpp discretisation/flows/ledger.cpp
  discretisation/nonlocal/fourier_convolution.cpp discretisation/finite_volume/terms/interfaces.cpp
  discretisation/finite_volume/terms/wells.cpp
  discretisation/finite_difference/implicit_part.cpp discretisation/finite_difference/linear_part.cpp
  discretisation/finite_difference/rate_estimator.cpp discretisation/finite_difference/scheme.cpp
  discretisation/finite_difference/scheme_step.cpp discretisation/finite_difference/semi_discrete_system.cpp
  discretisation/finite_difference/shifted_solves.cpp
  discretisation/finite_difference/boundary/closures.cpp discretisation/finite_difference/boundary/wall.cpp
  discretisation/finite_difference/boundary/walls.cpp
  discretisation/finite_difference/fluxes/convection.cpp discretisation/finite_difference/fluxes/right_hand_side.cpp
  discretisation/finite_volume/balance.cpp discretisation/finite_volume/couplings.cpp discretisation/finite_volume/field.cpp
  discretisation/finite_volume/field_checks.cpp discretisation/finite_volume/field_fitting.cpp
  discretisation/finite_volume/limits.cpp discretisation/finite_volume/matrix.cpp
  discretisation/finite_volume/scheme.cpp discretisation/finite_volume/scheme_setup.cpp
  discretisation/finite_volume/scheme_step.cpp discretisation/finite_volume/system.cpp
  discretisation/finite_volume/system_rates.cpp
  discretisation/finite_volume/assembly/face_mean_law.cpp discretisation/finite_volume/assembly/inner_flux_slopes.cpp
  discretisation/finite_volume/assembly/field_reader.cpp discretisation/finite_volume/assembly/inner_fluxes.cpp
  discretisation/finite_volume/assembly/metrics.cpp discretisation/finite_volume/assembly/placed_law.cpp
  discretisation/finite_volume/assembly/reactions.cpp discretisation/finite_volume/assembly/terms.cpp
  discretisation/finite_volume/boundary/patch.cpp discretisation/finite_volume/boundary/patch_faces.cpp
  discretisation/finite_volume/boundary/patch_flows.cpp
  discretisation/finite_volume/solves/elliptic_fields.cpp discretisation/finite_volume/solves/linear_solver.cpp
  discretisation/finite_volume/solves/scaled_system.cpp discretisation/finite_volume/solves/stage_matrix.cpp
  discretisation/finite_volume/solves/steady_solve.cpp
  stepping/driver.cpp stepping/driver_coupling.cpp stepping/driver_setup.cpp
  stepping/driver_steady.cpp stepping/studies/driver_variations.cpp stepping/error_control.cpp stepping/studies/guidance.cpp
  stepping/method_rules.cpp stepping/method_selector.cpp stepping/planner.cpp stepping/planner_errors.cpp
  stepping/report.cpp stepping/run_state.cpp stepping/schedule.cpp stepping/steady_watch.cpp stepping/step_checks.cpp
  stepping/studies/member_control.cpp solver/batch.cpp solver/derivatives.cpp solver/error_estimate.cpp solver/fronts.cpp
  solver/places_read.cpp solver/solver.cpp solver/until.cpp solver/validation.cpp)
set(kernel_sources
  portable/buffer.cpp portable/process/cores.cpp portable/execution.cpp portable/staging.cpp portable/vectors.cpp
  grid/ghosts.cpp grid/mesh_kernels.cpp
  physics/constant_law.cpp physics/piecewise_law.cpp physics/sink_regularisation.cpp physics/steep_end.cpp
  linear/direct/block_line_solver.cpp linear/direct/gth_products.cpp linear/direct/line_solver.cpp
  linear/direct/batched_line_solver.cpp linear/iterative/anderson.cpp
  linear/matrix/block_star.cpp linear/matrix/crs_blocks.cpp
  linear/multigrid/cycle_steps.cpp linear/multigrid/finest_level.cpp linear/multigrid/galerkin.cpp
  linear/multigrid/multigrid_kernels.cpp linear/multigrid/pairing.cpp
  linear/phi/basis.cpp linear/phi/crs_product.cpp linear/phi/lanczos_step.cpp
  discretisation/member_sums.cpp discretisation/observer.cpp discretisation/solution_norms.cpp discretisation/source_kernels.cpp
  discretisation/flows/named_parts.cpp discretisation/nonlocal/convolution.cpp discretisation/nonlocal/nonlocal_terms.cpp
  discretisation/finite_difference/box_ledger.cpp discretisation/finite_volume/boundary/face_ledger.cpp
  discretisation/finite_volume/terms/carriage.cpp discretisation/finite_volume/terms/cross_fluxes.cpp
  discretisation/finite_difference/boundary/wall_kernels.cpp
  discretisation/finite_difference/fluxes/bounds.cpp discretisation/finite_difference/fluxes/convection_kernels.cpp
  discretisation/finite_difference/fluxes/diffusion.cpp
  discretisation/finite_difference/jacobian/crs_jacobian.cpp discretisation/finite_difference/jacobian/jacobian.cpp
  discretisation/finite_difference/jacobian/shifted_inverse.cpp
  discretisation/finite_difference/jacobian/shifted_inverse_fill.cpp
  discretisation/finite_difference/jacobian/stencil_jacobian.cpp
  discretisation/finite_difference/jacobian/tiled_product.cpp
  discretisation/finite_volume/cell_kernels.cpp discretisation/finite_volume/storage_keeper.cpp
  discretisation/finite_volume/assembly/convection_kernels.cpp
  discretisation/finite_volume/assembly/cusp.cpp discretisation/finite_volume/assembly/flux_kernels.cpp
  discretisation/finite_volume/assembly/patchiness.cpp discretisation/finite_volume/assembly/godunov_flux.cpp
  discretisation/finite_volume/assembly/inside.cpp discretisation/finite_volume/assembly/pair_laws.cpp
  discretisation/finite_volume/assembly/reading_kernels.cpp discretisation/finite_volume/assembly/storage.cpp
  discretisation/finite_volume/boundary/patch_kernels.cpp discretisation/finite_volume/boundary/shared_wall.cpp
  discretisation/finite_volume/solves/newton_damping.cpp
  discretisation/weno/laplacian.cpp
  solver/discretisation.cpp solver/sparse_jacobian.cpp)
list(TRANSFORM host_sources PREPEND src/)
list(TRANSFORM kernel_sources PREPEND src/)

etdweno_host_library(etdweno_host OBJECT ${host_sources})
target_link_libraries(etdweno_host PRIVATE Eigen3::Eigen)
if(ETDWENO_SANITIZE)  # Eigen alone would take as long to instrument as the rest
  set_source_files_properties(src/linear/phi/dense.cpp src/discretisation/nonlocal/fourier_convolution.cpp
    PROPERTIES COMPILE_OPTIONS -fno-sanitize=all)
endif()

add_library(etdweno STATIC ${kernel_sources} $<TARGET_OBJECTS:etdweno_host>)
add_library(etdweno::etdweno ALIAS etdweno)
target_sources(etdweno PRIVATE src/linear/phi/crs_product.cpp)
etdweno_configure(etdweno)
set_target_properties(etdweno PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(etdweno INTERFACE
  "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include;${CMAKE_CURRENT_BINARY_DIR}/include>"
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(etdweno PUBLIC Kokkos::kokkoskernels Kokkos::kokkos)
if(Kokkos_ENABLE_CUDA AND Kokkos_VERSION AND Kokkos_VERSION VERSION_LESS 3.5)
  target_compile_definitions(etdweno PUBLIC KOKKOS_CUDA_HALF_HPP_)  # 3.4's half type predates CUDA 13
endif()

if(ETDWENO_MPI)
  etdweno_host_library(etdweno_mpi OBJECT src/portable/process/mpi_communicator.cpp)
  target_link_libraries(etdweno_mpi PRIVATE MPI::MPI_CXX)
  # CUDA-aware MPI may crash on memory from cudaMallocAsync, which Kokkos 4.2 to 4.4 use by default.
  if(Kokkos_ENABLE_CUDA AND NOT IMPL_CUDA_MALLOC_ASYNC IN_LIST Kokkos_OPTIONS)
    target_compile_definitions(etdweno_mpi PRIVATE ETDWENO_MPI_MAY_READ_CUDA)
  endif()
  target_sources(etdweno PRIVATE $<TARGET_OBJECTS:etdweno_mpi>)
  # Within this build only the few files that call MPI get its flags, so the rest can be cached.
  if(PROJECT_IS_TOP_LEVEL)
    target_link_libraries(etdweno INTERFACE
      $<INSTALL_INTERFACE:MPI::MPI_CXX> $<BUILD_INTERFACE:$<LINK_ONLY:MPI::MPI_CXX>>)
  else()
    target_link_libraries(etdweno INTERFACE MPI::MPI_CXX)
  endif()
endif()

if(NOT ETDWENO_READS_CASES)
  return()
endif()

# Formulas and files. Embedding the solver brings none of this along.
find_package(tomlplusplus 3 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(utf8cpp REQUIRED)

include(../cmake/Bundle.cmake)
file(GLOB bundled CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/apps/cases/*.toml" "${PROJECT_SOURCE_DIR}/apps/paper/*.csv"
  "${PROJECT_SOURCE_DIR}/apps/cases/data/*.csv" "${PROJECT_SOURCE_DIR}/apps/cases/data/*.tif")
etdweno_bundle("${CMAKE_CURRENT_BINARY_DIR}/bundled_files.cpp" ${bundled})

add_library(etdweno_formula_law OBJECT src/formula/formula_law.cpp src/formula/tabulated_law.cpp)
etdweno_configure(etdweno_formula_law)
target_link_libraries(etdweno_formula_law PRIVATE etdweno)

# Reading a case needs neither Cairo nor HDF5.
set(case_sources
  formula/formula.cpp formula/graph.cpp formula/graph_enclosure.cpp
  formula/builtins.cpp formula/datum.cpp formula/names.cpp formula/parser.cpp formula/scanner.cpp formula/separation.cpp
  formula/slices.cpp formula/special_functions.cpp io/formats/cf_field.cpp io/formats/dates.cpp io/formats/memory_check.cpp io/formats/table_rows.cpp
  io/case/data_entry.cpp io/case/frozen_inputs.cpp io/case/times.cpp
  io/formats/collective.cpp io/formats/csv_layout.cpp
  io/formats/csv_table.cpp io/formats/folder.cpp io/formats/npy.cpp
  io/formats/esri_grid.cpp io/formats/samples.cpp io/formats/text.cpp io/formats/whole_file.cpp
  io/case/bundled.cpp io/case/case.cpp io/case/readers/case_reader.cpp io/case/readers/data_reader.cpp io/case/document.cpp
  io/case/readers/equation_reader.cpp io/case/files.cpp io/case/readers/grid_reader.cpp io/case/initial_file.cpp io/case/picture_plan.cpp
  io/case/readers/nonlocal_reader.cpp io/case/readers/well_reader.cpp io/case/settings.cpp io/case/toml_text.cpp io/case/watch.cpp)
list(TRANSFORM case_sources PREPEND src/)
etdweno_host_library(etdweno_case STATIC ${case_sources} "${CMAKE_CURRENT_BINARY_DIR}/bundled_files.cpp"
  $<TARGET_OBJECTS:etdweno_formula_law>)
set_source_files_properties("${CMAKE_CURRENT_BINARY_DIR}/bundled_files.cpp" PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 13)
  # False alarms: a look-up returns a reference into its table, not into its temporary key.
  target_compile_options(etdweno_case PRIVATE -Wno-dangling-reference)
endif()
target_link_libraries(etdweno_case INTERFACE $<LINK_ONLY:etdweno> PRIVATE $<BUILD_INTERFACE:utf8::cpp>)
if(ETDWENO_APPS)
  target_link_libraries(etdweno_case PUBLIC fmt::fmt PRIVATE tomlplusplus::tomlplusplus)
else()  # a wheel takes them as headers, so that it needs neither library
  target_link_libraries(etdweno_case PUBLIC fmt::fmt-header-only)
  target_compile_options(etdweno_case PRIVATE -UNDEBUG)  # or toml++ would assume its false assertions
  target_include_directories(etdweno_case SYSTEM PRIVATE
    $<TARGET_PROPERTY:tomlplusplus::tomlplusplus,INTERFACE_INCLUDE_DIRECTORIES>)
endif()

etdweno_host_library(etdweno_loop STATIC src/io/run/record.cpp src/io/run/run_loop.cpp src/io/run/start.cpp src/io/run/summary.cpp
  src/io/run/convergence.cpp src/io/run/convergence_report.cpp src/io/run/ensemble.cpp src/io/run/final_results.cpp)
target_link_libraries(etdweno_loop PUBLIC etdweno_case PRIVATE $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

if(ETDWENO_PYTHON_PACKAGE)
  add_subdirectory(python)
endif()
if(NOT ETDWENO_APPS)
  return()
endif()

# Checkpoints need HDF5, and pictures Cairo. All that writes no results is built without them.
find_package(Threads REQUIRED)
find_package(ZLIB)
find_package(PNG 1.6.22)
find_package(PkgConfig)
if(PkgConfig_FOUND)
  pkg_search_module(Hdf5 IMPORTED_TARGET hdf5-serial>=1.10.7 hdf5>=1.10.7)
  pkg_check_modules(Cairo IMPORTED_TARGET cairo)
endif()

# Each format of fields is optional, and a file of one that is lacking is refused with its package's name.
find_library(ETDWENO_HDF5_HL NAMES hdf5_hl hdf5_serial_hl HINTS ${Hdf5_LIBRARY_DIRS})
find_library(ETDWENO_NETCDF netcdf)
find_path(ETDWENO_NETCDF_HEADERS netcdf_filter.h)
find_library(ETDWENO_GEOTIFF geotiff)
find_path(ETDWENO_GEOTIFF_HEADERS geotiffio.h PATH_SUFFIXES geotiff libgeotiff)
find_package(TIFF)
if(NOT ETDWENO_HDF5_HL)
  set(Hdf5_FOUND OFF)
endif()
etdweno_host_library(etdweno_fields STATIC src/io/fields/field_files.cpp)
target_link_libraries(etdweno_fields PUBLIC etdweno_case)
if(ETDWENO_NETCDF AND ETDWENO_NETCDF_HEADERS)
  target_sources(etdweno_fields PRIVATE src/io/fields/netcdf_field.cpp)
  target_include_directories(etdweno_fields SYSTEM PUBLIC $<BUILD_INTERFACE:${ETDWENO_NETCDF_HEADERS}>)
  target_link_libraries(etdweno_fields PRIVATE ${ETDWENO_NETCDF})
  target_compile_definitions(etdweno_fields PUBLIC $<BUILD_INTERFACE:ETDWENO_WITH_NETCDF>)
endif()
if(ETDWENO_GEOTIFF AND ETDWENO_GEOTIFF_HEADERS AND TIFF_FOUND)
  target_sources(etdweno_fields PRIVATE src/io/fields/geotiff_field.cpp)
  target_include_directories(etdweno_fields SYSTEM PRIVATE ${ETDWENO_GEOTIFF_HEADERS} ${TIFF_INCLUDE_DIRS})
  target_link_libraries(etdweno_fields PRIVATE ${ETDWENO_GEOTIFF} ${TIFF_LIBRARIES})
  target_compile_definitions(etdweno_fields PRIVATE ETDWENO_WITH_GEOTIFF)
endif()

etdweno_host_library(etdweno_cases STATIC src/io/output/public_case.cpp)
add_library(etdweno::cases ALIAS etdweno_cases)
set_target_properties(etdweno_cases PROPERTIES EXPORT_NAME cases)
target_link_libraries(etdweno_cases PRIVATE etdweno_loop etdweno_fields INTERFACE etdweno)
if(Hdf5_FOUND AND ZLIB_FOUND)
  target_sources(etdweno_fields PRIVATE src/io/fields/hdf5_field.cpp src/io/fields/hdf5_file.cpp)
  target_link_libraries(etdweno_fields PRIVATE ${ETDWENO_HDF5_HL} PkgConfig::Hdf5)
  target_compile_definitions(etdweno_fields PUBLIC $<BUILD_INTERFACE:ETDWENO_WITH_HDF5>)
  etdweno_host_library(etdweno_hdf5 STATIC src/io/output/checkpoint.cpp)
  target_link_libraries(etdweno_hdf5 PUBLIC etdweno_loop etdweno_fields PRIVATE ZLIB::ZLIB)
  target_link_libraries(etdweno_cases PRIVATE etdweno_hdf5)
endif()

set(missing "")
foreach(library Hdf5 ZLIB PNG Cairo)
  if(NOT ${library}_FOUND)
    list(APPEND missing ${library})
  endif()
endforeach()
list(JOIN missing " and " missing)
set(ETDWENO_LACKS "${missing}" PARENT_SCOPE)
if(missing)
  message(WARNING "etdweno: ${missing} not found, so the command will not run cases. "
    "Its selftest, the library, the examples and the kernel benchmarks are built.")
  return()
endif()

set(run_sources
  io/plot/axis.cpp io/plot/canvas.cpp io/plot/pictures.cpp io/plot/view.cpp
  io/output/exports.cpp io/output/report.cpp io/output/results.cpp io/output/step_log.cpp)
if(ETDWENO_NETCDF AND ETDWENO_NETCDF_HEADERS)
  list(APPEND run_sources io/output/netcdf_export.cpp)
endif()
list(TRANSFORM run_sources PREPEND src/)
etdweno_host_library(etdweno_run STATIC ${run_sources})
target_link_libraries(etdweno_run PUBLIC etdweno_hdf5 PRIVATE Threads::Threads ZLIB::ZLIB PNG::PNG PkgConfig::Cairo)
