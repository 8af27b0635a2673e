quorate_test(audit
  SOURCES bad_input_test.cpp desk.cpp flows_test.cpp lab_test.cpp
  LINKS quorate::lab quorate::support)
