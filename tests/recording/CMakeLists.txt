quorate_test(recording
  SOURCES recording_test.cpp
  LINKS quorate::recording quorate::config quorate::support SQLiteCpp)
