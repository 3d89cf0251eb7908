# cmake -DPROGRAM=... -DEXPECTED=REGEX -P ExpectOutput.cmake
# Fails unless the program succeeds and prints a match. PASS_REGULAR_EXPRESSION would ignore its exit status.
execute_process(COMMAND "${PROGRAM}" OUTPUT_VARIABLE output ECHO_OUTPUT_VARIABLE COMMAND_ERROR_IS_FATAL ANY)
if(NOT output MATCHES "${EXPECTED}")
  message(FATAL_ERROR "The output does not match '${EXPECTED}'")
endif()
