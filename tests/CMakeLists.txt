find_package(GTest REQUIRED)
find_package(Eigen3 3.3 REQUIRED NO_MODULE)

etdweno_host_library(etdweno_host_tests OBJECT
  formula/enclosure_test.cpp formula/formula_test.cpp io/case_test.cpp io/readers_test.cpp
  linear/star_solver_test.cpp solver/steady_test.cpp solver/stiffness_test.cpp
  portable/memory_limits_test.cpp support/plain_scheme.cpp support/random_medium.cpp support/random_problem.cpp
  ../benchmarks/yardstick/gray_scott.cpp support/random_system.cpp coupled/known_systems_test.cpp coupled/promises_test.cpp
  coupled/refusals_test.cpp io/data_test.cpp medium/answers_test.cpp medium/faults_test.cpp medium/orders_test.cpp medium/properties_test.cpp
  solver/differential_test.cpp solver/entropy_test.cpp solver/errors_test.cpp solver/hard_cases_test.cpp
  solver/trust_test.cpp solver/property_test.cpp solver/robustness_test.cpp
  solver/shortcuts_test.cpp solver/validation_test.cpp solver/watch_test.cpp
  space/accuracy_test.cpp space/discretisation_test.cpp space/product_test.cpp time/order_test.cpp)
add_executable(etdweno_tests $<TARGET_OBJECTS:etdweno_host_tests>
  main.cpp coupled/field_lambdas_test.cpp medium/lambdas_test.cpp
  solver/lambda_pulse_test.cpp solver/lambda_test.cpp weno/stencil_test.cpp)
if(ETDWENO_PRETEND_GPU)
  target_sources(etdweno_tests PRIVATE device/planted_faults_test.cpp)
else()  # these use Kokkos's own Views and tools, which the pretend GPU cannot see
  target_sources(etdweno_tests PRIVATE krylov/phi_test.cpp portable/launch_test.cpp solver/views_test.cpp)
endif()
etdweno_configure(etdweno_tests)
foreach(target etdweno_host_tests etdweno_tests)
  target_include_directories(${target} PRIVATE . ../benchmarks)
  target_link_libraries(${target} PRIVATE GTest::gmock GTest::gtest fmt::fmt)
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
endforeach()
target_link_libraries(etdweno_host_tests PRIVATE Eigen3::Eigen)
target_compile_options(etdweno_host_tests PRIVATE $<$<CONFIG:Release>:-O0>)
# In a header, because Kokkos's launcher for nvcc drops the quotes of a definition.
file(CONFIGURE OUTPUT test_folder.hpp CONTENT "#pragma once\n#define ETDWENO_TEST_FOLDER \"@CMAKE_CURRENT_SOURCE_DIR@\"\n")
target_include_directories(etdweno_host_tests PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")
if(NOT ETDWENO_SANITIZE)  # the plain references are too slow to run there anyway
  set_source_files_properties(solver/entropy_test.cpp support/plain_scheme.cpp support/random_medium.cpp
    ../benchmarks/yardstick/gray_scott.cpp support/random_problem.cpp support/random_system.cpp
    PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)
endif()
target_link_libraries(etdweno_tests PRIVATE etdweno_case etdweno)

# Suites named Slow* use grids that only the tuned path gets through quickly.
add_test(NAME unit COMMAND etdweno_tests --gtest_brief=1 --gtest_filter=-Slow*)
add_test(NAME unit_device_shape COMMAND etdweno_tests --gtest_brief=1 --gtest_filter=-Slow*)
add_test(NAME slow COMMAND etdweno_tests --gtest_brief=1 --gtest_filter=Slow*-SlowDifferential*)
add_test(NAME differential COMMAND etdweno_tests --gtest_brief=1 --gtest_filter=SlowDifferential*)
set_tests_properties(differential PROPERTIES ENVIRONMENT OMP_NUM_THREADS=1)
# Every small loop is a launch there, and waking a second thread for each would take minutes.
set_tests_properties(unit_device_shape PROPERTIES ENVIRONMENT "ETDWENO_LOOP_SHAPE=device;OMP_NUM_THREADS=1")

add_test(NAME paper COMMAND etdweno_command paper --quick --only errors --overwrite --output paper)
add_test(NAME example_porous_medium COMMAND porous_medium)
add_test(NAME example_buckley_leverett COMMAND buckley_leverett)
add_test(NAME example_phi_of_matrix COMMAND phi_of_matrix)
add_test(NAME example_own_integrator COMMAND own_integrator)
add_test(NAME example_two_fields COMMAND two_fields)
add_test(NAME example_arrival COMMAND arrival)
set_tests_properties(example_arrival PROPERTIES PASS_REGULAR_EXPRESSION "t = (7\\.9|8\\.0).*over a length of 13\\.[789]")
set_tests_properties(example_two_fields PROPERTIES PASS_REGULAR_EXPRESSION "154 at the wall, of a mass of 20.000000")
set_tests_properties(example_own_integrator PROPERTIES PASS_REGULAR_EXPRESSION "corner: 0.208 by this integrator, 0.208 by")
set_tests_properties(example_porous_medium PROPERTIES PASS_REGULAR_EXPRESSION "L1 error 1\\.[678].e-03")
set_tests_properties(example_buckley_leverett PROPERTIES PASS_REGULAR_EXPRESSION "t = 0.50: 0.5000 of the oil")
set_tests_properties(example_phi_of_matrix PROPERTIES PASS_REGULAR_EXPRESSION "y\\[99\\] = 0.513299")

# Debian's NumPy, h5py and VTK belong to its own interpreter.
find_program(ETDWENO_PYTHON python3 HINTS /usr/bin)
function(etdweno_python_test name)
  add_test(NAME ${name} COMMAND "${ETDWENO_PYTHON}" -B -m pytest -q -p no:cacheprovider
    "${CMAKE_CURRENT_SOURCE_DIR}/command/test_${name}.py")
  set_tests_properties(${name} PROPERTIES ENVIRONMENT
    "ETDWENO=$<TARGET_FILE:etdweno_command>;ETDWENO_BUILD=${PROJECT_BINARY_DIR};MPIEXEC=${MPIEXEC_EXECUTABLE}")
endfunction()
foreach(name command data fields files pictures saved_files watch sweep restart losses release docs consumer arch)
  etdweno_python_test(${name})
endforeach()
if(ETDWENO_PRETEND_GPU)
  etdweno_python_test(device)
endif()
if(ETDWENO_MPI)
  etdweno_python_test(mpi)
  add_executable(mpi_library_test mpi/library_test.cpp)
  etdweno_configure(mpi_library_test)
  target_include_directories(mpi_library_test PRIVATE .)
  target_link_libraries(mpi_library_test PRIVATE etdweno_case etdweno MPI::MPI_CXX GTest::gtest)
endif()

# These two have one thread each, so they may run side by side.
get_property(threaded_tests DIRECTORY PROPERTY TESTS)
list(REMOVE_ITEM threaded_tests differential unit_device_shape)
set_tests_properties(${threaded_tests} PROPERTIES RUN_SERIAL ON)
