quorate_test(application SOURCES tally_test.cpp LINKS quorate::replica quorate::support)
