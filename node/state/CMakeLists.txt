quorate_library(state
  SOURCES key_values.cpp machine.cpp payload.cpp
  PUBLIC quorate::core quorate::membership)
