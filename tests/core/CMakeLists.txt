find_package(rapidcheck REQUIRED)

quorate_test(core
  SOURCES encoding_test.cpp journal_test.cpp signatures_test.cpp text_test.cpp
  LINKS quorate::core quorate::support rapidcheck)
