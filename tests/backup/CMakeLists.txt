quorate_test(backup SOURCES backup_test.cpp LINKS quorate::backup quorate::support)
