find_package(PkgConfig REQUIRED)
pkg_check_modules(GRPC REQUIRED IMPORTED_TARGET GLOBAL grpc++ protobuf)
find_program(PROTOC protoc REQUIRED)

# Only messages are generated, and included as "quorate/v1/ledger.pb.h". Both ends make their calls
# through gRPC's generic interface, by the names in methods.h.
set(generated "${CMAKE_CURRENT_BINARY_DIR}/generated")
file(MAKE_DIRECTORY "${generated}")
set(generated_sources)
foreach(name ledger observer governance receipt registry application)
  set(stem "${generated}/quorate/v1/${name}")
  add_custom_command(
    OUTPUT "${stem}.pb.cc" "${stem}.pb.h"
    COMMAND "${PROTOC}" -I . "--cpp_out=${generated}" "quorate/v1/${name}.proto"
    DEPENDS "quorate/v1/${name}.proto"
    WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}")
  list(APPEND generated_sources "${stem}.pb.cc")
endforeach()

add_library(quorate_generated STATIC ${generated_sources})
target_include_directories(quorate_generated SYSTEM PUBLIC "${generated}")
target_link_libraries(quorate_generated PUBLIC PkgConfig::GRPC)

# The health and reflection services are gRPC's own, and so are their .proto files.
find_path(GRPC_PROTO_DIR grpc/health/v1/health.proto PATHS /usr/share/grpc-proto REQUIRED)
set(standard_sources)
foreach(stem grpc/health/v1/health grpc/reflection/v1/reflection)
  add_custom_command(
    OUTPUT "${generated}/${stem}.pb.cc" "${generated}/${stem}.pb.h"
    COMMAND "${PROTOC}" -I "${GRPC_PROTO_DIR}" "--cpp_out=${generated}" "${stem}.proto"
    DEPENDS "${GRPC_PROTO_DIR}/${stem}.proto")
  list(APPEND standard_sources "${generated}/${stem}.pb.cc")
endforeach()
add_library(quorate_standard STATIC ${standard_sources})
target_link_libraries(quorate_standard PUBLIC quorate_generated)

quorate_library(api
  SOURCES audit.cpp governance.cpp ledger.cpp observer.cpp receipt.cpp registry.cpp transport.cpp
          application.cpp
  PUBLIC quorate::core quorate::config quorate_generated)
