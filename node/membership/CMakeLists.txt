quorate_library(membership
  SOURCES heartbeat_table.cpp
  PUBLIC quorate::core)
