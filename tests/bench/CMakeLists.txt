find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)

quorate_program(bench_load SOURCES load.cpp LINKS quorate::api CLI11::CLI11 fmt::fmt)
quorate_use_tcmalloc(bench_load)
set_target_properties(
  bench_load PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/bin")

find_program(PYTHON python3 REQUIRED)
foreach(name compare syncs)
  add_test(NAME bench.${name} COMMAND "${PYTHON}" -B "${CMAKE_CURRENT_SOURCE_DIR}/${name}_test.py"
                                      "${PROJECT_BINARY_DIR}")
endforeach()
