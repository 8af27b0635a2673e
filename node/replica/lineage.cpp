#include "replica/lineage.h"

#include <algorithm>

#include "core/limits.h"

namespace quorate {
namespace {

constexpr std::size_t kHeadersPerAnswer = 1024;
/// A header is read with its block.
constexpr std::size_t kBytesReadPerAnswer = 8 * limits::kMiB;

}  // namespace

std::optional<FetchHeaders> Lineage::missing() {
  const Height next = ledger_.height() + 1;
  known_.erase(known_.begin(), known_.lower_bound(next));
  if (known_.empty() || known_.begin()->first == next) return std::nullopt;
  return FetchHeaders{.first = next, .last = known_.begin()->first};
}

bool Lineage::admits(const Block& block) const {
  const auto known = known_.find(block.header.height);
  return known == known_.end() || known->second == block.hash;
}

Result<bool> Lineage::on(const Headers& answer) {
  const std::optional<FetchHeaders> wanted = missing();
  if (!wanted || answer.headers.empty() || answer.headers.front().height != wanted->last)
    return false;
  std::map<Height, Hash> page{*known_.begin()};
  for (const Header& header : answer.headers) {
    const auto [height, hash] = *page.begin();
    if (height == wanted->first) break;
    if (header.hash() != hash) {
      return invalid("its header of block " + std::to_string(height) +
                     " is not in the proven chain");
    }
    page.emplace(height - 1, header.parent);
  }
  const bool reaches_ledger = page.begin()->first == wanted->first;
  known_.insert(page.begin(), reaches_ledger ? page.end() : std::next(page.begin()));
  return true;
}

Headers Lineage::serve(const FetchHeaders& fetch) {
  Headers answer;
  if (fetch.last > ledger_.height()) return answer;
  std::size_t bytes = 0;
  for (Height height = fetch.last;
       height >= std::max(fetch.first, ledger_.first()) &&
       answer.headers.size() < kHeadersPerAnswer && bytes < kBytesReadPerAnswer;
       --height) {
    const BlockPtr block = ledger_.at(height).block;
    bytes += block->size_bytes();
    answer.headers.push_back(block->header);
  }
  return answer;
}

}  // namespace quorate
