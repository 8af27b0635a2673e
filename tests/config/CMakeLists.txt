quorate_test(config SOURCES files_test.cpp toml_test.cpp LINKS quorate::config quorate::support)
