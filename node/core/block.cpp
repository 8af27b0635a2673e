#include "core/block.h"

#include "core/codec.h"
#include "core/limits.h"
#include "core/notary.h"

namespace quorate {
namespace {

constexpr std::size_t kBatchOverheadBytes = 48 + limits::kSignatureBytes;
constexpr std::size_t kBlockOverheadBytes = 176;

Hash root_of(const std::vector<BatchPtr>& batches) {
  std::vector<Hash> ids;
  ids.reserve(batches.size());
  for (const BatchPtr& batch : batches) ids.push_back(batch->id);
  return merkle_root(std::move(ids));
}

}  // namespace

void Batch::derive() {
  id = sha256(
      {encode(std::string_view("batch"), epoch, origin, run, sequence, writes, purpose), payload});
}

Statement Batch::statement() const {
  if (purpose != Purpose::batch) {
    return {.slot = {.purpose = purpose, .epoch = epoch, .service = run, .index = sequence},
            .subject = id};
  }
  return {.slot = {.purpose = Purpose::batch, .epoch = epoch, .round = run, .index = sequence},
          .subject = id};
}

std::size_t Batch::size_bytes() const {
  return kBatchOverheadBytes + payload.size();
}

Hash Header::hash() const {
  return hash_of("block", *this);
}

bool Block::matches_root() const {
  return root_of(batches) == header.root;
}

std::uint32_t Block::writes() const {
  std::uint32_t total = 0;
  for (const BatchPtr& batch : batches) total += batch->writes;
  return total;
}

std::size_t Block::size_bytes() const {
  std::size_t total = kBlockOverheadBytes + basis.size();
  for (const BatchPtr& batch : batches) total += batch->size_bytes();
  return total;
}

BatchPtr sign_batch(Notary& notary, Batch batch) {
  batch.epoch = notary.epoch().number;
  batch.origin = notary.self();
  batch.derive();
  batch.signature = notary.sign(batch.statement());
  return std::make_shared<const Batch>(std::move(batch));
}

Result<> check_batch(Notary& notary, const Batch& batch) {
  if (batch.size_bytes() > limits::kBatchBytes) return invalid("a batch is over 2.5 MiB");
  if (batch.writes > batch.payload.size()) return invalid("a batch overstates its writes");
  if (batch.purpose != Purpose::batch && batch.purpose != Purpose::audit &&
      batch.purpose != Purpose::change_proposal) {
    return invalid("a batch is of an unknown kind");
  }
  if (!notary.verify(batch.origin, batch.statement(), batch.signature)) {
    return invalid("a batch was not signed by " + notary.epoch().name_of(batch.origin) +
                   " for this epoch");
  }
  return {};
}

BlockPtr make_block(Header header, std::vector<BatchPtr> batches, Bytes basis) {
  header.root = root_of(batches);
  return std::make_shared<const Block>(Block{.header = header,
                                             .batches = std::move(batches),
                                             .basis = std::move(basis),
                                             .hash = header.hash()});
}

Result<> check_block(Notary& notary, const Block& block) {
  if (block.header.epoch != notary.epoch().number) return invalid("a block is of another epoch");
  if (block.header.audit.has_value() != notary.epoch().settings.audit) {
    return invalid("a block does not fit the epoch's audit setting");
  }
  if (!notary.epoch().is_voter(block.header.proposer)) {
    return invalid("a block's proposer does not vote");
  }
  if (block.batches.size() > limits::kBatchesPerBlock) {
    return invalid("a block has more than 1,024 batches");
  }
  if (block.size_bytes() > limits::kBlockBytes) return invalid("a block is over 3 MiB");
  if (!block.matches_root()) return invalid("a block's batches do not match its root");
  for (const BatchPtr& batch : block.batches) {
    if (auto checked = check_batch(notary, *batch); !checked) return checked;
  }
  return {};
}

}  // namespace quorate
