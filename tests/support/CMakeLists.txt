quorate_library(support SOURCES temp_dir.cpp PUBLIC quorate::core)
