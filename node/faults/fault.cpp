#include "faults/fault.h"

#include <algorithm>
#include <array>
#include <limits>
#include <sstream>
#include <utility>

#include "core/text.h"

namespace quorate {
namespace {

constexpr std::string_view kLeader = "leader";
constexpr std::string_view kNextLeader = "next-leader";
constexpr Duration kLongestDelay = std::chrono::hours(1);

struct Verb {
  FaultKind kind;
  std::string_view word;
  std::size_t arguments;
  std::string_view usage;
};

constexpr std::array kVerbs{
    Verb{FaultKind::crash, "crash", 1, "NODE"},
    Verb{FaultKind::restart, "restart", 1, "NODE"},
    Verb{FaultKind::pause, "pause", 1, "NODE"},
    Verb{FaultKind::wipe, "wipe", 1, "NODE"},
    Verb{FaultKind::partition, "partition", 1, "n1,n2/n3,n4"},
    Verb{FaultKind::cut, "cut", 2, "FROM TO"},
    Verb{FaultKind::delay, "delay", 2, "NODE 200ms"},
    Verb{FaultKind::drop, "drop", 2, "NODE 30%"},
    Verb{FaultKind::age, "age", 2, "NODE|all infant|random|wear-out|bathtub [FIRST_STEP]"},
    Verb{FaultKind::mute, "mute", 1, "NODE"},
    Verb{FaultKind::equivocate, "equivocate", 1, "NODE"},
    Verb{FaultKind::reject, "reject", 1, "NODE"},
    Verb{FaultKind::slow, "slow", 1, "NODE"},
    Verb{FaultKind::censor, "censor", 2, "NODE VICTIM"},
    Verb{FaultKind::lie, "lie", 1, "NODE"},
    Verb{FaultKind::orderer_fork, "orderer fork", 0, "[service NUMBER]"},
    Verb{FaultKind::orderer_stall, "orderer stall", 0, "[service NUMBER]"},
    Verb{FaultKind::orderer_censor, "orderer censor", 1, "NODE [service NUMBER]"},
    Verb{FaultKind::heal, "heal", 1, "[NODE]"},
};

std::vector<std::string> words_of(std::string_view text) {
  std::istringstream stream{std::string(text)};
  std::vector<std::string> words;
  for (std::string word; stream >> word;) words.push_back(word);
  return words;
}

std::string joined(std::span<const std::string> pieces, std::string_view separator) {
  std::string text;
  for (const std::string& piece : pieces) {
    if (&piece != pieces.data()) text += separator;
    text += piece;
  }
  return text;
}

bool lists(const std::vector<std::string>& names, std::string_view name) {
  return std::ranges::find(names, name) != names.end();
}

bool is_for_all(const Fault& fault) {
  return fault.kind == FaultKind::age && fault.node == kAllMembers;
}

Result<> check_names(const Fault& fault, std::span<const std::string> members) {
  std::vector<std::string> valid(members.begin(), members.end());
  valid.emplace_back(kLeader);
  valid.emplace_back(kNextLeader);
  std::vector<std::string> seen;
  for (const std::string& name : named_in(fault)) {
    if (name.empty()) return invalid("a partition has an empty name; write it as n1,n2/n3,n4");
    if (!lists(valid, name)) return invalid(unknown_word("member", name, valid));
    if (lists(seen, name)) return invalid("the fault names " + in_quotes(name) + " twice");
    seen.push_back(name);
  }
  if (fault.groups.size() == 1 && seen.size() >= members.size()) {
    return invalid("that partition parts nobody; put a / between its groups");
  }
  return {};
}

Result<> read_amount(Fault& fault, std::string_view word) {
  if (fault.kind == FaultKind::delay) {
    const auto delay = parse_duration(word);
    if (!delay) return failure(delay.error());
    if (*delay <= Duration::zero() || *delay > kLongestDelay) {
      return invalid("a delay must be above 0 and at most 1h, not " + in_quotes(word));
    }
    fault.delay = *delay;
    return {};
  }
  const auto percent = parse_count(word.substr(0, word.size() - 1), 1, 100);
  if (!word.ends_with('%') || !percent) {
    return invalid(in_quotes(word) + " is not a whole percentage from 1% to 100%");
  }
  fault.drop_percent = static_cast<std::uint32_t>(*percent);
  return {};
}

/// `words` are the curve and, perhaps, the first step.
Result<> read_curve(Fault& fault, std::span<const std::string> words) {
  const std::vector<std::string> curves = age_curve_words();
  const auto curve = std::ranges::find(curves, words.front());
  if (curve == curves.end()) return invalid(unknown_word("curve", words.front(), curves));
  fault.curve = static_cast<AgeCurve>(curve - curves.begin());
  if (words.size() == 1) return {};
  return parse_count(words.back(), 1, kAgeSteps).map([&](std::uint64_t step) {
    fault.first_step = static_cast<std::uint32_t>(step);
  });
}

/// `words` start with "orderer".
Result<Fault> parse_orderer_fault(std::span<const std::string> words,
                                  std::span<const std::string> members) {
  const std::vector<std::string> kinds{"fork", "stall", "censor"};
  if (words.size() == 1) return invalid("say what the orderer does: " + in_words(kinds, "or"));
  const std::string name = joined(words.first(2), " ");
  const auto* verb = std::ranges::find(kVerbs, name, &Verb::word);
  if (verb == kVerbs.end()) return invalid(unknown_word("fault of the orderer", words[1], kinds));

  Fault fault{.kind = verb->kind};
  auto arguments = words.subspan(2);
  if (arguments.size() == verb->arguments + 2 && arguments[verb->arguments] == "service") {
    const auto number = parse_count(arguments.back(), 0, std::numeric_limits<std::uint32_t>::max());
    if (!number) return failure(number.error());
    fault.service = *number;
    arguments = arguments.first(verb->arguments);
  }
  if (arguments.size() != verb->arguments) {
    return invalid(in_quotes(joined(words, " ")) + " should read: " + name + " " +
                   std::string(verb->usage));
  }
  if (!arguments.empty()) fault.other = arguments.front();
  return check_names(fault, members).map([&] { return fault; });
}

}  // namespace

std::vector<std::string> fault_verbs() {
  std::vector<std::string> words;
  for (const Verb& verb : kVerbs) {
    const std::string first(verb.word.substr(0, verb.word.find(' ')));
    if (!lists(words, first)) words.push_back(first);
  }
  return words;
}

Result<Fault> parse_fault(std::string_view words, std::span<const std::string> members) {
  const std::vector<std::string> all = words_of(words);
  if (all.empty()) return invalid("name a fault: " + in_words(fault_verbs(), "or"));
  if (all.front() == "orderer") return parse_orderer_fault(all, members);
  const auto* verb = std::ranges::find(kVerbs, all.front(), &Verb::word);
  if (verb == kVerbs.end()) return invalid(unknown_word("fault", all.front(), fault_verbs()));

  Fault fault{.kind = verb->kind};
  const auto arguments = std::span(all).subspan(1);
  if (fault.kind == FaultKind::heal && arguments.empty()) return fault;
  if (fault.kind == FaultKind::partition && !arguments.empty()) {
    for (const std::string& group : split(joined(arguments, " "), '/')) {
      fault.groups.push_back(split(group, ','));
    }
  } else if (arguments.size() != verb->arguments &&
             (fault.kind != FaultKind::age || arguments.size() != verb->arguments + 1)) {
    return invalid(in_quotes(trimmed(words)) + " should read: " + all.front() + " " +
                   std::string(verb->usage));
  } else {
    fault.node = arguments[0];
  }

  if (fault.kind == FaultKind::cut || fault.kind == FaultKind::censor) fault.other = arguments[1];
  if (auto named = check_names(fault, members); !named) return failure(named.error());
  if (fault.kind == FaultKind::delay || fault.kind == FaultKind::drop) {
    if (auto read = read_amount(fault, arguments[1]); !read) return failure(read.error());
  }
  if (fault.kind != FaultKind::age) return fault;
  return read_curve(fault, arguments.subspan(1)).map([&] { return fault; });
}

std::string to_string(const Fault& fault) {
  std::vector<std::string> words;
  words.emplace_back(std::ranges::find(kVerbs, fault.kind, &Verb::kind)->word);
  if (!fault.node.empty()) words.push_back(fault.node);
  if (!fault.other.empty()) words.push_back(fault.other);
  if (fault.service) words.push_back("service " + std::to_string(*fault.service));
  if (fault.kind == FaultKind::delay) words.push_back(format_duration(fault.delay));
  if (fault.kind == FaultKind::drop) words.push_back(std::to_string(fault.drop_percent) + "%");
  if (fault.kind == FaultKind::age) {
    words.push_back(age_curve_words().at(static_cast<std::size_t>(fault.curve)));
    if (fault.first_step != 1) words.push_back(std::to_string(fault.first_step));
  }
  if (fault.kind == FaultKind::partition) {
    std::vector<std::string> groups;
    for (const auto& group : fault.groups) groups.push_back(joined(group, ","));
    words.push_back(joined(groups, "/"));
  }
  return joined(words, " ");
}

Result<Fault> resolve(Fault fault, const std::string& leader, const std::string& next_leader) {
  const std::vector<std::string> names = named_in(fault);
  if (leader.empty() && lists(names, kLeader)) {
    return failure(ErrorCode::refused, "no leader is known just now; name a member instead");
  }
  if (next_leader.empty() && lists(names, kNextLeader)) {
    return failure(ErrorCode::refused, "no next leader is known just now; name a member instead");
  }
  const auto resolved = [&](const std::string& name) {
    if (name == kLeader) return leader;
    return name == kNextLeader ? next_leader : name;
  };
  fault.node = resolved(fault.node);
  fault.other = resolved(fault.other);

  // A leader that is also listed by name stays where it comes first.
  std::vector<std::string> placed;
  for (auto& group : fault.groups) {
    for (const std::string& name : std::exchange(group, {})) {
      if (lists(placed, resolved(name))) continue;
      placed.push_back(resolved(name));
      group.push_back(placed.back());
    }
  }
  std::erase(fault.groups, std::vector<std::string>{});
  return fault;
}

std::vector<std::string> targets(const Fault& fault, std::span<const std::string> members) {
  if (fault.kind == FaultKind::partition || fault.kind == FaultKind::heal ||
      is_orderer_fault(fault) || is_for_all(fault)) {
    return {members.begin(), members.end()};
  }
  return {fault.node};
}

bool is_byzantine(const Fault& fault) {
  return fault.kind >= FaultKind::mute && fault.kind <= FaultKind::lie;
}

bool is_lasting(const Fault& fault) {
  return fault.kind != FaultKind::heal && fault.kind != FaultKind::restart &&
         fault.kind != FaultKind::wipe;
}

bool is_orderer_fault(const Fault& fault) {
  return fault.kind >= FaultKind::orderer_fork && fault.kind <= FaultKind::orderer_censor;
}

std::vector<std::string> named_in(const Fault& fault) {
  std::vector<std::string> names;
  if (!fault.node.empty() && !is_for_all(fault)) names.push_back(fault.node);
  if (!fault.other.empty()) names.push_back(fault.other);
  for (const auto& group : fault.groups) names.insert(names.end(), group.begin(), group.end());
  return names;
}

bool severs(const Fault& fault, std::string_view from, std::string_view to) {
  switch (fault.kind) {
    case FaultKind::partition:
      return std::ranges::any_of(
          fault.groups, [&](const auto& group) { return lists(group, from) != lists(group, to); });
    case FaultKind::cut:
      return fault.node == from && fault.other == to;
    case FaultKind::drop:
      return fault.drop_percent >= 100 && (fault.node == from || fault.node == to);
    default:
      return false;
  }
}

bool ends(const Fault& later, const Fault& earlier) {
  switch (later.kind) {
    case FaultKind::heal:
      return later.node.empty() || lists(named_in(earlier), later.node);
    case FaultKind::wipe:
      return earlier.node == later.node && earlier.kind == FaultKind::pause;
    case FaultKind::crash:
    case FaultKind::restart:
      return earlier.node == later.node &&
             (earlier.kind == FaultKind::crash || earlier.kind == FaultKind::pause);
    default:
      return earlier.kind == later.kind && earlier.node == later.node &&
             earlier.other == later.other && earlier.service == later.service;
  }
}

}  // namespace quorate
