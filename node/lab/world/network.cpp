#include "lab/world/network.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "lab/world/chance.h"

namespace quorate::lab {
namespace {

/// A message that leaves its place in line is late by up to this many ordinary trips.
constexpr int kMostExtraTrips = 8;
/// Like a real queue, the hold overflows.
constexpr std::size_t kMostHeld = 1'000'000;

std::size_t index_of(Address address) {
  return (2 * static_cast<std::size_t>(address.member)) + (address.twin ? 1 : 0);
}

bool lists(const std::vector<Address>& addresses, Address address) {
  return std::ranges::find(addresses, address) != addresses.end();
}

bool takes(const Network::Rule& rule, const MessageInfo& info) {
  const bool in_rounds =
      !rule.rounds || (kEngineTraffic.includes(info.kind) && info.round >= rule.rounds->first &&
                       info.round <= rule.rounds->last);
  return in_rounds && rule.count != 0U && rule.traffic.includes(info.kind);
}

}  // namespace

bool Network::Rule::covers(Address sender, Address receiver) const {
  if (groups.empty()) {
    return (from.empty() || lists(from, sender)) && (to.empty() || lists(to, receiver));
  }
  return std::ranges::any_of(groups, [&](const std::vector<Address>& group) {
    return lists(group, sender) != lists(group, receiver);
  });
}

bool Network::Rule::names(MemberId member) const {
  const auto in = [member](const std::vector<Address>& addresses) {
    return std::ranges::find(addresses, member, &Address::member) != addresses.end();
  };
  return in(from) || in(to) || std::ranges::any_of(groups, in);
}

Network::Network(Agenda& agenda, Fleet& fleet, Trace& trace, const NetworkModel& model,
                 std::uint64_t seed)
    : agenda_(agenda), fleet_(fleet), trace_(trace), model_(model), random_(seed) {}

void Network::send(Address from, MemberId to, const SharedBytes& bytes, const MessageInfo& info) {
  const Fate fate = filter_ ? filter_({.from = from.member, .to = to, .bytes = bytes}) : Fate::pass;
  for (const bool twin : {false, true}) {
    const Address receiver{.member = to, .twin = twin};
    if (fate == Fate::drop || fleet_.find(receiver) == nullptr) continue;
    Parcel parcel{.from = from,
                  .to = receiver,
                  .bytes = bytes,
                  .number = ++numbered_,
                  .kind = info.kind,
                  .sent = agenda_.now()};
    note_movement(info.kind);
    if (fate == Fate::hold) {
      hold(std::move(parcel), kByFilter);
    } else {
      route(std::move(parcel), info);
    }
  }
}

void Network::route(Parcel parcel, const MessageInfo& info) {
  for (auto& [number, rule] : rules_) {
    if (!takes(rule, info) || !rule.covers(parcel.from, parcel.to)) continue;
    if (rule.count) --*rule.count;
    if (rule.each) {
      parcel.waits = true;
      parcel.due = agenda_.now() + *rule.each + delay_of(parcel);
      agenda_.after(*rule.each, [this, place = park(std::move(parcel))] { arrive(place); });
    } else if (rule.fate == Fate::hold) {
      hold(std::move(parcel), number);
    }
    return;
  }
  if (happens(random_, model_.loss_ppm)) return;
  if (happens(random_, model_.duplicate_ppm)) {
    carry(parcel, false);
    parcel.number = ++numbered_;
  }
  carry(std::move(parcel), !happens(random_, model_.reorder_ppm));
}

void Network::forge(const Packet& packet) {
  carry({.from = {.member = packet.from},
         .to = {.member = packet.to},
         .bytes = packet.bytes,
         .number = ++numbered_,
         .sent = agenda_.now()},
        true);
}

void Network::hold(Parcel parcel, std::uint64_t rule) {
  if (held_.size() < kMostHeld) held_.push_back({.parcel = std::move(parcel), .rule = rule});
}

void Network::carry(Parcel parcel, bool in_order) {
  Time arrival = agenda_.now() + delay_of(parcel) + random_.between({}, model_.jitter);
  if (in_order) {
    Time& last = last_arrival(parcel.from, parcel.to);
    arrival = last = std::max(arrival, last);
  } else {
    arrival += random_.between({}, kMostExtraTrips * (model_.delay + model_.jitter));
  }
  parcel.waits = false;
  parcel.due = arrival;
  agenda_.at(arrival, [this, place = park(std::move(parcel))] { arrive(place); });
}

Duration Network::delay_of(const Parcel& parcel) const {
  const auto own = delays_.find({parcel.from.member, parcel.to.member});
  return own == delays_.end() ? model_.delay : own->second;
}

void Network::set_delay(MemberId one, MemberId other, Duration delay) {
  delays_[{one, other}] = delays_[{other, one}] = delay;
}

void Network::note_movement(MessageKind kind) {
  ++movements_;
  if (kind == MessageKind::heartbeat) ++heartbeat_movements_;
}

std::size_t Network::park(Parcel parcel) {
  if (free_places_.empty()) {
    free_places_.push_back(in_flight_.size());
    in_flight_.emplace_back();
  }
  const std::size_t place = free_places_.back();
  free_places_.pop_back();
  in_flight_[place] = std::move(parcel);
  return place;
}

void Network::arrive(std::size_t place) {
  Parcel parcel = std::move(in_flight_[place]);
  free_places_.push_back(place);
  if (!parcel.bytes) return;
  if (parcel.waits) return carry(std::move(parcel), true);
  Machine* receiver = fleet_.find(parcel.to);
  if (receiver == nullptr) return;
  note_movement(parcel.kind);
  trace_.add(Trace::Mark::arrival, agenda_.now(), index_of(parcel.from), index_of(parcel.to));
  receiver->receive(parcel.from.member, std::move(parcel.bytes));
}

Time& Network::last_arrival(Address from, Address to) {
  if (last_arrivals_.size() <= index_of(from)) last_arrivals_.resize(index_of(from) + 1);
  std::vector<Time>& row = last_arrivals_[index_of(from)];
  if (row.size() <= index_of(to)) row.resize(index_of(to) + 1);
  return row[index_of(to)];
}

void Network::lose_in_flight(Address sender) {
  for (Parcel& parcel : in_flight_) {
    if (parcel.from == sender && !parcel.waits) parcel.bytes = nullptr;
  }
}

void Network::add_rule(Rule rule) {
  const std::uint64_t number = ++rules_added_;
  agenda_.at(rule.until, [this, number] {
    end_rules_if([number](const Numbered& each) { return each.number == number; });
  });
  // The first rule that fits takes a message, and one that is to be lost must not be held instead.
  const auto place = rule.fate == Fate::drop ? rules_.begin() : rules_.end();
  rules_.insert(place, {.number = number, .rule = std::move(rule)});
}

void Network::end_rules(std::optional<MemberId> member) {
  end_rules_if([member](const Numbered& each) { return !member || each.rule.names(*member); });
  if (!member) release_held_by_hand();
}

void Network::end_holds() {
  end_rules_if([](const Numbered& each) { return each.rule.fate == Fate::hold; });
  release_held_by_hand();
}

void Network::release_held_by_hand() {
  for (const Held& held : held_) {
    if (held.rule == kByHand) carry(held.parcel, true);
  }
  std::erase_if(held_, [](const Held& held) { return held.rule == kByHand; });
}

Result<> Network::decide(const MessageFate& decision) {
  const std::string name = "message " + std::to_string(decision.number);
  const auto flying = std::ranges::find_if(in_flight_, [&](const Parcel& parcel) {
    return parcel.bytes && parcel.number == decision.number;
  });
  if (flying != in_flight_.end()) {
    if (decision.fate == Fate::pass) return failure(ErrorCode::refused, name + " is not held");
    if (decision.fate == Fate::hold) hold(*flying, kByHand);
    flying->bytes = nullptr;
    return {};
  }
  const auto held = std::ranges::find(held_, decision.number,
                                      [](const Held& each) { return each.parcel.number; });
  if (held == held_.end()) return failure(ErrorCode::refused, name + " is not on its way");
  if (decision.fate == Fate::hold) {
    held->rule = kByHand;
    return {};
  }
  if (decision.fate == Fate::pass) carry(held->parcel, true);
  held_.erase(held);
  return {};
}

std::vector<Message> Network::messages(Heartbeats heartbeats, std::size_t most) const {
  struct Entry {
    int rank = 0;
    Time due{};
    const Parcel* parcel = nullptr;
  };
  std::vector<Entry> entries;
  const auto list = [&](const Parcel& parcel, int rank, Time due) {
    const bool wanted = heartbeats == Heartbeats::included || parcel.kind != MessageKind::heartbeat;
    if (parcel.bytes && (wanted || rank == 0)) entries.push_back({rank, due, &parcel});
  };
  for (const Held& held : held_) list(held.parcel, held.rule == kByHand ? 0 : 2, kNever);
  for (const Parcel& parcel : in_flight_) list(parcel, 1, parcel.due);
  const auto past = entries.begin() + static_cast<long>(std::min(most, entries.size()));
  std::ranges::partial_sort(entries, past, {}, [](const Entry& entry) {
    return std::tuple(entry.rank, entry.due, entry.parcel->number);
  });
  entries.erase(past, entries.end());

  const auto name = [this](Address address) {
    return fleet_.name_of(address.member) + std::string(address.twin ? 1 : 0, kTwinMark);
  };
  std::vector<Message> messages;
  messages.reserve(entries.size());
  for (const auto& [rank, due, parcel] : entries) {
    messages.push_back({.number = parcel->number,
                        .from = name(parcel->from),
                        .to = name(parcel->to),
                        .info = {.kind = parcel->kind},
                        .bytes = parcel->bytes,
                        .sent = parcel->sent,
                        .due = due});
  }
  return messages;
}

void Network::end_rules_if(const std::function<bool(const Numbered&)>& ends) {
  std::erase_if(rules_, ends);
  for (Held& held : std::exchange(held_, {})) {
    const bool stays = held.rule == kByFilter || held.rule == kByHand ||
                       std::ranges::find(rules_, held.rule, &Numbered::number) != rules_.end();
    if (stays) {
      held_.push_back(std::move(held));
    } else {
      carry(std::move(held.parcel), true);
    }
  }
}

std::vector<Packet> Network::held() const {
  std::vector<Packet> packets;
  packets.reserve(held_.size());
  for (const auto& [parcel, rule] : held_) {
    packets.push_back({.from = parcel.from.member, .to = parcel.to.member, .bytes = parcel.bytes});
  }
  return packets;
}

void Network::release(const Filter& choose) {
  const std::vector<Packet> packets = held();
  std::vector<Held> before = std::exchange(held_, {});
  for (std::size_t i = 0; i < before.size(); ++i) {
    const Fate fate = choose ? choose(packets[i]) : Fate::pass;
    if (fate == Fate::hold) held_.push_back(std::move(before[i]));
    if (fate == Fate::pass) carry(std::move(before[i].parcel), true);
  }
}

bool Network::is_open(MemberId from, MemberId to) const {
  return model_.loss_ppm < kMillion && std::ranges::none_of(
                                           rules_,
                                           [&](const Numbered& each) {
                                             const Rule& rule = each.rule;
                                             return rule.traffic.includes(MessageKind::proposal) &&
                                                    rule.traffic.includes(MessageKind::vote) &&
                                                    !rule.rounds && !rule.count && !rule.each &&
                                                    rule.covers({.member = from}, {.member = to});
                                           });
}

}  // namespace quorate::lab
