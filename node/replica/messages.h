// What members send each other. The host authenticates the sender.
#pragma once

#include <tuple>
#include <variant>
#include <vector>

#include "core/closing.h"
#include "core/version.h"
#include "membership/heartbeat.h"
#include "ordering/engine.h"

namespace quorate {

/// A batch that waits to be ordered, from its origin or passed on by a voter.
struct Offer {
  BatchPtr batch;
  /// What the sender has committed.
  Height height = 0;

  static auto fields(auto& self) { return std::tie(self.batch, self.height); }
};

/// Asks for committed blocks, from this height on.
struct FetchCommitted {
  Height first = 0;
  /// Otherwise the answer may be a `VersionOffer`, as it is in any case if the blocks are pruned.
  bool blocks_only = false;

  static auto fields(auto& self) { return std::tie(self.first, self.blocks_only); }
};

struct Committed {
  std::vector<ProvenBlock> blocks;

  static auto fields(auto& self) { return std::tie(self.blocks); }
};

/// One of the engine's own messages.
struct EngineMessage {
  EpochNumber epoch = 0;
  Bytes body;

  static auto fields(auto& self) { return std::tie(self.epoch, self.body); }
};

/// A block that has just committed, from a voter to a member that does not vote.
struct Pushed {
  ProvenBlock block;

  static auto fields(auto& self) { return std::tie(self.block); }
};

/// One old voter's signature towards a closing proof.
struct ClosingVote {
  EpochNumber epoch = 0;
  Height height = 0;
  Signature signature;

  static auto fields(auto& self) { return std::tie(self.epoch, self.height, self.signature); }
};

/// Asks for closing proofs, from this epoch's on. Where there is none yet, a vote will do.
struct FetchClosings {
  EpochNumber first = 0;

  static auto fields(auto& self) { return std::tie(self.first); }
};

struct Closings {
  std::vector<Closing> closings;

  static auto fields(auto& self) { return std::tie(self.closings); }
};

/// From a voter that has lost its database, and that every quorum needs.
struct AskTestimony {
  EpochNumber epoch = 0;
  std::uint64_t nonce = 0;

  static auto fields(auto& self) { return std::tie(self.epoch, self.nonce); }
};

struct Testimony {
  AskTestimony question;
  Height height = 0;
  /// See `Engine::testimony`.
  Bytes body;

  static auto fields(auto& self) { return std::tie(self.question, self.height, self.body); }
};

/// Asks for the headers of committed blocks, from `last` down to `first`.
struct FetchHeaders {
  Height first = 0;
  Height last = 0;

  static auto fields(auto& self) { return std::tie(self.first, self.last); }
};

/// Highest first.
struct Headers {
  std::vector<Header> headers;

  static auto fields(auto& self) { return std::tie(self.headers); }
};

/// Asks for the latest state version that the peer holds.
struct FetchVersion {
  static auto fields(auto& /*self*/) { return std::tie(); }
};

/// Also the answer to a request for a chunk or a block that the sender does not have.
struct VersionOffer {
  CertifiedVersion certified;
  Manifest manifest;

  static auto fields(auto& self) { return std::tie(self.certified, self.manifest); }
};

/// A snapshot is known by its height.
struct FetchChunk {
  Height height = 0;
  std::size_t index = 0;

  static auto fields(auto& self) { return std::tie(self.height, self.index); }
};

struct Chunk {
  Height height = 0;
  std::size_t index = 0;
  /// Empty if the sender does not have the snapshot.
  Bytes bytes;

  static auto fields(auto& self) { return std::tie(self.height, self.index, self.bytes); }
};

/// Asks for one of the last blocks of a state version: see `Version::tail`.
struct FetchTail {
  Height height = 0;

  static auto fields(auto& self) { return std::tie(self.height); }
};

struct Tail {
  ProvenBlock block;

  static auto fields(auto& self) { return std::tie(self.block); }
};

/// Its sender is about to stop on purpose. It only informs observers.
struct Farewell {
  static auto fields(auto& /*self*/) { return std::tie(); }
};

/// What a member's application gave for one block.
struct ApplicationMark {
  Height height = 0;
  Bytes digest;
  /// The hash of its results; zero after a restore, which has none.
  Hash results;

  static auto fields(auto& self) { return std::tie(self.height, self.digest, self.results); }
};

/// Goes with each heartbeat of a member that has an application.
struct ApplicationReport {
  /// In rising order: those since the last report, or else the latest again.
  std::vector<ApplicationMark> marks;
  std::string problem;
  bool restoring = false;

  static auto fields(auto& self) { return std::tie(self.marks, self.problem, self.restoring); }
};

using PeerMessage =
    std::variant<Heartbeat, HeartbeatAnswer, Offer, FetchCommitted, Committed, EngineMessage,
                 Pushed, ClosingVote, FetchClosings, Closings, AskTestimony, Testimony,
                 FetchHeaders, Headers, FetchVersion, VersionOffer, FetchChunk, Chunk, FetchTail,
                 Tail, Farewell, ApplicationReport>;

}  // namespace quorate
