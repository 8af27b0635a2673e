# Debian's Python modules are for Debian's Python.
find_program(SYSTEM_PYTHON python3 PATHS /usr/bin NO_DEFAULT_PATH)
find_program(SYSTEM_PYTHON python3 REQUIRED)
set(environment "PYTHONPATH=${PROJECT_SOURCE_DIR}/tools:${PROJECT_SOURCE_DIR}/tests/operating"
                "QUORATE_BUILD=${PROJECT_BINARY_DIR}" "QUORATE_SANITIZE=${QUORATE_SANITIZE}")
foreach(name minute checks limits pressure full_disk)
  add_test(NAME torture.${name}
           COMMAND "${SYSTEM_PYTHON}" -B "${CMAKE_CURRENT_SOURCE_DIR}/${name}_test.py")
  set_tests_properties(torture.${name} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 600)
endforeach()
set_tests_properties(torture.full_disk PROPERTIES SKIP_RETURN_CODE 77)
# It mostly waits, so it starts first and overlaps the other tests.
set_tests_properties(torture.minute PROPERTIES COST 1000)
