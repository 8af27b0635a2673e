#include "recording/recording.h"

#include <SQLiteCpp/Column.h>
#include <SQLiteCpp/Transaction.h>
#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <deque>
#include <mutex>

#include "api/wire.h"
#include "config/files.h"
#include "quorate/recording/v1/recording.pb.h"
#include "recording/container.h"

namespace quorate::recording {
namespace {

namespace fs = std::filesystem;

/// "QRRC".
constexpr int kApplicationId = 0x51525243;
/// Reaching a moment takes reading its segment up to there, so these bound the time of a seek.
constexpr std::size_t kSegmentBytes = 768 << 10;
constexpr Duration kSegmentSpan = std::chrono::seconds(10);

struct Place {
  std::uint64_t number = 0;
  Moment first;
  Moment last;
};

Place place_of(const Segment& segment) {
  return {segment.number, segment.moment(0), segment.moment(segment.size() - 1)};
}

Result<> check_target(const fs::path& file, bool replace) {
  std::error_code ignored;
  if (!fs::exists(file, ignored)) return {};
  if (!fs::is_regular_file(file, ignored)) return invalid(shown(file) + " is not a plain file");
  if (replace || fs::is_empty(file, ignored)) return {};
  return invalid(shown(file) + " exists; remove it, or record to another file");
}

Result<> make_empty_file(const fs::path& file, const fs::path& name, bool secret) {
  std::error_code ignored;
  // An empty one may be there, with wider permissions.
  if (fs::is_regular_file(file, ignored) && fs::is_empty(file, ignored)) fs::remove(file, ignored);
  const int descriptor =
      ::open(file.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, secret ? 0600 : 0644);
  if (descriptor < 0) return invalid("cannot write " + shown(name) + ": " + system_message(errno));
  ::close(descriptor);
  return {};
}

fs::path draft_of(const fs::path& file) {
  static std::atomic<unsigned> drafts = 0;
  return file.string() + "." + std::to_string(getpid()) + "-" + std::to_string(++drafts) + ".part";
}

}  // namespace

struct Recording::State {
  State(SQLite::Database connection, About description)
      : database(std::move(connection)), about(std::move(description)), encoder(about.values) {}

  [[nodiscard]] std::string name() const { return file.empty() ? "the recording" : shown(file); }

  template <class Work>
  auto writing(Work work) {
    const std::scoped_lock lock(mutex);
    return guarded(ErrorCode::storage, "cannot write " + name(), work);
  }

  void erase(std::uint64_t number) {
    database.exec("DELETE FROM segments WHERE number = " + std::to_string(number));
  }

  void store_about(bool closed) {
    v1::About message;
    message.set_title(printable(about.title));
    message.set_wall_origin_us(api::wire::micros(about.wall_origin));
    message.set_simulated(about.simulated);
    message.set_values(about.values);
    message.set_closed(closed);
    if (!places.empty()) {
      message.set_first_segment(places.front().number);
      message.set_end_segment(places.back().number + 1);
    }
    const Bytes packed = compressed(message.SerializeAsString());
    SQLite::Statement statement(database, "REPLACE INTO about VALUES (1, ?)");
    bind_blob(statement, 1, packed);
    statement.exec();
  }

  /// Room is made first, so that the file never grows past its bound.
  void store_newest() {
    if (stored) return;
    const Bytes packed = compressed(newest.encoded());
    const std::uint64_t needed = packed.size() + (packed.size() / 1000) + (4 * kPageBytes);
    SQLite::Transaction transaction(database);
    erase(newest.number);
    for (; used_bytes(database) + needed > most_bytes; places.pop_front()) {
      if (places.size() == 1) throw std::runtime_error("its size limit is too low for one moment");
      erase(places.front().number);
    }
    SQLite::Statement statement(database, "INSERT INTO segments VALUES (?, ?)");
    statement.bind(1, static_cast<std::int64_t>(newest.number));
    bind_blob(statement, 2, packed);
    statement.exec();
    store_about(false);
    transaction.commit();
    stored = true;
  }

  [[nodiscard]] Segment load(std::uint64_t number) {
    SQLite::Statement statement(database, "SELECT body FROM segments WHERE number = ?");
    statement.bind(1, static_cast<std::int64_t>(number));
    if (!statement.executeStep()) throw std::runtime_error("a segment is missing");
    auto segment = Segment::decoded(decompressed(statement.getColumn(0)));
    if (!segment) throw std::runtime_error(segment.error().message);
    if (segment->number != number) throw std::runtime_error("a segment is out of place");
    return std::move(*segment);
  }

  /// Throws at the first that is not whole.
  void find_segments(const v1::About& header) {
    for (std::uint64_t number = header.first_segment(); number < header.end_segment(); ++number) {
      const Place place = place_of(load(number));
      if (!places.empty() && (place.first.frame != places.back().last.frame + 1 ||
                              place.first.at < places.back().last.at)) {
        throw std::runtime_error("a segment does not follow the one before");
      }
      places.push_back(place);
    }
  }

  template <class Key, class Projection>
  [[nodiscard]] std::uint64_t last_up_to(Key key, Projection begins) {
    const std::scoped_lock lock(mutex);
    if (places.empty()) return 0;
    const auto after = std::ranges::upper_bound(places, key, {}, begins);
    return (after == places.begin() ? after : std::prev(after))->number;
  }

  std::mutex mutex;
  SQLite::Database database;
  About about;
  fs::path file;
  /// Where it is written until it is closed, if it is to replace `file`.
  fs::path draft;
  std::string flaw;
  std::uint64_t most_bytes = 0;
  std::deque<Place> places;

  FrameEncoder encoder;
  Segment newest;
  std::size_t newest_bytes = 0;
  bool stored = true;
};

Recording::Recording(std::unique_ptr<State> state) : state_(std::move(state)) {}

Recording::~Recording() {
  std::error_code ignored;
  if (!state_->draft.empty()) fs::remove(state_->draft, ignored);
}

Result<std::unique_ptr<Recording>> Recording::create(const fs::path& file, About about,
                                                     Options options) {
  const fs::path written = options.replace && !file.empty() ? draft_of(file) : file;
  if (!file.empty()) {
    const auto made = check_target(file, options.replace).and_then([&] {
      return make_empty_file(written, file, about.values);
    });
    if (!made) return failure(made.error());
  }
  auto created = guarded(
      ErrorCode::storage, "cannot write " + (file.empty() ? "a temporary file" : shown(file)),
      [&]() -> Result<std::unique_ptr<Recording>> {
        auto state = std::make_unique<State>(connect_to_write(written), std::move(about));
        state->file = file;
        state->most_bytes = options.most_bytes;
        if (written != file) {
          state->draft = written;
          // Nobody reads a draft, and `close` syncs it.
          state->database.exec("PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF");
        }
        SQLite::Transaction transaction(state->database);
        state->database.exec("PRAGMA application_id = " + std::to_string(kApplicationId) +
                             "; PRAGMA user_version = " + std::to_string(kFormatVersion) +
                             "; CREATE TABLE about (number INTEGER PRIMARY KEY, body BLOB)"
                             "; CREATE TABLE segments (number INTEGER PRIMARY KEY, body BLOB)");
        state->store_about(false);
        transaction.commit();
        return std::unique_ptr<Recording>(new Recording(std::move(state)));
      });
  std::error_code ignored;
  if (!created && !file.empty()) fs::remove(written, ignored);
  return created;
}

Result<std::unique_ptr<Recording>> Recording::open(const fs::path& file) {
  if (std::error_code error; !fs::is_regular_file(file, error)) {
    return invalid("cannot read " + shown(file) + ": " +
                   (error ? error.message() : "it is not a plain file"));
  }
  const auto read = [&]() -> Result<std::unique_ptr<Recording>> {
    SQLite::Database database = connect_to_read(file);
    if (database.execAndGet("PRAGMA application_id").getInt() != kApplicationId) {
      return invalid(shown(file) + " is not a Quorate recording");
    }
    if (const int version = database.execAndGet("PRAGMA user_version").getInt();
        version > kFormatVersion) {
      return invalid(shown(file) + " has format version " + std::to_string(version) +
                     ", and this program reads up to version " + std::to_string(kFormatVersion) +
                     "; use a newer Quorate");
    }
    v1::About header;
    if (!header.ParseFromString(decompressed(database.execAndGet("SELECT body FROM about")))) {
      throw std::runtime_error("its header is malformed");
    }
    auto state = std::make_unique<State>(
        std::move(database),
        About{printable(header.title()), api::wire::duration_from(header.wall_origin_us()),
              header.simulated(), header.values()});
    state->file = file;
    if (!header.closed()) {
      state->flaw = shown(file) + " was not closed: its recorder still runs, or was stopped " +
                    "abruptly. It may lack its last seconds.";
    }
    try {
      state->find_segments(header);
    } catch (const std::runtime_error& error) {
      if (state->places.empty()) throw;
      const Duration whole = state->places.back().last.at - state->places.front().first.at;
      state->flaw = shown(file) + " is damaged or cut short (" + printable(error.what()) +
                    "). Only its first " +
                    format_duration(std::chrono::floor<std::chrono::milliseconds>(whole)) +
                    " can be shown.";
    }
    if (state->places.empty()) return invalid(shown(file) + " is a recording with nothing in it");
    return std::unique_ptr<Recording>(new Recording(std::move(state)));
  };
  return guarded(ErrorCode::invalid, shown(file) + " is not a readable recording", read);
}

const About& Recording::about() const {
  return state_->about;
}

const std::string& Recording::flaw() const {
  return state_->flaw;
}

Result<bool> Recording::append(Moment moment, const Frame& frame) {
  State& state = *state_;
  return state.writing([&]() -> Result<bool> {
    // A segment begins with the members' views, so that it needs none before it.
    const bool begins = state.places.empty() ||
                        (frame.views && (state.newest_bytes >= kSegmentBytes ||
                                         moment.at - state.places.back().first.at >= kSegmentSpan));
    if (begins) {
      state.store_newest();
      state.newest = {.number = state.places.empty() ? 0 : state.newest.number + 1,
                      .first_frame = moment.frame};
      state.newest_bytes = 0;
      state.places.push_back({state.newest.number, moment});
    }
    ensure(moment.frame == state.newest.first_frame + state.newest.size(), "frames come in order");
    if (state.newest_bytes > kMostRowBytes / 2) throw std::runtime_error("a segment has no end");
    state.newest.times.push_back(moment.at);
    state.newest_bytes +=
        state.newest.frames.emplace_back(state.encoder.encode(frame, begins)).size();
    state.places.back().last = moment;
    state.stored = false;
    return begins;
  });
}

Result<> Recording::flush() {
  return state_->writing([this]() -> Result<> {
    state_->store_newest();
    return {};
  });
}

Result<> Recording::close() {
  State& state = *state_;
  return state.writing([&]() -> Result<> {
    state.store_newest();
    state.database.exec("PRAGMA synchronous = FULL");
    state.store_about(true);
    if (state.draft.empty()) return {};
    fs::rename(state.draft, state.file);
    state.draft.clear();
    return sync_folder(fs::absolute(state.file).parent_path());
  });
}

Result<> Recording::drop_oldest() {
  return state_->writing([this]() -> Result<> {
    if (state_->places.size() < 2) return {};
    SQLite::Transaction transaction(state_->database);
    state_->erase(state_->places.front().number);
    state_->places.pop_front();
    state_->store_about(false);
    transaction.commit();
    return {};
  });
}

std::optional<Extent> Recording::extent() const {
  const std::scoped_lock lock(state_->mutex);
  const std::deque<Place>& places = state_->places;
  if (places.empty()) return std::nullopt;
  return Extent{places.front().first, places.back().last, places.front().number,
                places.back().number};
}

std::uint64_t Recording::segment_of(std::uint64_t frame) const {
  return state_->last_up_to(frame, [](const Place& place) { return place.first.frame; });
}

std::uint64_t Recording::segment_at(Duration at) const {
  return state_->last_up_to(at, [](const Place& place) { return place.first.at; });
}

Result<Segment> Recording::segment(std::uint64_t number) const {
  const std::scoped_lock lock(state_->mutex);
  if (state_->newest.size() > 0 && state_->newest.number == number) return state_->newest;
  return guarded(ErrorCode::storage, "cannot read " + state_->name(),
                 [&]() -> Result<Segment> { return state_->load(number); });
}

Result<> Recording::copy_to(const fs::path& file, bool values) const {
  const std::optional<Extent> held = extent();
  if (!held) return failure(ErrorCode::refused, "nothing has been recorded yet");
  About description = about();
  description.values = description.values && values;
  const auto copy =
      create(file, description,
             {.most_bytes = std::numeric_limits<std::uint64_t>::max(), .replace = true});
  if (!copy) return failure(copy.error());
  State& target = *(*copy)->state_;
  for (std::uint64_t number = held->first_segment; number <= held->last_segment; ++number) {
    auto part = segment(number);
    // It goes on recording meanwhile, and the oldest may just have made way.
    if (!part && target.places.empty() && number < held->last_segment) continue;
    if (!part) return failure(part.error());
    if (about().values && !values) {
      if (auto withheld = part->withhold_values(); !withheld) return withheld;
    }
    target.places.push_back(place_of(*part));
    target.newest = std::move(*part);
    target.stored = false;
    if (auto flushed = (*copy)->flush(); !flushed) return flushed;
  }
  return (*copy)->close();
}

}  // namespace quorate::recording
