find_package(Threads REQUIRED)
find_package(spdlog REQUIRED)

quorate_library(runtime
  SOURCES
    acceptor.cpp access.cpp call.cpp create_cluster.cpp event_ring.cpp ledger_handlers.cpp
    log.cpp loop.cpp member_folder.cpp member_host.cpp node.cpp observer_handlers.cpp
    peer_frames.cpp peer_handler.cpp peer_links.cpp server.cpp volume_writer.cpp
  PUBLIC quorate::core quorate::config
  PRIVATE quorate::api quorate::faults quorate::storage spdlog::spdlog Threads::Threads)
