#include "ui/models/archivist.h"

#include <future>

namespace quorate::ui {
namespace {

/// In events and rows of heartbeat tables, which take about 250 bytes each.
constexpr std::size_t kMostBacklog = 150'000;

std::size_t weightOf(const Frame& frame) {
  std::size_t weight = 4 + frame.events.size();
  if (frame.picture) weight += frame.picture->members.size() * (frame.picture->members.size() + 8);
  for (const auto& [time, statuses] : frame.readings) weight += statuses.size() * statuses.size();
  return weight;
}

}  // namespace

Result<Archive*> Archivist::Desk::use() {
  if (!archive) return failure(archive.error());
  return archive->get();
}

void Archivist::Desk::publish(const Result<>& outcome) {
  const auto extent = archive ? (*archive)->recording()->extent() : std::nullopt;
  const std::scoped_lock lock(mutex);
  if (!outcome && !state.failure) state.failure = outcome.error();
  if (!extent) return;
  const Archive& kept = **archive;
  state.first = extent->first;
  state.landmarks = kept.landmarks().all();
  state.readUpTo = kept.isRead() ? std::nullopt : std::optional(kept.reached());
}

Archivist::~Archivist() {
  desk_->ended = true;
}

void Archivist::begin(std::function<Result<std::shared_ptr<recording::Recording>>()> open) {
  desk_->ended = true;
  discard(std::exchange(desk_, std::make_shared<Desk>()));
  worker_.post([desk = desk_, open = std::move(open)] {
    desk->archive =
        open().and_then([](auto opened) { return Archive::of(std::move(opened), kMostBytes); });
    desk->publish(desk->use().map([](Archive* /*ready*/) {}));
  });
}

void Archivist::record(recording::About about) {
  begin([about = std::move(about)] {
    return recording::Recording::create({}, about, {.most_bytes = kMostBytes}).map([](auto made) {
      return std::shared_ptr(std::move(made));
    });
  });
}

void Archivist::replay(std::shared_ptr<recording::Recording> recording) {
  begin([recording = std::move(recording)] { return recording; });
  readOn(desk_);
}

// One segment at a time, so that a question need not wait for them all.
void Archivist::readOn(const std::shared_ptr<Desk>& desk) {
  worker_.post([this, desk] {
    if (desk->ended || !desk->archive || (*desk->archive)->isRead()) return;
    desk->publish((*desk->archive)->readOn());
    readOn(desk);
  });
}

void Archivist::append(Moment moment, Frame frame) {
  {
    const std::scoped_lock lock(desk_->mutex);
    const std::size_t backlog = desk_->backlog;
    if (backlog > 4 * kMostBacklog && !desk_->state.failure) {
      desk_->state.failure = {ErrorCode::storage, "the disk does not keep up"};
    }
    if (desk_->state.failure) return;
    if (backlog > kMostBacklog) {
      desk_->state.thinned = true;
      frame.picture = nullptr;
      frame.readings.clear();
    }
    if (backlog > 2 * kMostBacklog) {
      frame.skipped += std::erase_if(frame.events, std::not_fn(isIncident));
    }
  }
  const std::size_t weight = weightOf(frame);
  desk_->backlog += weight;
  worker_.post([desk = desk_, moment, weight, kept = std::make_shared<Frame>(std::move(frame))] {
    desk->backlog -= weight;
    if (desk->broken || (desk->ended && desk->saves == 0)) return;
    const Result<> added = desk->use().and_then(
        [&](Archive* archive) { return archive->append(moment, std::move(*kept)); });
    desk->broken = !added;
    desk->publish(added);
  });
}

ArchiveState Archivist::state() const {
  const std::scoped_lock lock(desk_->mutex);
  return desk_->state;
}

std::function<Result<>()> Archivist::saver(const std::filesystem::path& file, bool values) {
  using Ready = Result<std::shared_ptr<recording::Recording>>;
  auto ready = std::make_shared<std::promise<Ready>>();
  ++desk_->saves;
  const std::shared_future<Ready> written = ready->get_future().share();
  worker_.post([desk = desk_, ready] {
    --desk->saves;
    ready->set_value(desk->use().map([](Archive* archive) { return archive->recording(); }));
  });
  return [written, file, values] {
    return written.get().and_then([&](const auto& held) { return held->copy_to(file, values); });
  };
}

}  // namespace quorate::ui
