file(GLOB protos CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}/node/api"
     "${PROJECT_SOURCE_DIR}/node/api/quorate/v1/*.proto")
list(JOIN protos " " protos)

quorate_library(fuzz
  SOURCES stories.cpp forger.cpp voter.cpp peer.cpp api.cpp application.cpp files.cpp
          outside.cpp ../runtime/harness.cpp
  PUBLIC quorate::config quorate::support
  PRIVATE quorate::api quorate::backup quorate::client quorate::lab quorate::recording
          quorate::runtime quorate::storage quorate_outside_messages)
# The first release's samples are the seeds for files.
target_compile_definitions(quorate_fuzz PRIVATE
  QUORATE_SAMPLES="${QUORATE_SAMPLES}/0.1.0"
  QUORATE_PROTOS="${protos} grpc/health/v1/health.proto grpc/reflection/v1/reflection.proto")

if(NOT QUORATE_FUZZERS)
  target_compile_options(quorate_fuzz PRIVATE -O0)
  quorate_test(fuzz SOURCES properties_test.cpp LINKS quorate::fuzz)
  # Nothing here links it, but it should not rot.
  add_library(fuzz_main OBJECT main.cpp)
  target_link_libraries(fuzz_main PRIVATE quorate::core)
  target_compile_definitions(fuzz_main PRIVATE QUORATE_FUZZ_TARGETS=peer_targets)
  target_compile_options(fuzz_main PRIVATE -O0)
  return()
endif()

# A fuzzer links only its own targets, and one is changed without compiling the others.
set_target_properties(quorate_fuzz PROPERTIES UNITY_BUILD OFF)
foreach(name peer voter api files)
  quorate_program(fuzz_${name} SOURCES main.cpp LINKS quorate::fuzz)
  target_compile_definitions(fuzz_${name} PRIVATE QUORATE_FUZZ_TARGETS=${name}_targets)
  target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
endforeach()

# Instrumented code is slow to optimise, and the branches of these would only distract a fuzzer.
set(unguided -O0 -fno-sanitize=fuzzer-no-link)
foreach(target quorate quorate_drill quorate_studies quorate_monitoring quorate_generated
               quorate_standard quorate_recording_generated quorate_outside_messages)
  target_compile_options(${target} PRIVATE ${unguided})
endforeach()
set_source_files_properties(api.cpp application.cpp files.cpp forger.cpp ../runtime/harness.cpp
                            PROPERTIES COMPILE_OPTIONS "${unguided}")
