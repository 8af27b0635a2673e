find_package(Threads REQUIRED)
find_package(spdlog REQUIRED)

quorate_library(runtime
  SOURCES
    acceptor.cpp access.cpp admission.cpp backup_jobs.cpp call.cpp check.cpp create_cluster.cpp
    databases.cpp epoch_keeper.cpp event_ring.cpp governance_handlers.cpp ledger_handlers.cpp
    log.cpp loop.cpp member_folder.cpp member_host.cpp mirror_keeper.cpp new_folder.cpp newcomer.cpp
    node.cpp observer_handlers.cpp peer_frames.cpp peer_handler.cpp peer_links.cpp
    receipt_handler.cpp registry_handler.cpp restore.cpp server.cpp snapshot_jobs.cpp vetting.cpp
    volume_writer.cpp worker.cpp standard_handlers.cpp
    connections.cpp request_fields.cpp application_call.cpp application_jobs.cpp
  PUBLIC quorate::core quorate::config
  PRIVATE quorate::api quorate::backup quorate::client quorate::faults quorate::storage
          quorate_standard spdlog::spdlog Threads::Threads)
