quorate_test(audit
  SOURCES attrition_test.cpp bad_input_test.cpp desk.cpp flows_test.cpp lab_test.cpp
  LINKS quorate::lab quorate::support)
