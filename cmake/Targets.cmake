# The three kinds of target in this project: a library per folder, programs, and tests.

# Lets `target`, and whatever links it, include this folder's headers as "<name>/file.h". No other
# path leads to them, so including a layer that is not linked fails the build.
function(quorate_expose_headers target name scope)
  set(root "${PROJECT_BINARY_DIR}/include/${name}")
  file(MAKE_DIRECTORY "${root}")
  file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}" "${root}/${name}" SYMBOLIC)
  target_include_directories(${target} ${scope} "${root}")
endfunction()

# Reading the standard headers takes several times longer than compiling one of our files, so
# sources are compiled in groups. Names local to a file must therefore differ within a target.
function(quorate_group_sources target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 8)
endfunction()

# quorate_library(core SOURCES ... PUBLIC ... PRIVATE ...) makes quorate::core.
function(quorate_library name)
  cmake_parse_arguments(ARG "" "" "SOURCES;PUBLIC;PRIVATE" ${ARGN})
  add_library(quorate_${name} STATIC ${ARG_SOURCES})
  add_library(quorate::${name} ALIAS quorate_${name})
  quorate_expose_headers(quorate_${name} ${name} PUBLIC)
  quorate_group_sources(quorate_${name})
  target_link_libraries(quorate_${name} PUBLIC ${ARG_PUBLIC} PRIVATE ${ARG_PRIVATE})
  target_compile_options(quorate_${name} PRIVATE ${QUORATE_WARNINGS} -Werror)
endfunction()

# quorate_program(quorate SOURCES ... LINKS ...) makes bin/quorate.
function(quorate_program name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LINKS" ${ARGN})
  add_executable(${name} ${ARG_SOURCES})
  quorate_group_sources(${name})
  target_link_libraries(${name} PRIVATE ${ARG_LINKS})
  target_compile_options(${name} PRIVATE ${QUORATE_WARNINGS} -Werror)
  target_compile_definitions(${name} PRIVATE QUORATE_VERSION="${PROJECT_VERSION}")
endfunction()

# gRPC allocates many times in each call, and with glibc's allocator a call costs a quarter more.
# jemalloc would do as well, but hangs under faketime. A sanitizer brings an allocator of its own.
function(quorate_use_tcmalloc target)
  if(NOT QUORATE_SANITIZE)
    find_library(TCMALLOC tcmalloc_minimal REQUIRED)
    target_link_libraries(${target} PRIVATE "${TCMALLOC}")
  endif()
endfunction()

# quorate_test(core SOURCES ... LINKS ... [PROPERTIES ...]) makes the GoogleTest program core_test.
# Test code is not optimised: it would take longer to compile than it saves.
function(quorate_test name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LINKS;PROPERTIES" ${ARGN})
  add_executable(${name}_test ${ARG_SOURCES})
  quorate_group_sources(${name}_test)
  set_target_properties(
    ${name}_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/bin")
  target_link_libraries(${name}_test PRIVATE ${ARG_LINKS} GTest::gmock GTest::gtest_main)
  # Assertions hold their file's name, which must not differ between checkouts that share ccache.
  target_compile_options(${name}_test PRIVATE -O0 -Wall "-fmacro-prefix-map=${PROJECT_SOURCE_DIR}/=")
  gtest_discover_tests(
    ${name}_test TEST_PREFIX "${name}." DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" PROPERTIES TIMEOUT 600 ${ARG_PROPERTIES})
endfunction()
