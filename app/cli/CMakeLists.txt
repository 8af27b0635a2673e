find_package(CLI11 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(JSONCPP REQUIRED IMPORTED_TARGET GLOBAL jsoncpp)

quorate_program(quorate
  SOURCES
    amendments.cpp bench_command.cpp block_command.cpp connection.cpp data_commands.cpp
    drill_command.cpp events_command.cpp fault_command.cpp init_command.cpp interrupts.cpp
    key_commands.cpp main.cpp node_command.cpp ordering_commands.cpp output.cpp
    proposal_commands.cpp receipt_commands.cpp recorder.cpp recovery_commands.cpp
    roster_commands.cpp sim_command.cpp status_command.cpp study_command.cpp
  LINKS quorate::api quorate::backup quorate::client quorate::drill quorate::lab quorate::recording
        quorate::monitoring quorate::runtime quorate::studies CLI11::CLI11 PkgConfig::JSONCPP)
quorate_use_tcmalloc(quorate)
quorate_expose_headers(quorate cli PRIVATE)
# Reading the arguments takes no time, and optimising the parser takes a minute.
set_source_files_properties(main.cpp PROPERTIES COMPILE_OPTIONS -O0)
