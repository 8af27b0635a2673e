quorate_test(lab
  SOURCES checkers_test.cpp classroom_test.cpp epochs_test.cpp explorer_test.cpp lessons_test.cpp
          scenario_test.cpp simulation_test.cpp
          world_test.cpp
  LINKS quorate::lab quorate::config quorate::support)
