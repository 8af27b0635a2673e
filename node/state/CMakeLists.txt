quorate_library(state
  SOURCES key_values.cpp machine.cpp payload.cpp snapshot.cpp versions.cpp
  PUBLIC quorate::core quorate::membership)
