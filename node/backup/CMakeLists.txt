quorate_library(backup
  SOURCES
    folder_store.cpp label.cpp opened_backup.cpp retention.cpp sealing.cpp write_backup.cpp
  PUBLIC quorate::core quorate::config
  PRIVATE quorate::storage)
