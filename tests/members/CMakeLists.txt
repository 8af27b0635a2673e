quorate_test(members
  SOURCES society.cpp committee_test.cpp epochs_test.cpp joining_test.cpp recovery_test.cpp
          removal_test.cpp transfer_test.cpp versions_test.cpp
  LINKS quorate::trial)
