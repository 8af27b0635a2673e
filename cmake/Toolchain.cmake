# Compiler, linker and cache settings that every target shares.

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")

find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  # With a base directory, checkouts in different places share their results.
  set(CMAKE_CXX_COMPILER_LAUNCHER
      env "CCACHE_BASEDIR=${PROJECT_SOURCE_DIR}" CCACHE_NOHASHDIR=1 "${CCACHE}")
endif()

find_program(MOLD mold)
if(MOLD)
  add_link_options(-fuse-ld=mold)
endif()

add_link_options(-Wl,-z,relro,-z,now)

if(QUORATE_SANITIZE)
  add_compile_options(
    -fsanitize=${QUORATE_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${QUORATE_SANITIZE})
endif()

# Designated initializers leave fields at their defaults on purpose.
set(QUORATE_WARNINGS
    -Wall -Wextra -Wpedantic -Wshadow=local -Wconversion -Wnon-virtual-dtor -Woverloaded-virtual
    -Wno-missing-field-initializers)
if(NOT CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  list(REMOVE_ITEM QUORATE_WARNINGS -Wshadow=local)
  # Clang 19 objects to what std::stable_sort calls in libstdc++ 12.
  list(APPEND QUORATE_WARNINGS -Wno-sign-conversion -Wno-deprecated-declarations)
else()
  # GCC takes a source that is compiled in a group for a header.
  list(APPEND QUORATE_WARNINGS -Wno-subobject-linkage)
  if(CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    # GCC 12 reports these inside std::string and std::optional, on correct code.
    list(APPEND QUORATE_WARNINGS -Wno-restrict -Wno-maybe-uninitialized)
  endif()
endif()
