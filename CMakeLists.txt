cmake_minimum_required(VERSION 3.25)
project(Quorate VERSION 0.1.0 LANGUAGES C CXX)

option(QUORATE_CONSOLE "Build the desktop console, which needs Qt 6" ON)
option(QUORATE_TESTS "Build the tests" ON)
set(QUORATE_SANITIZE "" CACHE STRING "Sanitizers, as -fsanitize takes them")

include(cmake/Toolchain.cmake)
include(cmake/Targets.cmake)

function(quorate_folders)
  foreach(folder IN LISTS ARGN)
    if(EXISTS "${PROJECT_SOURCE_DIR}/${folder}/CMakeLists.txt")
      add_subdirectory(${folder})
    endif()
  endforeach()
endfunction()

# From the bottom up: a folder links only to folders listed before it.
quorate_folders(
  node/core node/ordering node/membership node/state node/replica node/faults
  node/config node/storage node/api node/client node/runtime node/lab app/cli)
if(QUORATE_CONSOLE)
  quorate_folders(ui app/console)
endif()

if(QUORATE_TESTS)
  enable_testing()
  find_package(GTest REQUIRED)
  include(GoogleTest)
  quorate_folders(
    tests/support tests/core tests/ordering tests/membership tests/state
    tests/faults tests/config tests/storage tests/client tests/runtime tests/lab tests/hazards tests/audit
    tests/members
    tests/cluster tests/tools)
  if(QUORATE_CONSOLE)
    quorate_folders(tests/ui)
  endif()
endif()
