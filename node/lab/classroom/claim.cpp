#include "lab/classroom/claim.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>

#include "core/text.h"
#include "lab/action.h"
#include "lab/phrase.h"
#include "lab/simulation.h"

namespace quorate::lab {
namespace {

using Texts = std::vector<std::string>;

/// All that a measure can look at. `status` is that of the claim's member.
struct Subject {
  const Claim& claim;
  Simulation& simulation;
  const Report& report;
  const EventTally& tally;
  Status status;

  [[nodiscard]] EventTally::Seen events() const {
    return tally.seen(claim.member, parse_event_kind(claim.argument).value_or(EventKind{}));
  }
};

enum class Takes : std::uint8_t { nothing, key, height, event };

struct Measure {
  std::string word;
  std::function<Result<std::string>(const Subject&)> read;
  Takes takes = Takes::nothing;
};

std::string flag_text(bool value) {
  return value ? "true" : "false";
}

std::string list_text(const auto& items) {
  std::string text;
  for (const std::string& item : items) text += (text.empty() ? "" : ",") + item;
  return text.empty() ? "none" : text;
}

std::optional<double> number_in(const std::string& text) {
  double number = 0;
  const char* end = text.data() + text.size();
  const auto [past, error] = std::from_chars(text.data(), end, number);
  if (error != std::errc() || past != end || !std::isfinite(number)) return std::nullopt;
  return number;
}

std::string tenths_text(double number) {
  const long tenths = std::lround(number * 10);
  return std::to_string(tenths / 10) + (tenths % 10 == 0 ? "" : "." + std::to_string(tenths % 10));
}

std::string violations_of(const Subject& subject) {
  std::set<std::string> kinds;
  for (const Violation& violation : subject.report.violations) kinds.insert(violation.kind);
  return list_text(kinds);
}

std::vector<Measure> run_measures() {
  using std::to_string;
  return {
      {"safe", [](const Subject& s) { return flag_text(s.report.safe); }},
      {"live", [](const Subject& s) { return flag_text(s.report.live); }},
      {"violations", violations_of},
      {"height", [](const Subject& s) { return to_string(s.report.height); }},
      {"acknowledged", [](const Subject& s) { return to_string(s.report.acknowledged); }},
      {"waiting",
       [](const Subject& s) { return to_string(s.report.writes - s.report.acknowledged); }},
      {"lost", [](const Subject& s) { return to_string(s.report.lost); }},
      {"messages_per_block",
       [](const Subject& s) { return tenths_text(s.report.consensus_messages_per_block()); }},
      {"longest_stall_ms",
       [](const Subject& s) { return to_string(s.report.longest_stall.count() / 1000); }},
      {"ordering_changes", [](const Subject& s) { return to_string(s.report.ordering_changes); }},
      {"epoch", [](const Subject& s) { return to_string(s.report.epoch); }},
      {"members", [](const Subject& s) { return list_text(s.report.members); }},
      {"voters", [](const Subject& s) { return list_text(s.report.voters); }},
  };
}

Result<std::string> stored_value(const Subject& subject) {
  const Claim& claim = subject.claim;
  const Height first = subject.status.storage.first_height;
  Result<std::string> value = std::string("none");
  if (first > 1) value = failure(ErrorCode::not_found, "not in the blocks that it has kept");
  for (Height next = first; next <= subject.status.height;) {
    const auto page = subject.simulation.changes(claim.member, next, claim.argument);
    if (!page) return failure(page.error());
    if (page->next <= next) break;
    next = page->next;
    for (const Change& change : page->changes) {
      if (change.key == claim.argument) value = change.value.value_or("none");
    }
  }
  return value;
}

Height height_in(const Claim& claim) {
  return parse_count(claim.argument, 1, kMillion).value_or(0);
}

std::string level_at(const Subject& subject) {
  const Height height = height_in(subject.claim);
  if (height <= subject.status.height) return "committed";
  const std::vector<BlockReport>& pending = subject.status.ordering.pending;
  const auto block = std::ranges::find(pending, height, &BlockReport::height);
  return block == pending.end() ? "unknown" : std::string(to_string(block->level));
}

Result<std::string> proposer_at(const Subject& subject) {
  return subject.simulation.block(subject.claim.member, height_in(subject.claim))
      .map([](const BlockReport& block) { return block.proposer; });
}

std::string median_latency(const Subject& subject) {
  return std::to_string(subject.status.commit_latency.quantile(0.5).count() / 1000);
}

/// Against the other running members that are at its height.
std::string state_against_others(const Subject& subject) {
  std::string verdict = "alone";
  for (const std::string& name : subject.simulation.members()) {
    const Status other = subject.simulation.status(name);
    if (name == subject.claim.member || other.state == RunState::crashed ||
        other.height != subject.status.height) {
      continue;
    }
    if (other.state_digest != subject.status.state_digest) return "different";
    verdict = "same";
  }
  return verdict;
}

std::string role_of(const Subject& subject) {
  const Member* member = subject.simulation.epoch().find(subject.claim.member);
  return member == nullptr ? "removed" : std::string(to_string(member->role));
}

std::string accused_by(const Subject& subject) {
  std::set<std::string> names;
  for (const EvidenceReport& evidence : subject.status.evidence) names.insert(evidence.member);
  return list_text(names);
}

std::vector<Measure> member_measures() {
  using std::to_string;
  return {
      {"height", [](const Subject& s) { return to_string(s.status.height); }},
      {"epoch", [](const Subject& s) { return to_string(s.status.epoch); }},
      {"round", [](const Subject& s) { return to_string(s.status.ordering.round); }},
      {"leader", [](const Subject& s) { return list_text(Texts{s.status.ordering.leader}); }},
      {"service", [](const Subject& s) { return s.status.ordering.service; }},
      {"quorum", [](const Subject& s) { return flag_text(s.status.has_quorum); }},
      {"role", role_of},
      {"condition", [](const Subject& s) { return std::string(to_string(s.status.condition)); }},
      {"proposals", [](const Subject& s) { return to_string(s.status.open_proposals); }},
      {"state_version", [](const Subject& s) { return to_string(s.status.state_version); }},
      {"first_height", [](const Subject& s) { return to_string(s.status.storage.first_height); }},
      {"state", state_against_others},
      {"latency_ms", median_latency},
      {"evidence", accused_by},
      {"value", stored_value, Takes::key},
      {"level", level_at, Takes::height},
      {"proposer", proposer_at, Takes::height},
      {"events", [](const Subject& s) { return to_string(s.events().count); }, Takes::event},
      {"names", [](const Subject& s) { return list_text(s.events().members); }, Takes::event},
      {"says", [](const Subject& s) { return list_text(s.events().words); }, Takes::event},
  };
}

Texts words_of(const std::vector<Measure>& measures) {
  Texts words;
  for (const Measure& measure : measures) words.push_back(measure.word);
  return words;
}

std::string read_argument(Phrase& phrase, Takes takes) {
  if (takes == Takes::nothing) return {};
  if (takes == Takes::key) return phrase.word("key");
  if (takes == Takes::height) {
    return std::to_string(phrase.value_of(parse_count(phrase.word("height"), 1, kMillion)));
  }
  Texts kinds;
  for (std::uint8_t i = 0; parse_event_kind(to_string(EventKind{i})); ++i) {
    kinds.emplace_back(to_string(EventKind{i}));
  }
  return kinds[phrase.choice("kind of event", kinds)];
}

bool is_numeric(Comparison comparison) {
  return comparison >= Comparison::less && comparison <= Comparison::at_least;
}

bool satisfies(const std::string& observed, const Claim& claim) {
  using enum Comparison;
  if (claim.comparison == has || claim.comparison == lacks) {
    return (std::ranges::count(split(observed, ','), claim.value) > 0) == (claim.comparison == has);
  }
  const std::optional<double> seen = number_in(observed);
  const std::optional<double> wanted = number_in(claim.value);
  if (!is_numeric(claim.comparison)) {
    return (seen && wanted ? *seen == *wanted : observed == claim.value) ==
           (claim.comparison == equal);
  }
  if (!seen || !wanted) return false;
  if (*seen == *wanted) return claim.comparison == at_most || claim.comparison == at_least;
  return (*seen < *wanted) == (claim.comparison == less || claim.comparison == at_most);
}

}  // namespace

void EventTally::note(const Event& event) {
  constexpr std::size_t kMostWords = 64;
  Seen& seen = seen_[{event.observer, event.kind}];
  ++seen.count;
  if (!event.member.empty()) seen.members.insert(event.member);
  if (event.detail.empty() || seen.words.size() >= kMostWords) return;
  std::string detail = lower_case(event.detail);
  std::erase_if(detail, [](char sign) { return sign == ',' || sign == ':' || sign == ';'; });
  for (std::string& word : split(detail, ' ')) seen.words.insert(std::move(word));
}

EventTally::Seen EventTally::seen(const std::string& observer, EventKind kind) const {
  const auto found = seen_.find({observer, kind});
  return found == seen_.end() ? Seen{} : found->second;
}

Result<Claim> parse_claim(std::string_view words, const Scenario& scenario) {
  Phrase phrase(words);
  Claim claim{.words = phrase.rest(), .setup = phrase.accept("second") ? 1U : 0U};
  Texts members = founder_names(scenario);
  if (claim.setup == 1) {
    if (scenario.versus.empty()) return invalid("'second' needs a 'versus' in the scenario");
    members = second_setup(scenario).map(founder_names).value_or(members);
  }
  for (const Step& step : scenario.steps) note_newcomer(step.words, members);

  std::vector<Measure> measures = run_measures();
  Texts first_words = words_of(measures);
  first_words.insert(first_words.end(), members.begin(), members.end());
  std::size_t place = phrase.choice("measure or member", first_words);
  if (place >= measures.size()) {
    claim.member = first_words[place];
    measures = member_measures();
    place = phrase.choice("measure", words_of(measures));
  }
  claim.measure = measures[place].word;
  claim.argument = read_argument(phrase, measures[place].takes);
  claim.comparison = static_cast<Comparison>(
      phrase.choice("comparison", Texts{"=", "!=", "<", "<=", ">", ">=", "has", "lacks"}));
  claim.value = phrase.word("value");
  if (is_numeric(claim.comparison) && !number_in(claim.value)) {
    phrase.refuse(in_quotes(claim.value) + " is not a number");
  }
  return phrase.finish().map([&] { return claim; });
}

Finding examine(const Claim& claim, Simulation& simulation, const Report& report,
                const EventTally& tally) {
  Subject subject{.claim = claim, .simulation = simulation, .report = report, .tally = tally};
  if (!claim.member.empty()) {
    if (std::ranges::count(simulation.members(), claim.member) == 0) {
      return {.claim = claim, .observed = claim.member + " has not started"};
    }
    subject.status = simulation.status(claim.member);
  }
  const std::vector<Measure> measures = claim.member.empty() ? run_measures() : member_measures();
  const auto measure = std::ranges::find(measures, claim.measure, &Measure::word);
  ensure(measure != measures.end(), "a claim comes from parse_claim");
  // Its status is all zeros, which would bear out claims by accident.
  if (subject.status.state == RunState::crashed && measure->takes != Takes::event &&
      claim.measure != "role") {
    return {.claim = claim, .observed = claim.member + " has crashed"};
  }
  const Result<std::string> observed = measure->read(subject);
  if (!observed) return {.claim = claim, .observed = observed.error().message};
  return {.claim = claim, .holds = satisfies(*observed, claim), .observed = *observed};
}

}  // namespace quorate::lab
