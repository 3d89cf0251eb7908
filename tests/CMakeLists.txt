find_package(GTest REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)

etdweno_host_library(etdweno_host_tests OBJECT
  formula/enclosure_test.cpp formula/formula_test.cpp io/case_test.cpp io/readers_test.cpp
  linear/block_solver_test.cpp linear/star_solver_test.cpp solver/steady_test.cpp solver/stiffness_test.cpp
  portable/memory_limits_test.cpp support/plain_scheme.cpp support/random_medium.cpp support/random_problem.cpp
  ../benchmarks/yardstick/gray_scott.cpp support/random_system.cpp coupled/known_systems_test.cpp coupled/promises_test.cpp
  coupled/refusals_test.cpp io/data_test.cpp medium/answers_test.cpp medium/faults_test.cpp medium/orders_test.cpp medium/properties_test.cpp
  medium/drawn_answers_test.cpp medium/limits_test.cpp medium/shortcuts_test.cpp medium/soils_test.cpp medium/tables_test.cpp support/soil_column.cpp solver/differential_test.cpp solver/entropy_test.cpp solver/errors_test.cpp solver/hard_cases_test.cpp
  solver/trust_test.cpp solver/property_test.cpp solver/robustness_test.cpp
  solver/shortcuts_test.cpp solver/validation_test.cpp solver/watch_test.cpp
  solver/spelling_test.cpp stepping/controller_test.cpp stepping/driver_test.cpp stepping/newton_test.cpp
  space/accuracy_test.cpp space/discretisation_test.cpp space/product_test.cpp time/order_test.cpp
  support/random_terms.cpp terms/carried_test.cpp terms/drawn_terms_test.cpp terms/flows_test.cpp terms/nonlocal_test.cpp
  studies/batch_test.cpp studies/derivatives_test.cpp studies/estimates_test.cpp terms/tensors_test.cpp terms/wells_test.cpp)
add_executable(etdweno_tests $<TARGET_OBJECTS:etdweno_host_tests>
  main.cpp coupled/field_lambdas_test.cpp medium/lambdas_test.cpp
  solver/lambda_pulse_test.cpp solver/lambda_test.cpp terms/term_lambdas_test.cpp weno/stencil_test.cpp)
if(ETDWENO_PRETEND_GPU)
  target_sources(etdweno_tests PRIVATE device/planted_faults_test.cpp)
else()  # these use Kokkos's own Views and tools, which the pretend GPU cannot see
  target_sources(etdweno_tests PRIVATE krylov/phi_test.cpp portable/launch_test.cpp portable/solve_traffic_test.cpp
    solver/coupling_test.cpp solver/views_test.cpp)
endif()
etdweno_configure(etdweno_tests)
foreach(target etdweno_host_tests etdweno_tests)
  target_include_directories(${target} PRIVATE . ../benchmarks "${CMAKE_CURRENT_BINARY_DIR}")
  target_link_libraries(${target} PRIVATE GTest::gmock GTest::gtest fmt::fmt)
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
endforeach()
target_link_libraries(etdweno_host_tests PRIVATE Eigen3::Eigen)
target_compile_options(etdweno_host_tests PRIVATE $<$<CONFIG:Release>:-O0>)
if(ETDWENO_SANITIZE)  # it is for the library; these files hold no kernel
  target_compile_options(etdweno_host_tests PRIVATE -fno-sanitize=all)
endif()
# In a header, because Kokkos's launcher for nvcc drops the quotes of a definition.
set(ETDWENO_TEST_FOLDER "${CMAKE_CURRENT_SOURCE_DIR}" CACHE STRING "Where the C++ tests look for their cases")
file(CONFIGURE OUTPUT test_folder.hpp CONTENT "#pragma once\n#define ETDWENO_TEST_FOLDER \"@ETDWENO_TEST_FOLDER@\"\n")
if(NOT ETDWENO_SANITIZE)  # the plain references are too slow to run there anyway
  set_source_files_properties(solver/entropy_test.cpp support/plain_scheme.cpp support/random_medium.cpp
    ../benchmarks/yardstick/gray_scott.cpp support/random_problem.cpp support/random_system.cpp support/soil_column.cpp
    PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)
endif()
target_link_libraries(etdweno_tests PRIVATE etdweno_fields etdweno_loop etdweno)

# etdweno_test(NAME COMMAND ... [THREADED] [COST seconds] [LABELS ...] [ENVIRONMENT ...])
# A test has one thread unless its ENVIRONMENT differs, so that ctest can run one on each core, the costliest
# first. A THREADED one has two, and the label `threads`. It runs alone, because its threads spin while they wait.
function(etdweno_test name)
  cmake_parse_arguments(PARSE_ARGV 1 test THREADED COST "COMMAND;LABELS;ENVIRONMENT")
  add_test(NAME ${name} COMMAND ${test_COMMAND})
  set(threads 1)
  if(test_THREADED)
    set(threads 2)
    list(APPEND test_LABELS threads)
  endif()
  if(NOT test_ENVIRONMENT MATCHES "OMP_NUM_THREADS")
    list(APPEND test_ENVIRONMENT OMP_NUM_THREADS=${threads})
  endif()
  set_tests_properties(${name} PROPERTIES
    LABELS "${test_LABELS}" ENVIRONMENT "${test_ENVIRONMENT}" RUN_SERIAL ${test_THREADED})
  if(test_COST)
    set_tests_properties(${name} PROPERTIES COST ${test_COST})
  endif()
endfunction()

# Deals the C++ tests that match the filter out to NAME_1 ... NAME_<shards>, labelled `cpp` and NAME.
# Further arguments go to etdweno_test.
function(etdweno_suite name filter shards)
  foreach(shard RANGE 1 ${shards})
    math(EXPR index "${shard} - 1")
    etdweno_test(${name}_${shard} COMMAND etdweno_tests --gtest_brief=1 --gtest_filter=${filter}
      LABELS cpp ${name} ENVIRONMENT GTEST_TOTAL_SHARDS=${shards} GTEST_SHARD_INDEX=${index} ${ARGN})
    set_tests_properties(${name}_${shard} PROPERTIES FAIL_REGULAR_EXPRESSION "] 0 tests from")
  endforeach()
endfunction()

# Suites named Slow* use grids that only the tuned path gets through quickly.
# Few of the others have work for a second thread, and one that sleeps meanwhile needs no core.
etdweno_suite(unit -Slow* 2 COST 7 ENVIRONMENT OMP_NUM_THREADS=2 OMP_WAIT_POLICY=passive)
etdweno_suite(device_shape -Slow* 4 COST 20 ENVIRONMENT ETDWENO_LOOP_SHAPE=device)
etdweno_suite(differential SlowDifferential* 3 COST 30)

# These suites reach each kind of work that threads share, so they are the ones to show a race.
string(JOIN : threaded_suites Aggregation.* Jacobians.* Multigrid.* Phi.* LargePhi.* PublicJacobian.* Restore.* Shortcuts.*
  StencilProduct.* SlowBarenblatt.* SlowMedia.* SlowShortcuts.* SlowStencilProduct.* SlowStiffness.* SlowSystems.*)
etdweno_suite(threaded ${threaded_suites} 1 THREADED)
etdweno_suite(slow Slow*-SlowDifferential*:${threaded_suites} 4 COST 10)

function(etdweno_example_test example expected)
  etdweno_test(example_${example} COMMAND "${CMAKE_COMMAND}" "-DPROGRAM=$<TARGET_FILE:${example}>"
    "-DEXPECTED=${expected}" -P "${PROJECT_SOURCE_DIR}/cmake/ExpectOutput.cmake" ${ARGN})
endfunction()
etdweno_example_test(arrival "t = (7\\.9|8\\.0).*over a length of 13\\.[789]")
etdweno_example_test(buckley_leverett "t = 0.50: 0.5000 of the oil")
etdweno_example_test(host_code "L1 error [34]\\..e-03; the host changed the mass by 0.000000")
etdweno_example_test(own_integrator "corner: 0.208 by this integrator, 0.208 by" THREADED)
etdweno_example_test(phi_of_matrix "y\\[99\\] = 0.513299" THREADED)
etdweno_example_test(porous_medium "L1 error 1\\.[678].e-03")
etdweno_example_test(studies "u = 0\\.327[67] .* du/dD = -0\\.327[67]. in a batch 0\\.327[67]")
etdweno_example_test(two_fields "154 at the wall, of a mass of 20.000000")

if(NOT TARGET etdweno_run)  # all that follow write results
  return()
endif()
etdweno_example_test(from_a_case "the two runs agree")
etdweno_test(paper THREADED COMMAND etdweno_command paper --quick --only errors --overwrite --output paper)

# Debian's NumPy, h5py and VTK belong to its own interpreter.
find_program(ETDWENO_PYTHON python3 HINTS /usr/bin)
function(etdweno_python_test name)
  etdweno_test(${name} COMMAND "${ETDWENO_PYTHON}" -B -m pytest -q -p no:cacheprovider
    "${CMAKE_CURRENT_SOURCE_DIR}/command/test_${name}.py" ENVIRONMENT "ETDWENO=$<TARGET_FILE:etdweno_command>"
    "ETDWENO_BUILD=${PROJECT_BINARY_DIR}" "MPIEXEC=${MPIEXEC_EXECUTABLE}" ${ARGN})
endfunction()
foreach(name command data measured fields flows pictures saved_files watch step_log studies sweep losses arch)
  etdweno_python_test(${name})
endforeach()
etdweno_python_test(consumer COST 60)
etdweno_python_test(faults COST 100)
etdweno_python_test(paper_defaults COST 30)
etdweno_python_test(release COST 20)
etdweno_python_test(docs COST 20)
etdweno_python_test(files THREADED)  # threads share the writing of text
etdweno_python_test(restart THREADED)  # bit for bit, however the threads are timed
if(ETDWENO_BENCHMARKS)
  etdweno_python_test(benchmarks)
endif()
if(ETDWENO_PRETEND_GPU)
  etdweno_python_test(device)
  set_tests_properties(device PROPERTIES RUN_SERIAL ON)  # its processes wait for each other
endif()
if(ETDWENO_MPI)
  etdweno_python_test(mpi)
  set_tests_properties(mpi PROPERTIES RUN_SERIAL ON)  # its ranks wait for each other
  add_executable(mpi_library_test mpi/library_test.cpp)
  etdweno_configure(mpi_library_test)
  target_include_directories(mpi_library_test PRIVATE .)
  target_link_libraries(mpi_library_test PRIVATE etdweno_fields etdweno_case etdweno MPI::MPI_CXX GTest::gtest)
endif()
