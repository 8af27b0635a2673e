#include "ordering/audit/frontier.h"

#include <algorithm>
#include <functional>
#include <set>

#include "core/codec.h"
#include "core/limits.h"
#include "ordering/audit/proofs.h"

namespace quorate::audit {
namespace {

Result<> vet(Notary& notary, std::uint64_t service, const Batch& entry) {
  if (entry.purpose == Purpose::batch) return check_batch(notary, entry);
  if (entry.run != service) return invalid("an audit or proposal is meant for another service");
  return check_audit(notary, entry).map([](const Audit& /*audit*/) {});
}

}  // namespace

BatchPtr open_parcel(const Parcel& parcel) {
  if (const auto* entry = std::get_if<BatchPtr>(&parcel)) return *entry;
  const auto& bytes = std::get<Bytes>(parcel);
  return bytes.size() <= limits::kBatchBytes ? decode<BatchPtr>(bytes).value_or(nullptr) : nullptr;
}

Sifted sift(Notary& notary, std::uint64_t service, std::span<const Parcel> parcels,
            const BatchPtr& first) {
  Sifted sifted;
  std::size_t bytes = Block().size_bytes();
  if (first) {
    sifted.entries.push_back(first);
    bytes += first->size_bytes();
  }
  std::set<Hash> taken;
  for (const Parcel& parcel : parcels) {
    const BatchPtr entry = open_parcel(parcel);
    if (!entry) {
      sifted.garbage.emplace_back("a transaction is malformed or oversized");
    } else if (entry->purpose == Purpose::change_proposal && entry->run == service) {
      continue;
    } else if (auto vetted = vet(notary, service, *entry); !vetted) {
      sifted.garbage.push_back(std::move(vetted.error().message));
    } else if (!taken.insert(entry->id).second) {
      sifted.garbage.emplace_back("a transaction is repeated");
    } else if (sifted.entries.size() == limits::kBatchesPerBlock ||
               bytes + entry->size_bytes() > limits::kBlockBytes) {
      sifted.garbage.emplace_back("a delivery is larger than a block");
    } else {
      bytes += entry->size_bytes();
      sifted.entries.push_back(entry);
    }
  }
  return sifted;
}

BlockPtr Frontier::extend(const Notary& notary, const Delivery& delivery,
                          std::vector<BatchPtr> entries) {
  count(entries);
  AuditMark mark = mark_;
  mark.position = delivery.position;
  if (const std::size_t quorum = notary.quorum().size(); audits_.size() >= quorum) {
    std::vector<Height> heights;
    for (const auto& [voter, audit] : audits_) heights.push_back(audit->sequence);
    std::ranges::sort(heights, std::greater{});
    mark.prepared = std::max(mark.prepared, heights[quorum - 1]);
  }
  const Epoch& epoch = notary.epoch();
  BlockPtr block = make_block(
      {.epoch = epoch.number,
       .height = height_ + 1,
       .parent = hash_,
       .round = delivery.round,
       .proposer = epoch.is_voter(delivery.proposer) ? delivery.proposer : epoch.voters().front(),
       .time_ms = delivery.time_ms,
       .audit = mark},
      std::move(entries));
  move_to(*block);
  return block;
}

void Frontier::replay(const Block& block) {
  count(block.batches);
  move_to(block);
}

void Frontier::count(const std::vector<BatchPtr>& entries) {
  for (const BatchPtr& entry : entries) {
    const std::optional<Audit> audit = read_audit(*entry);
    if (!audit || audit->service != mark_.service || audit->offset != mark_.offset) continue;
    if (audit->height > height_ || height_ - audit->height >= open_.size()) continue;
    if (open_[open_.size() - 1 - (height_ - audit->height)] != audit->block) continue;
    BatchPtr& highest = audits_[entry->origin];
    if (!highest || highest->sequence < audit->height) highest = entry;
  }
}

void Frontier::move_to(const Block& block) {
  height_ = block.header.height;
  hash_ = block.hash;
  mark_ = mark_of(block.header);
  open_.push_back(hash_);
  while (open_.size() > height_ - mark_.prepared) open_.pop_front();
}

std::vector<Attestation> Frontier::quorum_audits() const {
  std::vector<Attestation> audits;
  for (const auto& [voter, audit] : audits_) {
    if (audit->sequence >= mark_.prepared) {
      audits.push_back({voter, audit->sequence, audit->signature});
    }
  }
  return audits;
}

}  // namespace quorate::audit
