cmake_minimum_required(VERSION 3.25)
project(Quorate VERSION 0.1.0 LANGUAGES C CXX)

option(QUORATE_CONSOLE "Build the desktop console, which needs Qt 6" ON)
option(QUORATE_TESTS "Build the tests" ON)
option(QUORATE_FUZZERS "Build the fuzzers in place of the tests, which needs Clang" OFF)
set(QUORATE_SANITIZE "" CACHE STRING "Sanitizers, as -fsanitize takes them")

include(cmake/Toolchain.cmake)
include(cmake/Targets.cmake)

# From the bottom up: a folder links only to folders listed before it.
foreach(folder core ordering membership state replica faults config storage backup api client
               runtime lab recording monitoring)
  add_subdirectory(node/${folder})
endforeach()
add_subdirectory(app/cli)
if(QUORATE_CONSOLE)
  add_subdirectory(ui)
  add_subdirectory(app/console)
endif()

include(cmake/Install.cmake)

if(QUORATE_FUZZERS)
  foreach(folder support compatibility fuzz)
    add_subdirectory(tests/${folder})
  endforeach()
elseif(QUORATE_TESTS)
  enable_testing()
  find_package(GTest REQUIRED)
  include(GoogleTest)
  foreach(folder support core ordering membership state faults config storage backup client runtime
                 lab recording studies hazards audit diagnosis members cluster bench operating
                 application tools torture compatibility fuzz)
    add_subdirectory(tests/${folder})
  endforeach()
  if(QUORATE_CONSOLE)
    add_subdirectory(tests/ui)
  endif()
endif()
