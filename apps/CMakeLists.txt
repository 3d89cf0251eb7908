find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

etdweno_host_library(etdweno_subcommands OBJECT etdweno/known_answers.cpp etdweno/main.cpp etdweno/selftest.cpp)
if(TARGET etdweno_run)
  target_sources(etdweno_subcommands PRIVATE etdweno/converge.cpp etdweno/members.cpp etdweno/paper.cpp
    etdweno/preparation.cpp etdweno/progress.cpp etdweno/run.cpp etdweno/signals.cpp etdweno/sweep.cpp
    etdweno/sweep_table.cpp)
else()
  target_compile_definitions(etdweno_subcommands PRIVATE "ETDWENO_LACKS=\"${ETDWENO_LACKS}\"")
endif()
target_link_libraries(etdweno_subcommands PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json fmt::fmt)
# Nothing here is hot, and the libraries' templates are slow to optimise.
target_compile_options(etdweno_subcommands PRIVATE $<$<CONFIG:Release>:-O1>)

add_executable(etdweno_command etdweno/runtime.cpp $<TARGET_OBJECTS:etdweno_subcommands>)
etdweno_configure(etdweno_command)
set_target_properties(etdweno_command PROPERTIES OUTPUT_NAME etdweno)
target_link_libraries(etdweno_command PRIVATE $<TARGET_NAME_IF_EXISTS:etdweno_run> etdweno_loop etdweno)
add_dependencies(etdweno_command etdweno_cases)  # so that building the command is enough to install
if(ETDWENO_MPI)
  target_link_libraries(etdweno_command PRIVATE MPI::MPI_CXX)
  target_compile_definitions(etdweno_command PRIVATE ETDWENO_WITH_MPI)
endif()

foreach(example porous_medium buckley_leverett phi_of_matrix own_integrator two_fields arrival host_code studies from_a_case)
  add_executable(${example} examples/${example}.cpp)
  etdweno_configure(${example})
  target_link_libraries(${example} PRIVATE etdweno::etdweno)
endforeach()
target_link_libraries(from_a_case PRIVATE etdweno::cases)
