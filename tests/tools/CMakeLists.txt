find_program(PYTHON python3 REQUIRED)
foreach(name dev lint)
  add_test(NAME tools.${name} COMMAND "${PYTHON}" -B "${CMAKE_CURRENT_SOURCE_DIR}/${name}_test.py")
endforeach()
