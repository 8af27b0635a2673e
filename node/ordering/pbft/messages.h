// What pbft voters send each other, and the statements that they sign. Each message starts with a
// view and a height. The first view is 1.
#pragma once

#include <compare>
#include <optional>
#include <tuple>
#include <variant>
#include <vector>

#include "core/block.h"
#include "core/codec.h"
#include "core/statement.h"

namespace quorate::pbft {

/// How certificates are ordered: by view, then by height. Zero stands for no certificate.
struct Rank {
  Round view = 0;
  Height height = 0;

  static auto fields(auto& self) { return std::tie(self.view, self.height); }
  friend auto operator<=>(const Rank&, const Rank&) = default;
};

[[nodiscard]] inline Rank rank_of(const Certificate& certificate) {
  return {.view = certificate.statement.slot.round, .height = certificate.statement.slot.index};
}

[[nodiscard]] inline Rank rank_of(const std::optional<Certificate>& certificate) {
  return certificate ? rank_of(*certificate) : Rank{};
}

/// The primary's block, signed with the primary's own prepare for it. `view` and `height` repeat
/// the header's. A block's `basis` is empty.
struct PrePrepare {
  Round view = 0;
  Height height = 0;
  BlockPtr block;
  Signature signature;

  static auto fields(auto& self) {
    return std::tie(self.view, self.height, self.block, self.signature);
  }
};

/// It repeats the primary's signature, so a primary that proposes two blocks is found out at once,
/// and a voter that missed the pre-prepare can fetch the block. That signature is empty for the
/// block that a new view starts from.
struct Prepare {
  Round view = 0;
  Height height = 0;
  Hash block;
  Signature signature;
  Signature primary_signature;

  static auto fields(auto& self) {
    return std::tie(self.view, self.height, self.block, self.signature, self.primary_signature);
  }
};

struct Commit {
  Round view = 0;
  Height height = 0;
  Hash block;
  Signature signature;

  static auto fields(auto& self) {
    return std::tie(self.view, self.height, self.block, self.signature);
  }
};

/// Asks for `view`, from a voter that has committed up to `height`. The signature covers the view
/// and the rank of `prepared`.
struct ViewChange {
  Round view = 0;
  Height height = 0;
  /// Its highest certificate of prepares. Blocks are chained, so it stands for their ancestors too.
  std::optional<Certificate> prepared;
  /// Its highest certificate of commits.
  std::optional<Certificate> committed;
  Signature signature;

  static auto fields(auto& self) {
    return std::tie(self.view, self.height, self.prepared, self.committed, self.signature);
  }
};

/// The signed part of one voter's `ViewChange`.
struct ViewRequest {
  MemberId signer{};
  Rank prepared;
  Signature signature;

  static auto fields(auto& self) { return std::tie(self.signer, self.prepared, self.signature); }
};

/// Opens `view` on top of its base: the block at `height` that `prepared` certifies. With no
/// certificate, `height` is 0 and the view starts where the epoch does.
struct NewView {
  Round view = 0;
  Height height = 0;
  /// n - f of them, in rising order of signer. None names a rank above that of `prepared`.
  std::vector<ViewRequest> requests;
  std::optional<Certificate> prepared;
  Signature signature;

  [[nodiscard]] Hash base() const { return prepared ? prepared->statement.subject : Hash{}; }
  static auto fields(auto& self) {
    return std::tie(self.view, self.height, self.requests, self.prepared, self.signature);
  }
};

/// "I am in `view` and have committed up to `height`. Are you further?"
struct Inquiry {
  Round view = 0;
  Height height = 0;

  static auto fields(auto& self) { return std::tie(self.view, self.height); }
};

/// Where the sender stands, with proof: the answer to a voter that is behind.
struct Standing {
  Round view = 0;
  Height height = 0;
  std::optional<NewView> opening;
  std::optional<Certificate> committed;

  static auto fields(auto& self) {
    return std::tie(self.view, self.height, self.opening, self.committed);
  }
};

struct FetchBlock {
  Round view = 0;
  Height height = 0;
  Hash block;

  static auto fields(auto& self) { return std::tie(self.view, self.height, self.block); }
};

struct FetchedBlock {
  Round view = 0;
  Height height = 0;
  BlockPtr block;

  static auto fields(auto& self) { return std::tie(self.view, self.height, self.block); }
};

using Message = std::variant<PrePrepare, Prepare, Commit, ViewChange, NewView, Inquiry, Standing,
                             FetchBlock, FetchedBlock>;

/// Shows that a block is committed: n - f commits for it, or for the last of `descendants`, which
/// lead on from it.
struct CommitProof {
  std::vector<Header> descendants;
  Certificate commits;

  static auto fields(auto& self) { return std::tie(self.descendants, self.commits); }
};

/// The epoch and ordering service that statements are about.
struct Scope {
  EpochNumber epoch = 0;
  std::uint64_t service = 0;

  [[nodiscard]] Statement prepare(Round view, Height height, const Hash& block) const {
    return {.slot = slot(Purpose::pbft_prepare, view, height), .subject = block};
  }
  [[nodiscard]] Statement commit(Round view, Height height, const Hash& block) const {
    return {.slot = slot(Purpose::pbft_commit, view, height), .subject = block};
  }
  [[nodiscard]] Statement view_change(Round view, Rank prepared) const {
    return {.slot = slot(Purpose::pbft_view_change, view, 0),
            .subject = hash_of("pbft view change", prepared)};
  }
  [[nodiscard]] Statement new_view(Round view, const Hash& base) const {
    return {.slot = slot(Purpose::pbft_new_view, view, 0), .subject = base};
  }
  [[nodiscard]] Slot slot(Purpose purpose, Round view, Height height) const {
    return {.purpose = purpose, .epoch = epoch, .service = service, .round = view, .index = height};
  }
};

}  // namespace quorate::pbft
