quorate_test(ordering
  SOURCES
    script.cpp script_host.cpp
    lft_test.cpp mangled_test.cpp pbft_liars_test.cpp pbft_test.cpp pool_test.cpp raft_test.cpp
  LINKS quorate::ordering)
