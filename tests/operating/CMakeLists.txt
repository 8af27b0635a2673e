# What an operator meets, tested from outside. Debian's Python modules are for Debian's Python.
find_program(SYSTEM_PYTHON python3 PATHS /usr/bin NO_DEFAULT_PATH)
find_program(SYSTEM_PYTHON python3 REQUIRED)
foreach(name monitoring python install machines rolling files access keys application etcd fabric)
  add_test(NAME operating.${name}
           COMMAND "${SYSTEM_PYTHON}" -B "${CMAKE_CURRENT_SOURCE_DIR}/${name}_test.py")
  set_tests_properties(operating.${name} PROPERTIES
    ENVIRONMENT "QUORATE_BUILD=${PROJECT_BINARY_DIR}" TIMEOUT 600)
endforeach()
