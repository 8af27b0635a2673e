find_package(Threads REQUIRED)
find_package(spdlog REQUIRED)

quorate_library(runtime
  SOURCES
    acceptor.cpp access.cpp admission.cpp call.cpp create_cluster.cpp databases.cpp
    epoch_keeper.cpp event_ring.cpp governance_handlers.cpp ledger_handlers.cpp log.cpp loop.cpp
    member_folder.cpp member_host.cpp new_folder.cpp newcomer.cpp node.cpp observer_handlers.cpp
    peer_frames.cpp peer_handler.cpp peer_links.cpp server.cpp vetting.cpp volume_writer.cpp
  PUBLIC quorate::core quorate::config
  PRIVATE quorate::api quorate::client quorate::faults quorate::storage spdlog::spdlog Threads::Threads)
