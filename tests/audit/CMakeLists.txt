quorate_test(audit
  SOURCES attrition_test.cpp bad_input_test.cpp desk.cpp flows_test.cpp lab_test.cpp
          outside_test.cpp records_test.cpp
  LINKS quorate::drill quorate::support)
