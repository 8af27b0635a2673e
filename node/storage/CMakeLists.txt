find_package(Threads REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(SQLiteCpp REQUIRED)

quorate_library(storage
  SOURCES database.cpp epoch_file.cpp rows.cpp
  PUBLIC quorate::core
  PRIVATE quorate::config SQLiteCpp)
