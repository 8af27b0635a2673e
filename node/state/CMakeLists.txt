quorate_library(state
  SOURCES key_values.cpp machine.cpp payload.cpp snapshot.cpp versions.cpp application.cpp
  PUBLIC quorate::core quorate::membership)
