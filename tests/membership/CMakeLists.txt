quorate_test(membership
  SOURCES heartbeats_test.cpp reliability_test.cpp
  LINKS quorate::membership quorate::support)
