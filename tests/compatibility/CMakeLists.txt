# Each release's samples are unpacked into a folder of its name, for the fuzzers too.
set(QUORATE_SAMPLES "${CMAKE_CURRENT_BINARY_DIR}/samples")
file(REMOVE_RECURSE "${QUORATE_SAMPLES}")
file(GLOB archives CONFIGURE_DEPENDS samples/*.tar.xz)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${archives})
foreach(archive IN LISTS archives)
  string(REGEX REPLACE "^.*/(.*)\\.tar\\.xz$" "\\1" release "${archive}")
  file(ARCHIVE_EXTRACT INPUT "${archive}" DESTINATION "${QUORATE_SAMPLES}/${release}")
endforeach()
# Tests run in the root of the checkout. With a path from there, checkouts share their ccache.
cmake_path(RELATIVE_PATH QUORATE_SAMPLES BASE_DIRECTORY "${PROJECT_SOURCE_DIR}")
set(QUORATE_SAMPLES "${QUORATE_SAMPLES}" PARENT_SCOPE)
if(QUORATE_FUZZERS)
  return()
endif()

quorate_test(compatibility SOURCES outside_test.cpp recording_test.cpp
  LINKS quorate::config quorate::ordering quorate::recording quorate::runtime quorate::support)
target_compile_definitions(compatibility_test PRIVATE QUORATE_SAMPLES="${QUORATE_SAMPLES}")

foreach(name samples surface)
  add_test(NAME compatibility.${name}
           COMMAND "${SYSTEM_PYTHON}" -B "${CMAKE_CURRENT_SOURCE_DIR}/${name}_test.py")
  set_tests_properties(compatibility.${name} PROPERTIES TIMEOUT 600 ENVIRONMENT
    "QUORATE_BUILD=${PROJECT_BINARY_DIR};PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/operating")
endforeach()
