// What the lines to etcd and to Fabric share: endpoints, retries, probes and the place in the log.
#pragma once

#include <deque>
#include <filesystem>

#include "config/node_folder.h"
#include "core/outside_address.h"
#include "ordering/audit/outside/line.h"
#include "runtime/log.h"
#include "runtime/outside/connection.h"

namespace quorate::outside {

using audit::LogIndex;

struct LineSetup {
  Loop& loop;
  Log& log;
  /// The member's.
  std::filesystem::path folder;
  Hash cluster;
  audit::Track track;
  OutsideAddress address;
  /// As node.toml has them, or the defaults.
  OutsideSettings settings;
};

struct Problem {
  OutsideState state = OutsideState::down;
  std::string words;
};

/// It uses one endpoint at a time. On any failure it drops the connection with all its calls, and
/// begins again at the next. Credentials are read anew each time, so mending them takes no restart.
class RemoteLine : public audit::Line {
 public:
  explicit RemoteLine(LineSetup setup);

  [[nodiscard]] std::size_t room() const final;
  void put(Bytes record) final;
  void seek(LogIndex first, bool held) final;
  [[nodiscard]] std::optional<audit::LogPage> take() final;
  void step() final;
  [[nodiscard]] Time deadline() const final;
  [[nodiscard]] OutsideReport report() const final;
  [[nodiscard]] std::size_t held_bytes() const final;

 protected:
  /// Where reading goes on.
  struct Place {
    /// The first index that has not come yet.
    LogIndex next = 0;
    /// The last that came, or one that is known to hold a record; 0 for none.
    LogIndex anchor = 0;
    /// What tells the anchor from anything else at its index, if it came on this line.
    Bytes mark;
  };

  // Each of these four ends with `fail` or with the call that its comment names.

  /// On a new connection: `on_probed`.
  virtual void greet() = 0;
  /// `on_probed`.
  virtual void probe() = 0;
  /// Gives up any reading so far and starts from `place`: `on_reading` or `on_behind`.
  virtual void read() = 0;
  /// `on_written`, or `fail_write`.
  virtual void write(const Bytes& record) = 0;
  /// Follows each change in `wants_pages`.
  virtual void regulate() = 0;
  /// Called in every step while the service answers and has the history that was read.
  virtual void tend(Time /*now*/) {}
  [[nodiscard]] virtual std::size_t largest_record() const = 0;

  /// `warning` is what the service says of itself, and stands until the next probe.
  void on_probed(std::string about, std::optional<Problem> warning);
  void on_reading();
  /// The log is cleaned up to `floor`, so nothing is read until a `seek` passes that.
  void on_behind(LogIndex floor);
  void on_page(LogIndex index, Bytes mark, std::vector<Bytes> records);
  /// Nothing of this track lies between the place and `index`, which is included.
  void pass_to(LogIndex index) { place_.next = std::max(place_.next, index + 1); }
  /// The record is in the log, or is of no use.
  void on_written();
  /// Stands until the service has been read from, or in a line that only probes, has answered.
  void fail(Problem problem);
  /// Stands until a record is written. The same record is tried again.
  void fail_write(Problem problem);
  [[nodiscard]] Problem explain(const grpc::Status& status) const;
  [[nodiscard]] Problem unreadable() const;

  [[nodiscard]] const LineSetup& setup() const { return setup_; }
  [[nodiscard]] Connection& connection() { return *connection_; }
  [[nodiscard]] const Tls& tls() const { return tls_; }
  [[nodiscard]] const Place& place() const { return place_; }
  [[nodiscard]] bool wants_pages() const;
  /// For one call. It leaves time to go on at another endpoint before the voters give up.
  [[nodiscard]] Duration timeout() const;
  /// A file that the member's settings name.
  [[nodiscard]] Result<std::string> read_own(const std::filesystem::path& file) const;

 private:
  enum class Stage : std::uint8_t { waiting, greeting, seeking, ready };

  void connect();
  [[nodiscard]] Result<Tls> read_tls() const;
  void start_reading();
  void become_ready();
  void disconnect();
  void log_change();

  LineSetup setup_;
  std::vector<std::string> endpoints_;
  std::size_t endpoint_ = 0;
  Tls tls_;
  std::unique_ptr<Connection> connection_;
  Stage stage_ = Stage::waiting;
  /// When to connect or to probe; `kNever` while either is under way.
  Time due_at_{};
  Time probed_at_{};
  std::size_t failures_ = 0;
  Time failed_at_{};

  std::optional<Problem> problem_;
  std::optional<Problem> write_problem_;
  std::optional<Problem> warning_;
  std::string about_;
  Duration round_trip_{};
  OutsideState logged_ = OutsideState::connecting;

  Place place_;
  /// The lowest index that `take` may still give.
  LogIndex wanted_ = 0;
  std::optional<LogIndex> floor_;
  std::deque<audit::LogPage> pages_;
  std::size_t page_bytes_ = 0;

  /// Until the service has acknowledged it.
  std::optional<Bytes> record_;
  std::optional<Time> written_at_;
};

/// A service's own words, cut short and safe to show.
[[nodiscard]] std::string quote_service(std::string_view text);

}  // namespace quorate::outside
