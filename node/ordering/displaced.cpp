#include "ordering/displaced.h"

#include <algorithm>
#include <set>
#include <utility>

#include "ordering/reporter.h"

namespace quorate {
namespace {

constexpr std::size_t kMostDisplaced = 256;

}  // namespace

void Displaced::add(const Block& block) {
  if (std::ranges::find(drops_, block.hash, &Event::block) != drops_.end()) return;
  drops_.insert(std::ranges::upper_bound(drops_, block.header.height, {}, &Event::height),
                block_event(EventKind::block_dropped, host_.notary().epoch(), block));
  if (drops_.size() > kMostDisplaced) drops_.pop_back();
}

void Displaced::on_committed(const Block& block) {
  if (drops_.empty()) return;
  std::set<Hash> lost;
  for (Event& drop : std::exchange(drops_, {})) {
    if (drop.block == block.hash) continue;
    if (drop.height <= block.header.height || lost.contains(drop.parent)) {
      lost.insert(drop.block);
      host_.emit(std::move(drop));
    } else {
      drops_.push_back(std::move(drop));
    }
  }
}

}  // namespace quorate
