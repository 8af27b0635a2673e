quorate_test(studies
  SOURCES departures_test.cpp studies_test.cpp
  LINKS quorate::lab quorate::studies quorate::support PkgConfig::JSONCPP)
