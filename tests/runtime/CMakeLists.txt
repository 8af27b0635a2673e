quorate_test(runtime
  SOURCES access_test.cpp calls_test.cpp governance_test.cpp harness.cpp loop_test.cpp
          node_test.cpp parts_test.cpp
  LINKS quorate::runtime quorate::api quorate::backup quorate::client quorate::faults
        quorate::storage quorate::support)
