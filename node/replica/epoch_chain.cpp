#include "replica/epoch_chain.h"

#include <algorithm>

#include "core/limits.h"

namespace quorate {
namespace {

constexpr std::size_t kHistoryKept = 64;

Epoch epoch_after(const Closing& closing) {
  Result<Epoch> next = decode_epoch(closing.next);
  if (!next) throw StorageError(next.error().message);
  return std::move(*next);
}

}  // namespace

EpochChain::EpochChain(Context& context, Epoch genesis)
    : context_(context), genesis_(std::move(genesis)) {
  load();
  for (const Closing& closing : std::exchange(context.setup.closings, {})) {
    if (!add_proof(closing)) break;
  }
}

void EpochChain::load() {
  latest_ = genesis_;
  first_unproven_ = genesis_;
  former_.clear();
  history_.clear();
  summarize(genesis_, 0);
  while (const std::optional<Closing> closing = closing_of(latest_.number)) {
    extend(*closing, epoch_after(*closing));
    if (closing->epoch == first_unproven_.number && !closing->proof.empty()) {
      first_unproven_ = latest_;
    }
  }
}

Epoch EpochChain::at(EpochNumber number) const {
  if (number == latest_.number) return latest_;
  if (number == genesis_.number) return genesis_;
  const std::optional<Closing> closing = closing_of(number - 1);
  if (!closing) throw StorageError("the log lacks epoch " + std::to_string(number));
  return epoch_after(*closing);
}

std::optional<Closing> EpochChain::closing_of(EpochNumber number) const {
  const std::optional<Bytes> row = context_.log.get(Table::epochs, ordered_key(number));
  if (!row) return std::nullopt;
  return decode_stored<Closing>(*row, "the end of epoch " + std::to_string(number));
}

std::vector<Closing> EpochChain::proofs(EpochNumber first, EpochNumber last) const {
  std::vector<Closing> page;
  std::size_t bytes = 0;
  for (EpochNumber number = std::max(first, genesis_.number);
       number <= last && number < first_unproven_.number && bytes < limits::kPageBytes; ++number) {
    std::optional<Closing> closing = closing_of(number);
    if (!closing) break;
    bytes += closing->next.size() + (closing->proof.size() * limits::kSignatureBytes);
    page.push_back(std::move(*closing));
  }
  return page;
}

const EpochChain::Former* EpochChain::former(MemberId member) const {
  const auto found =
      std::ranges::find(former_, member, [](const Former& each) { return each.member.id; });
  return found == former_.end() ? nullptr : &*found;
}

std::vector<Member> EpochChain::former_members() const {
  std::vector<Member> members;
  members.reserve(former_.size());
  for (const Former& each : former_) members.push_back(each.member);
  return members;
}

void EpochChain::on_executed(const Closing& closing) {
  const std::optional<Closing> known = closing_of(closing.epoch);
  if (known && known->statement() == closing.statement()) return;
  context_.log.put(Table::epochs, ordered_key(closing.epoch), encode(closing));
  if (closing.epoch == latest_.number) {
    extend(closing, epoch_after(closing));
    return;
  }
  // A proof said otherwise, which takes more liars than the cluster tolerates. The member goes by
  // what it executed.
  context_.log.erase_range(Table::epochs, ordered_key(closing.epoch + 1),
                           ordered_key(latest_.number));
  load();
}

Result<> EpochChain::add_proof(const Closing& closing) {
  if (closing.epoch != first_unproven_.number) return {};
  Result<Epoch> next =
      verify_closing(*context_.setup.keys, context_.cluster, first_unproven_, closing);
  if (!next) return failure(next.error());
  const std::optional<Closing> executed = closing_of(closing.epoch);
  if (executed && executed->statement() != closing.statement()) {
    return invalid("its closing proof of epoch " + std::to_string(closing.epoch) +
                   " contradicts this member's ledger");
  }
  context_.log.put(Table::epochs, ordered_key(closing.epoch), encode(closing));
  first_unproven_ = *next;
  if (!executed) extend(closing, std::move(*next));
  return {};
}

void EpochChain::extend(const Closing& closing, Epoch next) {
  const Epoch before = std::exchange(latest_, std::move(next));
  for (const Member& member : before.members) {
    if (latest_.find(member.id) != nullptr) continue;
    if (former_.size() == limits::kMembers) former_.pop_front();
    former_.push_back({member, closing.epoch, closing.height});
  }
  summarize(before, closing.height);
}

void EpochChain::summarize(const Epoch& before, Height after_height) {
  std::vector<MemberId> voters = latest_.voters();
  std::ranges::sort(voters);
  if (history_.size() == kHistoryKept) history_.pop_front();
  history_.push_back({.number = latest_.number,
                      .after_height = after_height,
                      .cause = latest_.cause,
                      .voters = latest_.names_of(voters),
                      .changes = differences(before, latest_)});
}

}  // namespace quorate
