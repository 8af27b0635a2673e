find_package(Threads REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(SQLiteCpp REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(STORAGE_CODECS REQUIRED IMPORTED_TARGET GLOBAL libxxhash libzstd)

quorate_library(storage
  SOURCES
    compression.cpp connection.cpp database.cpp database_view.cpp epoch_file.cpp record_file.cpp
    rows.cpp snapshot_folder.cpp write_ahead_log.cpp writer.cpp paced_files.cpp
  PUBLIC quorate::core quorate::config
  PRIVATE SQLiteCpp PkgConfig::STORAGE_CODECS)
