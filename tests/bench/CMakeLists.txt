find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)

quorate_program(bench_load SOURCES load.cpp LINKS quorate::api CLI11::CLI11 fmt::fmt)
set_target_properties(
  bench_load PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/bin")
