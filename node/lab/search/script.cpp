#include "lab/search/script.h"

#include <algorithm>
#include <bit>

#include "lab/action.h"
#include "lab/world/chance.h"

namespace quorate::lab {

Script::Script(Scenario& scenario, std::uint64_t seed)
    : scenario_(scenario),
      random_(seed),
      members_(member_names(scenario.members)),
      spare_((scenario.members - 1) / (scenario.settings.tolerates_liars() ? 3 : 2)) {}

void Script::add(Time at, std::initializer_list<std::string_view> words) {
  Step& step = scenario_.steps.emplace_back(Step{.at = at});
  for (const std::string_view word : words) {
    if (!step.words.empty() && !word.empty()) step.words += ' ';
    step.words += word;
  }
}

std::uint32_t Script::number(std::uint32_t least, std::uint32_t most) {
  return least + static_cast<std::uint32_t>(random_.below(most - least + 1));
}

Duration Script::time(Duration least, Duration most) {
  using std::chrono::milliseconds;
  const auto low = static_cast<std::uint32_t>(std::max<std::int64_t>(least / milliseconds(1), 1));
  const auto high = std::max(static_cast<std::uint32_t>(most / milliseconds(1)), low);
  const auto octaves = static_cast<std::uint32_t>(std::bit_width(high / low));
  const std::uint32_t floor = low << number(0, octaves - 1);
  return milliseconds(number(floor, std::min(2 * floor, high)));
}

std::string Script::pick(std::initializer_list<std::string_view> words) {
  return pick(Names(words.begin(), words.end()));
}

std::string Script::pick(const Names& names) {
  return one_of(random_, names);
}

Names Script::shuffled(Names names) {
  for (std::size_t left = names.size(); left > 1; --left) {
    names[left - 1].swap(names[random_.below(left)]);
  }
  return names;
}

std::string Script::anyone() {
  return one_in(2) ? pick(members_) : pick({"leader", "leader", "next-leader"});
}

std::string Script::some(std::size_t most) {
  Names names = shuffled(members_);
  names.resize(1 + random_.below(std::clamp<std::size_t>(most, 1, names.size())));
  return with_commas(names);
}

std::string Script::groups(bool with_twins) {
  const Names names = shuffled(members_);
  // Halves, or a minority and a bare quorum, show wrong arithmetic; any other size is drawn too.
  std::size_t size = 1 + random_.below(std::max<std::size_t>(names.size() - 1, 1));
  if (!one_in(3)) size = std::max<std::size_t>(one_in(2) ? names.size() / 2 : spare_, 1);
  const bool three = one_in(5);
  Names first;
  Names second;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (i < size) first.push_back(names[i]);
    if (i >= size && with_twins && std::ranges::count(liars_, names[i]) > 0) {
      first.push_back(names[i] + kTwinMark);
    } else if (i >= size && three && one_in(2)) {
      second.push_back(names[i]);
    }
  }
  return second.empty() ? with_commas(first) : with_commas(first) + "/" + with_commas(second);
}

std::string Script::vote_kind() {
  if (scenario_.settings.audit) return pick({"vote", "commit", "audit"});
  return scenario_.settings.ordering == "lft" ? "vote" : pick({"vote", "commit"});
}

void Script::choose_liars(std::size_t count) {
  liars_ = shuffled(members_);
  liars_.resize(count);
}

void Script::choose_frail(std::size_t count) {
  frail_ = shuffled(members_);
  std::erase_if(frail_,
                [this](const std::string& name) { return std::ranges::count(liars_, name) > 0; });
  frail_.resize(count);
}

std::string with_commas(const Names& names) {
  std::string text;
  for (const std::string& name : names) text += (text.empty() ? "" : ",") + name;
  return text;
}

}  // namespace quorate::lab
