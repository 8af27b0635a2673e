find_package(PkgConfig REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(SQLiteCpp REQUIRED)
pkg_check_modules(ZSTD REQUIRED IMPORTED_TARGET GLOBAL libzstd)

set(generated "${CMAKE_CURRENT_BINARY_DIR}/generated")
set(stem quorate/recording/v1/recording)
file(MAKE_DIRECTORY "${generated}")
add_custom_command(
  OUTPUT "${generated}/${stem}.pb.cc" "${generated}/${stem}.pb.h"
  COMMAND "${PROTOC}" -I . -I ../api "--cpp_out=${generated}" "${stem}.proto"
  DEPENDS "${stem}.proto"
  WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}")
add_library(quorate_recording_generated STATIC "${generated}/${stem}.pb.cc")
target_include_directories(quorate_recording_generated SYSTEM PUBLIC "${generated}")
target_link_libraries(quorate_recording_generated PUBLIC quorate_generated)

quorate_library(recording
  SOURCES container.cpp lab_recorder.cpp recording.cpp scratch.cpp segment.cpp wire.cpp
  PUBLIC quorate::picture quorate::lab
  PRIVATE quorate::api quorate_recording_generated SQLiteCpp PkgConfig::ZSTD)
