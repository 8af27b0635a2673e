#include "lab/checkers/durability.h"

#include <map>
#include <set>
#include <tuple>

#include "core/text.h"

namespace quorate::lab {

void Durability::on_acknowledged(std::span<const Write> writes, const WriteReply& reply) {
  for (std::size_t i = 0; i < writes.size(); ++i) {
    Change change{.height = reply.height, .key = writes[i].key};
    if (writes[i].kind != WriteKind::del) change.value = writes[i].value;
    promises_.push_back(
        {.change = std::move(change),
         .took_effect = i < reply.outcomes.size() && reply.outcomes[i] == Outcome::done});
  }
}

void Durability::on_end(const Remains& remains) {
  ended_ = true;
  lost_ = 0;
  check_ledger(remains);
  if (!remains.stateless) check_state(remains);
}

void Durability::check_ledger(const Remains& remains) {
  using Row = std::tuple<Height, std::string_view, std::optional<std::string_view>>;
  const auto row_of = [](const Change& change) {
    return Row(change.height, change.key, change.value);
  };
  std::multiset<Row> ledger;
  for (const Change& change : remains.changes) ledger.insert(row_of(change));

  for (const auto& [change, took_effect] : promises_) {
    if (change.height > remains.height) {
      lose(change, "the ledger on " + name_of(remains.member) + "'s disk ends at height " +
                       std::to_string(remains.height));
    } else if (took_effect && ledger.extract(row_of(change)).empty()) {
      lose(change, "the block on " + name_of(remains.member) + "'s disk does not hold it");
    }
  }
}

void Durability::check_state(const Remains& remains) {
  std::map<std::string_view, const Change*> latest;
  for (const Change& change : remains.changes) latest[change.key] = &change;
  std::map<std::string_view, std::string_view> state;
  for (const Entry& entry : remains.entries) state[entry.key] = entry.value;

  for (const auto& [key, change] : latest) {
    const auto found = state.find(key);
    const bool kept = found == state.end() ? !change->value : change->value == found->second;
    if (!kept) lose(*change, name_of(remains.member) + "'s state does not show it after a restart");
  }
}

void Durability::lose(const Change& change, const std::string& why) {
  ++lost_;
  object("lost-write", "a write to " + in_quotes(change.key) + " was committed at height " +
                           std::to_string(change.height) + ", but " + why);
}

std::string Durability::summary() const {
  return std::to_string(promises_.size()) + " acknowledged writes " +
         (ended_ ? "found on disk" : "to look for at the end");
}

}  // namespace quorate::lab
