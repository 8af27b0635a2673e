quorate_library(replica
  SOURCES
    catch_up.cpp change_log.cpp context.cpp driver.cpp epoch_chain.cpp handover.cpp history.cpp inbox.cpp
    intake.cpp ledger.cpp lineage.cpp misconduct.cpp outbox.cpp recovery.cpp replica.cpp
    seat.cpp views.cpp
    backups.cpp inspection.cpp loader.cpp saver.cpp snapshots.cpp transfer.cpp versioning.cpp
    versioning_peers.cpp
    application/application.cpp application/feed.cpp application/records.cpp application/tally.cpp
  PUBLIC quorate::ordering quorate::membership quorate::state)
