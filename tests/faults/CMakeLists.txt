add_subdirectory(trial)

quorate_test(faults
  SOURCES byzantine_test.cpp layer_test.cpp network_test.cpp published_test.cpp words_test.cpp
  LINKS quorate::trial)
