quorate_test(hazards
  SOURCES catch_up_test.cpp disks_test.cpp requests_test.cpp voting_test.cpp
  LINKS quorate::trial)
