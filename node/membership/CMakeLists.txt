quorate_library(membership
  SOURCES
    acts.cpp amend.cpp bearings.cpp governance.cpp heartbeat_table.cpp reliability.cpp report.cpp seating.cpp
    witness.cpp
  PUBLIC quorate::core)
