find_package(PkgConfig REQUIRED)
pkg_check_modules(JSONCPP REQUIRED IMPORTED_TARGET GLOBAL jsoncpp)

quorate_library(studies
  SOURCES
    attacks.cpp attempts.cpp audit_cost.cpp committee.cpp fault_curves.cpp join.cpp
    leader_pauses.cpp messages.cpp
    formats.cpp outcome.cpp study.cpp trials.cpp
  PUBLIC quorate::core
  PRIVATE quorate::lab Threads::Threads PkgConfig::JSONCPP)
# The time goes to the simulation beneath.
target_compile_options(quorate_studies PRIVATE $<$<CONFIG:Release>:-O1>)
