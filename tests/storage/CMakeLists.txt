find_package(SQLite3 REQUIRED)

quorate_test(storage
  SOURCES database_test.cpp
  LINKS quorate::storage quorate::config quorate::support SQLite::SQLite3)
