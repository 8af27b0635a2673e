quorate_test(diagnosis SOURCES lab_test.cpp LINKS quorate::drill quorate::support)
