find_package(OpenSSL 3 REQUIRED)
find_package(tl-expected REQUIRED)

quorate_library(core
  SOURCES
    act.cpp amendment.cpp block.cpp closing.cpp codec.cpp
    epoch.cpp event.cpp hash.cpp histogram.cpp journal.cpp notary.cpp
    random.cpp request.cpp result.cpp settings.cpp statement.cpp store.cpp text.cpp
    version.cpp outside_address.cpp
  PUBLIC tl::expected
  PRIVATE OpenSSL::Crypto)
