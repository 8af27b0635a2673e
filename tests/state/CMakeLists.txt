quorate_test(state
  SOURCES application_test.cpp bench.cpp machine_test.cpp proposals_test.cpp reports_test.cpp
          versions_test.cpp
  LINKS quorate::state quorate::support)
