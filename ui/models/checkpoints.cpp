#include "ui/models/checkpoints.h"

#include <algorithm>
#include <cstring>
#include <ranges>

#include "core/codec.h"

namespace quorate::ui {
namespace {

constexpr recording::Scratch::Shelf kSceneShelf = 0;
/// For the lists of a log, in the order of `listsOf`.
constexpr std::array<recording::Scratch::Shelf, 3> kEventShelves{1, 2, 3};

auto listsOf(auto& log) {
  auto [recent, incidents, chores, total, committed] = EventLog::fields(log);
  return std::array{&recent, &incidents, &chores};
}

template <class T, class Plain>
concept Is = std::same_as<std::remove_const_t<T>, Plain>;

// Each binds every member, so that a new one cannot be forgotten here.
auto partsOf(Is<Event> auto& event) {
  auto& [kind, time, observer, epoch, member, members, round, height, block, parent, writes, level,
         phase, detail] = event;
  return std::tie(kind, time, observer, epoch, member, members, round, height, block, parent,
                  writes, level, phase, detail);
}

auto partsOf(Is<LoggedEvent> auto& logged) {
  auto& [number, event, firstCommit, service] = logged;
  return std::tie(number, event, firstCommit, service);
}

auto partsOf(Is<AuditReport> auto& audit) {
  auto& [voter, height, block] = audit;
  return std::tie(voter, height, block);
}

auto partsOf(Is<BlockAudit> auto& audit) {
  auto& [service, position, isChange, preparedBy, committedBy, audits] = audit;
  return std::tie(service, position, isChange, preparedBy, committedBy, audits);
}

auto partsOf(Is<Histogram> auto& histogram) {
  auto& [buckets] = histogram;
  return std::tie(buckets);
}

auto partsOf(Is<Sighting> auto& sighting) {
  auto& [time, observer] = sighting;
  return std::tie(time, observer);
}

auto partsOf(Is<ChainBlock> auto& block) {
  auto& [height, hash, described, parent, epoch, round, proposer, writes, level, dropped, proposed,
         prepared, committed, voters, commitVoters, committers, service, audit, fetched] = block;
  return std::tie(height, hash, described, parent, epoch, round, proposer, writes, level, dropped,
                  proposed, prepared, committed, voters, commitVoters, committers, service, audit,
                  fetched);
}

auto partsOf(Is<RoundRecord> auto& record) {
  auto& [ref, leader, began, ended, whyBegun, whyEnded, failed, against, electors, firstHeight,
         lastHeight] = record;
  return std::tie(ref, leader, began, ended, whyBegun, whyEnded, failed, against, electors,
                  firstHeight, lastHeight);
}

auto partsOf(Is<Scene> auto& scene) {
  auto [recent, incidents, chores, total, committed] = EventLog::fields(scene.log);
  return std::tie(scene.services, scene.early, scene.engine, scene.witness, scene.chain,
                  scene.rounds, scene.metrics, scene.skipped, scene.skippedAt, total, committed);
}

template <HasFields T>
auto partsOf(T& value) {
  return std::remove_const_t<T>::fields(value);
}

template <class T>
concept Flat = std::is_trivially_copyable_v<T>;
template <class T>
concept Optional = requires(T value) { value.has_value(); };
template <class T>
concept Keyed = requires { typename T::mapped_type; };

/// Values as they lie in memory: only this process reads them back.
struct Packer {
  template <class T>
  void put(const T& value) {
    if constexpr (Flat<T>) {
      out.resize(out.size() + sizeof(T));
      std::memcpy(&out[out.size() - sizeof(T)], &value, sizeof(T));
    } else if constexpr (std::same_as<T, std::string>) {
      put(static_cast<std::uint32_t>(value.size()));
      out += value;
    } else if constexpr (Optional<T>) {
      put(value.has_value());
      if (value) put(*value);
    } else if constexpr (std::ranges::range<T>) {
      put(static_cast<std::uint32_t>(value.size()));
      for (const auto& element : value) {
        if constexpr (Keyed<T>) {
          put(element.first);
          put(element.second);
        } else {
          put(element);
        }
      }
    } else {
      std::apply([this](const auto&... part) { (this->put(part), ...); }, partsOf(value));
    }
  }

  Bytes out;
};

struct Unpacker {
  std::string_view take(std::size_t size) {
    ensure(size <= rest.size(), "a checkpoint reads back as it was written");
    const std::string_view taken = rest.substr(0, size);
    rest.remove_prefix(size);
    return taken;
  }

  template <class T>
  T next() {
    T value{};
    get(value);
    return value;
  }

  template <class T>
  void get(T& value) {
    if constexpr (Flat<T>) {
      std::memcpy(static_cast<void*>(&value), take(sizeof(T)).data(), sizeof(T));
    } else if constexpr (std::same_as<T, std::string>) {
      value = take(next<std::uint32_t>());
    } else if constexpr (Optional<T>) {
      if (next<bool>()) get(value.emplace());
    } else if constexpr (std::ranges::range<T>) {
      auto left = next<std::uint32_t>();
      if constexpr (requires { value.reserve(left); }) value.reserve(left);
      for (; left > 0; --left) {
        if constexpr (Keyed<T>) {
          get(value.try_emplace(value.end(), next<typename T::key_type>())->second);
        } else {
          get(value.emplace_back());
        }
      }
    } else {
      std::apply([this](auto&... part) { (this->get(part), ...); }, partsOf(value));
    }
  }

  std::string_view rest;
};

}  // namespace

Result<> Checkpoints::save(std::uint64_t segment, const Scene& scene) {
  LogSpan span{.last = scene.log.total()};
  for (std::size_t i = 0; const std::deque<LoggedPtr>* events : listsOf(scene.log)) {
    if (auto saved = saveEvents(kEventShelves.at(i), *events, span.last); !saved) return saved;
    span.firsts.at(i++) = events->empty() ? span.last + 1 : events->front()->number;
  }
  Packer packer;
  packer.put(scene);
  packer.put(to_text(scene.settings));
  return scratch_->put(kSceneShelf, segment, packer.out).map([&] {
    savedEvents_ = span.last;
    spans_[segment] = span;
  });
}

Result<> Checkpoints::saveEvents(recording::Scratch::Shelf shelf,
                                 const std::deque<LoggedPtr>& events, std::uint64_t last) {
  Packer packer;
  for (auto it = std::ranges::upper_bound(events, savedEvents_, {}, &LoggedEvent::number);
       it != events.end(); ++it) {
    packer.put(**it);
  }
  return packer.out.empty() ? Result<>() : scratch_->put(shelf, last, packer.out);
}

std::optional<std::uint64_t> Checkpoints::lastUpTo(std::uint64_t segment) const {
  const auto after = spans_.upper_bound(segment);
  return after == spans_.begin() ? std::nullopt : std::optional(std::prev(after)->first);
}

Result<Scene> Checkpoints::load(std::uint64_t segment) {
  const LogSpan span = spans_.at(segment);
  const auto saved = scratch_->get(kSceneShelf, segment, segment);
  if (!saved) return failure(saved.error());
  Scene scene;
  Unpacker unpacker{saved->at(0)};
  unpacker.get(scene);
  for (const SettingText& setting : unpacker.next<std::vector<SettingText>>()) {
    std::ignore = apply_setting(scene.settings, setting.key, setting.value);
  }
  for (std::size_t i = 0; std::deque<LoggedPtr> * events : listsOf(scene.log)) {
    const auto loaded = loadEvents(kEventShelves.at(i), *events, span.firsts.at(i), span.last);
    if (!loaded) return failure(loaded.error());
    ++i;
  }
  return scene;
}

Result<> Checkpoints::loadEvents(recording::Scratch::Shelf shelf, std::deque<LoggedPtr>& events,
                                 std::uint64_t first, std::uint64_t last) {
  return scratch_->get(shelf, first, last).map([&](const std::vector<Bytes>& batches) {
    for (const Bytes& batch : batches) {
      for (Unpacker unpacker{batch}; !unpacker.rest.empty();) {
        auto logged = std::make_shared<LoggedEvent>();
        unpacker.get(*logged);
        if (logged->number >= first) events.push_back(std::move(logged));
      }
    }
  });
}

Result<> Checkpoints::dropBelow(std::uint64_t segment) {
  const auto kept = spans_.lower_bound(segment);
  if (kept == spans_.begin() || kept == spans_.end()) return {};
  const LogSpan oldest = spans_.erase(spans_.begin(), kept)->second;
  for (std::size_t i = 0; i < kEventShelves.size(); ++i) {
    if (auto dropped = scratch_->drop_below(kEventShelves.at(i), oldest.firsts.at(i)); !dropped)
      return dropped;
  }
  return scratch_->drop_below(kSceneShelf, segment);
}

}  // namespace quorate::ui
