find_package(OpenSSL 3 REQUIRED)
find_package(tomlplusplus REQUIRED)

quorate_library(config
  SOURCES address.cpp files.cpp identity.cpp invitation.cpp keys.cpp node_folder.cpp ports.cpp
          profile.cpp toml.cpp toml_parse.cpp toml_source.cpp
  PUBLIC quorate::core OpenSSL::Crypto
  PRIVATE tomlplusplus::tomlplusplus)
