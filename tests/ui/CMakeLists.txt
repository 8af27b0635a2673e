find_package(Qt6 REQUIRED COMPONENTS Test)

add_executable(ui_test
  suites.h main.cpp harness.cpp classroom_test.cpp
  cluster_test.cpp demo_test.cpp lab_test.cpp members_test.cpp models_test.cpp ordering_test.cpp
  backups_test.cpp time_test.cpp window_test.cpp desktop_test.cpp)
set_target_properties(ui_test PROPERTIES
  AUTOMOC ON UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0
  RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/bin")
target_link_libraries(ui_test PRIVATE quorate::ui quorate::runtime quorate::support Qt6::Test)
target_compile_options(ui_test PRIVATE -O0 -Wall)
add_dependencies(ui_test quorate quorate-console)

foreach(suite Models Window Lab Classroom Demo Members Ordering Backups Time Desktop Cluster)
  add_test(NAME ui.${suite} COMMAND ui_test ${suite})
  set_tests_properties(ui.${suite} PROPERTIES TIMEOUT 600)
endforeach()
