quorate_test(client
  SOURCES api_test.cpp client_test.cpp epochs_test.cpp fake_cluster.cpp picture_test.cpp
          receipts_test.cpp streams_test.cpp
  LINKS quorate::api quorate::client quorate::support)
