quorate_library(trial
  SOURCES solo.cpp trial.cpp
  PUBLIC quorate::lab quorate::support GTest::gtest)
