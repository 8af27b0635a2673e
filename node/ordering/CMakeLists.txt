quorate_library(ordering
  SOURCES
    engine.cpp pool.cpp reporter.cpp
    lft/inbox.cpp lft/messages.cpp lft/patience.cpp lft/proofs.cpp lft/safety.cpp lft/tally.cpp
    lft/tree.cpp lft/voter.cpp
  PUBLIC quorate::core)
