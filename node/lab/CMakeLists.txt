find_package(Threads REQUIRED)

quorate_library(lab
  SOURCES
    action.cpp founders.cpp phrase.cpp report.cpp scenario.cpp simulation.cpp
    checkers/agreement.cpp checkers/bounded_memory.cpp checkers/conduct.cpp
    checkers/durability.cpp checkers/exactly_once.cpp checkers/linearizability.cpp
    checkers/progress.cpp checkers/promises.cpp checkers/succession.cpp checkers/tenure.cpp
    world/agenda.cpp world/clients.cpp world/clock.cpp world/director.cpp world/disk.cpp
    world/fleet.cpp world/journal.cpp world/judge.cpp world/keyring.cpp world/machine.cpp
    world/network.cpp world/office.cpp world/remains.cpp world/situation.cpp world/traps.cpp world/world.cpp
    search/changes.cpp search/draw.cpp search/episodes.cpp search/explorer.cpp search/script.cpp search/shrink.cpp
    checkers/oversight.cpp search/orderers.cpp search/versions.cpp world/snapshot_disk.cpp
    rules.cpp published/ballots.cpp published/lft.cpp published/pbft.cpp
    published/priorities.cpp
    classroom/bench.cpp classroom/claim.cpp classroom/contents.cpp classroom/lesson.cpp
    classroom/rehearsal.cpp world/outside_logs.cpp
  PUBLIC quorate::faults quorate::picture
  PRIVATE quorate::config Threads::Threads)

quorate_library(drill SOURCES drill.cpp PUBLIC quorate::lab quorate::picture)
add_subdirectory(studies)
