if(NOT TARGET quorate::replica)
  return()
endif()

quorate_library(faults
  SOURCES
    active_faults.cpp byzantine.cpp classify.cpp fault.cpp fault_layer.cpp process.cpp
    lies/lft.cpp lies/liar.cpp lies/pbft.cpp lies/raft.cpp
  PUBLIC quorate::replica)
