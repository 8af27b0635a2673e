quorate_library(ordering
  SOURCES
    engine.cpp pool.cpp reporter.cpp
    lft/messages.cpp
  PUBLIC quorate::core)
