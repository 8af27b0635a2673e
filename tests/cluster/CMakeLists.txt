# Real `quorate` processes, for the console's tests as well as these.
quorate_library(cluster SOURCES cluster.cpp process.cpp PUBLIC quorate::client quorate::support)
target_compile_definitions(quorate_cluster PRIVATE QUORATE_PROGRAM="$<TARGET_FILE:quorate>")
add_dependencies(quorate_cluster quorate)

quorate_test(cluster
  SOURCES backup_test.cpp bad_input_test.cpp commands_test.cpp damage_test.cpp failures_test.cpp
          governance_test.cpp membership_test.cpp ordering_test.cpp recovery_test.cpp sim_test.cpp
          receipts_test.cpp kill_test.cpp upgrade_test.cpp
  LINKS quorate::cluster PkgConfig::JSONCPP)

add_library(kill_at MODULE kill_at.cpp)
target_compile_definitions(cluster_test PRIVATE QUORATE_KILL_LIBRARY="$<TARGET_FILE:kill_at>")
add_dependencies(cluster_test kill_at)
