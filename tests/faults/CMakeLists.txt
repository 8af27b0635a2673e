add_subdirectory(trial)

quorate_test(faults
  SOURCES age_test.cpp byzantine_test.cpp layer_test.cpp network_test.cpp published_test.cpp
          words_test.cpp
  LINKS quorate::trial)
