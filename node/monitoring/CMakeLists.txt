find_package(PkgConfig REQUIRED)
pkg_check_modules(PROMETHEUS REQUIRED IMPORTED_TARGET GLOBAL prometheus-cpp-core)
pkg_check_modules(MICROHTTPD REQUIRED IMPORTED_TARGET GLOBAL libmicrohttpd)
pkg_check_modules(SYSTEMD REQUIRED IMPORTED_TARGET GLOBAL libsystemd)

quorate_library(monitoring
  SOURCES exporter.cpp metrics.cpp supervisor.cpp web_server.cpp
  PUBLIC quorate::client quorate::runtime
  PRIVATE PkgConfig::MICROHTTPD PkgConfig::PROMETHEUS PkgConfig::SYSTEMD)
