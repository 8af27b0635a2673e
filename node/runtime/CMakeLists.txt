find_package(Threads REQUIRED)
find_package(spdlog REQUIRED)

# The messages of outside ordering services, included as "etcd.pb.h" and "fabric.pb.h".
set(generated "${CMAKE_CURRENT_BINARY_DIR}/generated")
file(MAKE_DIRECTORY "${generated}")
foreach(name etcd fabric)
  add_custom_command(
    OUTPUT "${generated}/${name}.pb.cc" "${generated}/${name}.pb.h"
    COMMAND "${PROTOC}" -I outside "--cpp_out=${generated}" "${name}.proto"
    DEPENDS "outside/${name}.proto"
    WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}")
endforeach()
add_library(quorate_outside_messages STATIC "${generated}/etcd.pb.cc" "${generated}/fabric.pb.cc")
target_include_directories(quorate_outside_messages SYSTEM PUBLIC "${generated}")
target_link_libraries(quorate_outside_messages PUBLIC PkgConfig::GRPC)

set(outside_sources
    outside/connection.cpp outside/etcd_keys.cpp outside/etcd_line.cpp outside/fabric_blocks.cpp
    outside/fabric_line.cpp outside/fabric_signer.cpp outside/open_line.cpp outside/remote_line.cpp)

quorate_library(runtime
  SOURCES
    ${outside_sources}
    acceptor.cpp access.cpp admission.cpp backup_jobs.cpp call.cpp check.cpp create_cluster.cpp
    databases.cpp epoch_keeper.cpp event_ring.cpp governance_handlers.cpp ledger_handlers.cpp
    log.cpp loop.cpp member_folder.cpp member_host.cpp mirror_keeper.cpp new_folder.cpp newcomer.cpp
    node.cpp observer_handlers.cpp peer_frames.cpp peer_handler.cpp peer_links.cpp
    receipt_handler.cpp registry_handler.cpp restore.cpp server.cpp snapshot_jobs.cpp vetting.cpp
    volume_writer.cpp worker.cpp standard_handlers.cpp
    connections.cpp request_fields.cpp application_call.cpp application_jobs.cpp
  PUBLIC quorate::core quorate::config
  PRIVATE quorate::api quorate::backup quorate::client quorate::faults quorate::storage
          quorate_outside_messages quorate_standard spdlog::spdlog Threads::Threads)
