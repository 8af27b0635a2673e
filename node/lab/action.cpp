#include "lab/action.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <set>

#include "core/amendment.h"
#include "core/limits.h"
#include "core/text.h"
#include "lab/phrase.h"
#include "lab/scenario.h"

namespace quorate::lab {
namespace {

using Words = std::vector<std::string>;
using What = decltype(Action::what);

constexpr std::uint64_t kLargestNumber = 1'000'000'000;
/// A clock must still run forwards.
constexpr std::uint64_t kMostDriftPercent = 90;

/// The names that a verb may use.
struct Cast {
  std::span<const std::string> members;

  [[nodiscard]] Words by_name_or_role() const {
    Words names(members.begin(), members.end());
    names.insert(names.end(), {"leader", "next-leader"});
    return names;
  }
  [[nodiscard]] Words with_twins() const {
    Words names = by_name_or_role();
    for (const std::string& member : members) names.push_back(member + kTwinMark);
    return names;
  }
};

/// Takes a leading sign off `text`, and gives 1 or -1.
int take_sign(std::string& text) {
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.erase(0, 1);
  return negative ? -1 : 1;
}

RoundRange read_rounds(Phrase& phrase) {
  std::string text = phrase.word("round");
  RoundRange rounds{.relative = text.starts_with('+')};
  if (rounds.relative) text.erase(0, 1);
  const std::size_t dash = text.find('-');
  rounds.first = phrase.value_of(parse_count(text.substr(0, dash), 0, kLargestNumber));
  rounds.last = rounds.first;
  if (dash != std::string::npos) {
    rounds.last = phrase.value_of(parse_count(text.substr(dash + 1), rounds.first, kLargestNumber));
  }
  return rounds;
}

What with_member(std::variant<Write, Query> call, Phrase& phrase, const Cast& cast) {
  return ClientCall{.call = std::move(call),
                    .via = phrase.accept("via") ? phrase.member(cast.by_name_or_role()) : ""};
}

/// `word` with each %NN as that byte. A lone % stands for nothing at all.
Bytes unescaped(const std::string& word, Phrase& phrase) {
  Bytes bytes;
  for (std::size_t i = 0; i < word.size() && word != "%"; ++i) {
    auto byte = static_cast<unsigned char>(word[i]);
    if (byte == '%') {
      const char* digits = word.data() + i + 1;
      if (i + 2 >= word.size() || std::from_chars(digits, digits + 2, byte, 16).ptr != digits + 2) {
        phrase.refuse(in_quotes(word) + " needs two hexadecimal digits after each %");
        break;
      }
      i += 2;
    }
    bytes += static_cast<char>(byte);
  }
  return bytes;
}

std::string escaped(const Bytes& bytes) {
  constexpr std::string_view kDigits = "0123456789ABCDEF";
  std::string word = bytes.empty() ? "%" : "";
  for (const char each : bytes) {
    const auto byte = static_cast<unsigned char>(each);
    if (byte > ' ' && byte <= '~' && byte != '%') {
      word += each;
    } else {
      word += {'%', kDigits[byte / 16], kDigits[byte % 16]};
    }
  }
  return word;
}

template <WriteKind kKind>
What read_write(Phrase& phrase, const Cast& cast) {
  Write write{.kind = kKind, .key = phrase.word("key")};
  if (kKind == WriteKind::cas) write.expected = phrase.word("old value");
  if (kKind != WriteKind::del) write.value = phrase.word("value");
  if (phrase.accept("escaped")) {
    write.key = unescaped(write.key, phrase);
    write.value = unescaped(write.value, phrase);
    if (write.expected) write.expected = unescaped(*write.expected, phrase);
  }
  if (const auto fits = check_request({.writes = {write}}); !fits) {
    phrase.refuse(fits.error().message);
  }
  return with_member(std::move(write), phrase, cast);
}

What read_get(Phrase& phrase, const Cast& cast) {
  Query query{.key = phrase.word("key")};
  if (const auto fits = check_key(query.key); !fits) phrase.refuse(fits.error().message);
  return with_member(std::move(query), phrase, cast);
}

Traffic read_traffic(Phrase& phrase) {
  Words words{"any", "consensus"};
  std::ranges::copy(message_kind_words(), std::back_inserter(words));
  const std::string& word = words[phrase.choice("kind of message", words)];
  if (const auto kind = parse_message_kind(word)) return {.first = *kind, .last = *kind};
  return word == "any" ? Traffic{} : kEngineTraffic;
}

template <Fate kFate>
What read_intercept(Phrase& phrase, const Cast& cast) {
  Intercept rule{.fate = kFate, .traffic = read_traffic(phrase)};
  Words options{"from", "to", "round", "count"};
  if (kFate == Fate::hold) options.emplace_back("each");
  while (!phrase.done()) {
    switch (phrase.choice("word", options)) {
      case 0:
        rule.from = phrase.members_in(phrase.word("sender"), cast.with_twins());
        break;
      case 1:
        rule.to = phrase.members_in(phrase.word("receiver"), cast.with_twins());
        break;
      case 2:
        rule.rounds = read_rounds(phrase);
        break;
      case 3:
        rule.count = phrase.value_of(parse_count(phrase.word("count"), 1, kLargestNumber));
        break;
      default:
        rule.each = phrase.duration();
    }
  }
  if (rule.rounds && !kEngineTraffic.includes(rule.traffic.last)) {
    phrase.refuse("heartbeats, batches and catch-up belong to no round");
  }
  return rule;
}

What read_release(Phrase& /*phrase*/, const Cast& /*cast*/) {
  return ReleaseHeld{};
}

/// In the order of `Fate`.
Words fate_words() {
  return {"release", "drop", "hold"};
}

What read_message(Phrase& phrase, const Cast& /*cast*/) {
  const auto number = parse_count(phrase.word("message's number"), 1, kLargestNumber * kMillion);
  return MessageFate{.number = phrase.value_of(number),
                     .fate = static_cast<Fate>(phrase.choice("fate", fate_words()))};
}

What read_split(Phrase& phrase, const Cast& cast) {
  Split rule;
  std::set<std::string> listed;
  for (const std::string& group : split(phrase.word("list of groups, such as n1,n2/n3,"), '/')) {
    for (const std::string& name :
         rule.groups.emplace_back(phrase.members_in(group, cast.with_twins()))) {
      if (!listed.insert(name).second) phrase.refuse(name + " is listed twice");
    }
  }
  if (!phrase.done()) {
    phrase.choice("word", Words{"round"});
    rule.rounds = read_rounds(phrase);
  }
  return rule;
}

What read_isolate(Phrase& phrase, const Cast& cast) {
  return Split{.groups = {Words{phrase.member(cast.with_twins())}}};
}

What read_twin(Phrase& phrase, const Cast& cast) {
  return Twin{.node = phrase.member(cast.by_name_or_role())};
}

What read_disk(Phrase& phrase, const Cast& cast) {
  DiskFault fault{.node = phrase.member(cast.by_name_or_role())};
  fault.condition = static_cast<DiskCondition>(
      phrase.choice("state of the disk", Words{"ok", "full", "stall", "slow"}));
  if (fault.condition == DiskCondition::slow) fault.extra_latency = phrase.duration();
  return fault;
}

What read_clock(Phrase& phrase, const Cast& cast) {
  std::string node = phrase.member(cast.by_name_or_role());
  const bool jumps = phrase.choice("change to the clock", Words{"drift", "jump"}) == 1;
  std::string amount = phrase.word("amount");
  const int sign = take_sign(amount);
  if (jumps) {
    return ClockJump{.node = std::move(node),
                     .distance = sign * phrase.value_of(parse_duration(amount))};
  }
  if (amount.ends_with('%')) {
    amount.pop_back();
  } else {
    phrase.refuse("a drift is a percentage, such as 10% or -5%");
  }
  const std::uint64_t percent = phrase.value_of(parse_count(amount, 0, kMostDriftPercent));
  return ClockDrift{.node = std::move(node),
                    .ppm = sign * static_cast<std::int64_t>(percent * (kMillion / 100))};
}

template <bool kInTurn>
What read_trap(Phrase& phrase, const Cast& cast) {
  Words victims = cast.by_name_or_role();
  victims.emplace_back(kAnyMember);
  Trap trap{.node = phrase.member(victims), .in_turn = kInTurn};
  trap.moment = static_cast<Moment>(
      phrase.choice("moment", Words{"signing", "before-sync", "after-sync", "proposal", "lead",
                                    "vote", "change", "commit", "reply", "snapshot", "save"}));
  trap.blow =
      static_cast<Blow>(phrase.choice("blow", Words{"crash", "isolate", "stall", "blackout"}));
  phrase.accept("for");
  trap.lasting = phrase.done() ? kNever : phrase.duration();
  if (trap.lasting == Duration{}) phrase.refuse("a blow must last longer than 0");
  return trap;
}

What read_member(Phrase& phrase, const Cast& cast) {
  MemberChange change{.verb = static_cast<MemberVerb>(phrase.choice(
                          "change of members", Words{"add", "remove", "replace", "promote"}))};
  if (change.verb != MemberVerb::add) {
    change.name = phrase.member(cast.by_name_or_role());
  } else {
    change.name = lower_case(phrase.word("name"));
    if (const auto good = check_name(change.name); !good) phrase.refuse(good.error().message);
    if (change.name == kAnyMember || change.name == "for") {
      phrase.refuse(in_quotes(change.name) + " cannot be a name, since steps give it a meaning");
    }
  }
  const bool brings_one = change.verb == MemberVerb::add || change.verb == MemberVerb::replace;
  change.absent = brings_one && phrase.accept("absent");
  return change;
}

What read_ruling(Phrase& phrase, bool approves) {
  Ruling ruling{.approves = approves};
  bool signer = phrase.accept("by");
  if (!signer && !phrase.done()) {
    ruling.proposal = phrase.value_of(parse_count(phrase.word("proposal"), 1, kLargestNumber));
    signer = phrase.accept("by");
  }
  if (!signer) return ruling;
  Words operators;
  for (std::uint32_t i = 1; i <= limits::kUsers; ++i) operators.push_back(operator_name(i));
  ruling.by = lower_case(phrase.word("operator"));
  if (std::ranges::count(operators, ruling.by) == 0) {
    phrase.refuse(unknown_word("operator", ruling.by, operators));
  }
  return ruling;
}

What read_approve(Phrase& phrase, const Cast& /*cast*/) {
  return read_ruling(phrase, true);
}

What read_proposal(Phrase& phrase, const Cast& /*cast*/) {
  return read_ruling(phrase, phrase.choice("ruling", Words{"approve", "reject"}) == 0);
}

What read_settings(Phrase& phrase, const Cast& /*cast*/) {
  phrase.choice("word", Words{"set"});
  NewSettings change;
  while (!phrase.done()) {
    const std::string pair = phrase.word("setting");
    const std::size_t sign = pair.find('=');
    if (sign == std::string::npos) phrase.refuse(in_quotes(pair) + " should read KEY=VALUE");
    change.settings.push_back({pair.substr(0, sign), pair.substr(sign + 1)});
  }
  if (const auto good = check_amendment(ChangeSettings{change.settings}); !good) {
    phrase.refuse(good.error().message);
  }
  return change;
}

What read_ordering(Phrase& phrase, const Cast& cast) {
  phrase.choice("word", Words{"change"});
  if (phrase.done()) return OrderingChange{};
  return OrderingChange{phrase.members_in(phrase.word("voter"), cast.by_name_or_role())};
}

What read_outside(Phrase& phrase, const Cast& cast) {
  OutsideFault fault{.mishap = static_cast<Mishap>(phrase.choice(
                         "mishap", Words{"down", "full", "slow", "split", "wipe", "restore"}))};
  if (fault.mishap == Mishap::slow) fault.delay = phrase.duration();
  if (fault.mishap == Mishap::split) {
    fault.apart = phrase.members_in(phrase.word("list of members"), cast.by_name_or_role());
  }
  if (fault.mishap == Mishap::restore) {
    fault.count = phrase.value_of(parse_count(phrase.word("count"), 1, kLargestNumber));
  }
  return fault;
}

What read_backup(Phrase& phrase, const Cast& /*cast*/) {
  phrase.choice("word", Words{"now"});
  return BackupNow{};
}

What read_damage(Phrase& phrase, const Cast& cast) {
  Damage damage{.node = phrase.member(cast.by_name_or_role())};
  damage.harm = static_cast<Harm>(phrase.choice("thing to damage", Words{"state", "snapshots"}));
  return damage;
}

What read_diverge(Phrase& phrase, const Cast& cast) {
  return Damage{.node = phrase.member(cast.by_name_or_role()), .harm = Harm::divergence};
}

struct Verb {
  std::string_view word;
  What (*read)(Phrase&, const Cast&);
  /// Whether it may end with "for 2s".
  bool lasts = false;
};

constexpr std::array kVerbs{
    Verb{.word = "put", .read = read_write<WriteKind::put>},
    Verb{.word = "del", .read = read_write<WriteKind::del>},
    Verb{.word = "cas", .read = read_write<WriteKind::cas>},
    Verb{.word = "get", .read = read_get},
    Verb{.word = "member", .read = read_member},
    Verb{.word = "approve", .read = read_approve},
    Verb{.word = "proposal", .read = read_proposal},
    Verb{.word = "settings", .read = read_settings},
    Verb{.word = "ordering", .read = read_ordering},
    Verb{.word = "outside", .read = read_outside, .lasts = true},
    Verb{.word = "backup", .read = read_backup},
    Verb{.word = "damage", .read = read_damage},
    Verb{.word = "diverge", .read = read_diverge},
    Verb{.word = "lose", .read = read_intercept<Fate::drop>, .lasts = true},
    Verb{.word = "hold", .read = read_intercept<Fate::hold>, .lasts = true},
    Verb{.word = "release", .read = read_release},
    Verb{.word = "message", .read = read_message},
    Verb{.word = "split", .read = read_split, .lasts = true},
    Verb{.word = "isolate", .read = read_isolate, .lasts = true},
    Verb{.word = "twin", .read = read_twin, .lasts = true},
    Verb{.word = "disk", .read = read_disk, .lasts = true},
    Verb{.word = "clock", .read = read_clock, .lasts = true},
    Verb{.word = "trap", .read = read_trap<false>},
    Verb{.word = "then", .read = read_trap<true>},
};

Result<Action> read_fault(std::string_view words, std::span<const std::string> members) {
  Phrase phrase(words);
  const Duration lifetime = phrase.take_lifetime();
  auto fault = parse_fault(phrase.rest(), members);
  while (!phrase.done()) phrase.word("word");
  if (const auto read = phrase.finish(); !read) return failure(read.error());
  if (!fault) return failure(fault.error());
  if (lifetime != kNever && !is_lasting(*fault)) {
    return invalid("'wipe', 'heal' and 'restart' take no time, so leave out 'for'");
  }
  return Action{.what = std::move(*fault), .lifetime = lifetime};
}

}  // namespace

std::vector<std::string> step_verbs() {
  Words verbs = fault_verbs();
  for (const Verb& verb : kVerbs) verbs.emplace_back(verb.word);
  return verbs;
}

bool names_a_message(std::string_view words) {
  return Phrase(words).accept("message");
}

std::string to_words(const MessageFate& decision) {
  return "message " + std::to_string(decision.number) + " " +
         fate_words().at(static_cast<std::size_t>(decision.fate));
}

std::string to_words(const Write& write, const std::string& via) {
  std::string words = write.kind == WriteKind::put   ? "put"
                      : write.kind == WriteKind::del ? "del"
                                                     : "cas";
  words += " " + escaped(write.key);
  if (write.kind == WriteKind::cas) words += " " + escaped(write.expected.value_or(""));
  if (write.kind != WriteKind::del) words += " " + escaped(write.value);
  if (words.find('%') != std::string::npos) words += " escaped";
  return via.empty() ? words : words + " via " + via;
}

void note_newcomer(std::string_view words, std::vector<std::string>& members) {
  Phrase phrase(words);
  if (!phrase.accept("member") || !phrase.accept("add")) return;
  std::string name = lower_case(phrase.word("name"));
  if (check_name(name) && std::ranges::count(members, name) == 0)
    members.push_back(std::move(name));
}

std::string operator_name(std::uint32_t number) {
  return number == 1 ? "admin" : "admin" + std::to_string(number);
}

std::vector<std::string> member_names(std::uint32_t count) {
  Words names;
  for (std::uint32_t i = 1; i <= count; ++i) names.push_back("n" + std::to_string(i));
  return names;
}

Result<Action> parse_action(std::string_view words, std::span<const std::string> members) {
  Phrase phrase(words);
  const Words verbs = step_verbs();
  const std::string& word = verbs[phrase.choice("verb", verbs)];
  const auto* verb = std::ranges::find(kVerbs, word, &Verb::word);
  if (phrase.failed()) return failure(phrase.finish().error());
  if (verb == kVerbs.end()) return read_fault(words, members);

  Action action{.lifetime = verb->lasts ? phrase.take_lifetime() : kNever};
  action.what = verb->read(phrase, {.members = members});
  if (const auto read = phrase.finish(); !read) return failure(read.error());
  return action;
}

}  // namespace quorate::lab
