find_package(Threads REQUIRED)

quorate_library(picture
  SOURCES
    finding.cpp impact.cpp picture.cpp summary.cpp
    diagnosis/accounts.cpp diagnosis/changes.cpp diagnosis/conduct.cpp diagnosis/inquiry.cpp
    diagnosis/members.cpp diagnosis/network.cpp diagnosis/stopping.cpp
    diagnosis/applications.cpp diagnosis/outside.cpp outside_words.cpp
  PUBLIC quorate::core quorate::fault_words)
# Its headers are "client/picture.h", like those of the rest of this folder.
quorate_expose_headers(quorate_picture client PUBLIC)

quorate_library(client
  SOURCES
    acts.cpp applicant.cpp backups.cpp client.cpp directory.cpp exchange.cpp links.cpp mirror.cpp
    monitor.cpp receipt.cpp receipt_file.cpp scout.cpp survey.cpp vouchers.cpp watch.cpp writer.cpp
    carried.cpp
  PUBLIC quorate::config quorate::picture
  PRIVATE quorate::api Threads::Threads)
