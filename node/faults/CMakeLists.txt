# The words alone, for clients, which must not link a replica.
quorate_library(fault_words SOURCES ageing.cpp fault.cpp PUBLIC quorate::core)
quorate_expose_headers(quorate_fault_words faults PUBLIC)

quorate_library(faults
  SOURCES
    active_faults.cpp byzantine.cpp classify.cpp fault_layer.cpp process.cpp wipe.cpp
    lies/lft.cpp lies/liar.cpp lies/opinion.cpp lies/pbft.cpp lies/raft.cpp
    audited.cpp orderer.cpp lies/audit.cpp lies/versions.cpp
  PUBLIC quorate::fault_words quorate::replica)
