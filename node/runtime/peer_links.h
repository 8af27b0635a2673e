// This member's streams to the others: one each, kept open, and opened again when it breaks.
#pragma once

#include <map>
#include <memory>
#include <span>

#include "config/identity.h"
#include "core/epoch.h"
#include "runtime/log.h"
#include "runtime/loop.h"

namespace quorate {

class PeerLinks {
 public:
  PeerLinks(Loop& loop, Log& log, Identity identity, MemberId self);
  PeerLinks(const PeerLinks&) = delete;
  PeerLinks& operator=(const PeerLinks&) = delete;
  ~PeerLinks();

  /// Opens and closes links to match the epoch's members, addresses and certificates.
  /// One to a former member is open only while there is something to send.
  void follow(const Hash& cluster, const Epoch& epoch, std::span<const Member> former = {});
  /// Best effort; the message leaves at the next `flush`.
  void send(Time now, MemberId to, SharedBytes message);
  /// The peer has just connected to us, so it is up: there is no need to wait for the next try.
  void on_peer_seen(Time now, MemberId peer);
  /// Writes what waits and reconnects what is due. Returns when to call it again at the latest.
  Time flush(Time now);
  /// Whether every open link has written all that it was given.
  [[nodiscard]] bool idle() const;
  void close();

 private:
  class Link;

  Loop& loop_;
  Log& log_;
  Identity identity_;
  MemberId self_;
  Hash cluster_;
  std::map<MemberId, std::shared_ptr<Link>> links_;
};

}  // namespace quorate
