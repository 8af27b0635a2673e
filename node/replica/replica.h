// One member, as a deterministic machine: inputs come in, and outputs gather in its context.
#pragma once

#include <memory>
#include <optional>
#include <string_view>

#include "membership/bearings.h"
#include "membership/heartbeat_table.h"
#include "membership/witness.h"
#include "replica/catch_up.h"
#include "replica/change_log.h"
#include "replica/context.h"
#include "replica/early_messages.h"
#include "replica/handover.h"
#include "replica/intake.h"
#include "replica/ledger.h"
#include "replica/lineage.h"
#include "replica/misconduct.h"
#include "replica/recovery.h"
#include "replica/seat.h"
#include "replica/versioning.h"
#include "state/machine.h"

namespace quorate {

/// inbox.cpp takes in peers' messages, replica.cpp steps and commits, and views.cpp answers
/// observers.
///
/// Two epochs matter. The seat's is the one that the ledger is in, and judges blocks. The chain's
/// latest says who the peers are, and is ahead of the seat's while the member catches up.
class Replica final : private Seat::Owner, private Versioning::Owner {
 public:
  /// Replays the blocks that the saved state lacks. If they are many, its steps do the rest.
  Replica(Context& context, const Epoch& genesis);

  void on_message(MemberId from, std::string_view message);
  void on_act(Ticket ticket, Act act) { intake_.on_act(ticket, std::move(act), down_now()); }
  [[nodiscard]] Intake& intake() { return intake_; }
  void hand_over();
  [[nodiscard]] Result<> leave_service(std::uint64_t number);
  void step();
  [[nodiscard]] Time deadline() const;

  [[nodiscard]] std::optional<Job> next_job(Lane lane);
  void on_done(Lane lane, JobResult result);
  /// Whether the state's oldest sealed write set may go to disk now.
  [[nodiscard]] bool may_write_state() const {
    return saver_.may_write() && !snapshots_.holds_state();
  }

  [[nodiscard]] const Epoch& epoch() const { return chain_.latest(); }
  [[nodiscard]] const EpochChain& chain() const { return chain_; }
  [[nodiscard]] Status status(Now now) const;
  [[nodiscard]] Roster roster() const;
  [[nodiscard]] Preview preview(const Amendment& amendment) const;
  [[nodiscard]] Result<BlockReport> block(Height height);
  [[nodiscard]] ChangePage changes(Height first, std::string_view prefix);
  [[nodiscard]] Result<ReadReply> peek(const Query& query);
  [[nodiscard]] const Registry& registry() const { return machine_.versions().registry(); }
  [[nodiscard]] Result<Voucher> vouch(const Bytes& key, Height height);

 private:
  /// The ledger and the state at one height, and the log's mark at which that is durable.
  struct Point {
    std::uint64_t mark = 0;
    EpochNumber epoch = 0;
    Hash head;
    Machine::Progress progress;
    /// Otherwise the state was being reloaded, and `progress` holds only the height.
    bool has_state = true;
  };

  void dispatch(MemberId from, std::string_view message);
  [[nodiscard]] bool is_former(MemberId member) const;
  Result<> on(MemberId from, const Heartbeat& heartbeat);
  Result<> on(MemberId from, const HeartbeatAnswer& answer);
  Result<> on(MemberId from, const Offer& offer);
  Result<> on(MemberId from, const FetchCommitted& fetch);
  Result<> on(MemberId from, const Committed& committed);
  Result<> on(MemberId from, const EngineMessage& message);
  Result<> on(MemberId from, const Pushed& pushed);
  Result<> on(MemberId from, const ClosingVote& vote);
  Result<> on(MemberId from, const FetchClosings& fetch);
  Result<> on(MemberId from, const Closings& closings);
  Result<> on(MemberId from, const AskTestimony& question);
  Result<> on(MemberId from, const Testimony& testimony);
  Result<> on(MemberId from, const FetchHeaders& fetch);
  Result<> on(MemberId from, const Headers& headers);
  Result<> on(MemberId from, const Farewell& farewell);
  Result<> on(MemberId from, const ApplicationReport& report);
  /// The rest are about state versions.
  template <class Message>
  Result<> on(MemberId from, const Message& message);
  /// Whether a member may be sent blocks, and versions in their place, and up to which height.
  [[nodiscard]] std::optional<Height> last_served_to(MemberId member) const;
  /// Takes nothing while the block's lineage is missing.
  Result<> take_fetched(const ProvenBlock& proven);

  void on_commit(const ProvenBlock& proven, const std::vector<MemberId>& voters) override;
  void on_event(Event event) override;
  void on_wish() override { intake_.submit(Wish{context_.random.next()}); }
  void submit(Item item) override;
  [[nodiscard]] Result<Finality> check_committed(const ProvenBlock& proven) override;
  void on_unfit() override;
  /// Executes stored blocks until the state is current, `most_bytes` of them have been, or too much
  /// is unsaved.
  void replay(std::size_t most_bytes);
  /// The state has become current, or has ceased to be.
  void follow_state();
  void close_epoch(const Block& block);
  void push_to_followers(const ProvenBlock& proven);
  /// Takes a new seat if the last has closed, which must wait until its engine has returned.
  void follow_ledger();
  /// Brings the heartbeats, the intake and the condition in line with what is now known.
  void follow_chain();
  void take_seat();
  void adopt_testimonies();
  void beat();

  /// The state is fit and as high as the ledger. Otherwise the member only follows its peers.
  [[nodiscard]] bool is_current() const;
  /// The epoch that the ledger's next block belongs to.
  [[nodiscard]] EpochNumber ledger_epoch();
  [[nodiscard]] Height applied() const;
  /// Whether its engine runs.
  [[nodiscard]] bool votes() const;
  [[nodiscard]] Participation condition() const;
  [[nodiscard]] std::set<MemberId> down_now() const;

  Context& context_;
  Machine machine_;
  Saver saver_;
  Snapshots snapshots_;
  Loader loader_;
  Ledger ledger_;
  EpochChain chain_;
  Handover handover_;
  Recovery recovery_;
  HeartbeatTable heartbeats_;
  Reliability reliability_;
  Bearings bearings_{context_.setup.self, heartbeats_, context_.now.steady};
  Witness witness_;
  application::Application application_;
  Intake intake_;
  CatchUp catch_up_;
  Lineage lineage_;
  Misconduct misconduct_;
  Versioning versioning_;
  ChangeLog change_log_{context_};
  EarlyMessages early_;
  std::unique_ptr<Seat> seat_;

  /// What `follow_chain` last saw: the chain's epoch, the seat's, the condition, and whether the
  /// state was current.
  std::tuple<EpochNumber, EpochNumber, Participation, bool> followed_{};
  /// Peers and observers are told only of what a crash cannot take back.
  Point durable_;
  std::deque<Point> unsynced_;
  Time beat_at_;
  /// Since when there has been work and no commit.
  std::optional<Time> stalled_since_;
};

}  // namespace quorate
