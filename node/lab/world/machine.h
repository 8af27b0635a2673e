// One simulated computer: a member with its faults, its disk and its clock.
#pragma once

#include <deque>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "faults/fault_layer.h"
#include "lab/world/agenda.h"
#include "lab/world/clock.h"
#include "lab/world/disk.h"
#include "lab/world/snapshot_disk.h"

namespace quorate::lab {

class OutsideLogs;

/// A machine as the network knows it. Twins share an id.
struct Address {
  MemberId member{};
  bool twin = false;

  friend auto operator<=>(const Address&, const Address&) = default;
};

/// What a client can ask of a member.
using Question = std::variant<Request, Query, Act>;

class Machine final : private FaultHost {
 public:
  class Listener {
   public:
    virtual ~Listener() = default;

    /// These come from within the member, and must not call the machine back.
    virtual void on_send(Machine& machine, MemberId to, const SharedBytes& message) = 0;
    virtual void on_write(Machine& machine, Volume volume, const WriteSet& writes) = 0;
    /// To an outside ordering service.
    virtual void on_put(std::string_view record) = 0;
    virtual void on_job(Machine& machine) = 0;
    virtual void on_event(Machine& machine, const Event& event) = 0;
    virtual void on_applied(Machine& machine, const Applied& applied) = 0;
    virtual void on_failure(Machine& machine, const std::string& cause) = 0;
    virtual void on_wiped(Machine& machine) = 0;

    /// These may.
    virtual void on_synced(Machine& machine, Volume volume) = 0;
    virtual void on_reply(Machine& machine, Ticket ticket, Reply reply) = 0;
    virtual void on_stepped(Machine& machine) = 0;
  };

  struct Parts {
    Address address;
    /// The member's, without a twin's mark.
    std::string name;
    /// What a newcomer is started with.
    std::vector<Closing> closings;
    std::unique_ptr<Keys> keys;
    Clock clock;
    DiskModel disk;
    EngineFactory make_engine;
    std::uint64_t seed = 0;
    OutsideLogs* outside = nullptr;
  };

  Machine(Agenda& agenda, Listener& listener, Vault& vault, Parts parts);

  /// Starts the member from what is on the disk.
  [[nodiscard]] Result<> switch_on();
  /// For good. The calls that wait are answered with an error.
  void switch_off();

  void receive(MemberId from, SharedBytes message);
  void call(Ticket ticket, const Question& call);
  void cancel(Ticket ticket);
  [[nodiscard]] Result<> inject(const Fault& fault, Duration lifetime);
  [[nodiscard]] Result<> leave_service(std::uint64_t number);
  [[nodiscard]] Result<> suffer(Harm harm);
  /// Nothing brings back the drift that it was made with.
  void set_drift(std::optional<std::int64_t> ppm);
  void jump_clock(Duration distance) { parts_.clock.jump(distance); }

  [[nodiscard]] Address address() const { return parts_.address; }
  [[nodiscard]] MemberId id() const { return parts_.address.member; }
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const Parts& parts() const { return parts_; }
  /// Whether it belongs to the latest epoch that it knows of.
  [[nodiscard]] bool belongs() const { return member_->epoch().find(id()) != nullptr; }
  [[nodiscard]] bool is_on() const { return on_; }
  [[nodiscard]] bool is_running() const { return on_ && member_->state() == RunState::running; }
  [[nodiscard]] Status status() const;
  [[nodiscard]] FaultLayer& member() const { return *member_; }
  [[nodiscard]] Disk& disk() { return disk_; }
  [[nodiscard]] SnapshotDisk& snapshots() { return snapshots_; }
  [[nodiscard]] bool has_suffered(Harm harm) const { return harms_.contains(harm); }
  [[nodiscard]] const std::deque<Applied>& applied() const { return applied_; }

 private:
  void send(MemberId to, SharedBytes message) override;
  void write(Volume volume, std::shared_ptr<const WriteSet> writes) override;
  void reply(Ticket ticket, Reply reply) override;
  void emit(const Event& event) override;
  void on_applied(const Applied& applied) override;
  void run(Job job) override;
  void on_crash() override;
  [[nodiscard]] bool may_wipe() const override { return true; }

  [[nodiscard]] Now now() const { return parts_.clock.read(agenda_.now()); }
  /// Gives the member one input, and sees to it that a step follows.
  template <class Input>
  void feed(const Input& input);
  void step();
  void set_alarm();
  void on_alarm(Time alarm);
  void pass_on_replies();
  void fail(const std::string& cause);

  Agenda& agenda_;
  Listener& listener_;
  Parts parts_;
  std::string name_;
  Disk disk_;
  SnapshotDisk snapshots_;
  std::set<Harm> harms_;
  bool loses_state_ = false;
  std::unique_ptr<FaultLayer> member_;
  bool on_ = false;

  /// It has had an input since its last step.
  bool fed_ = false;
  Time busy_until_{};
  Time alarm_ = kNever;
  std::uint32_t restless_steps_ = 0;

  std::vector<std::pair<MemberId, SharedBytes>> inbox_;
  std::set<Ticket> open_tickets_;
  std::vector<std::pair<Ticket, Reply>> replies_;
  std::deque<Applied> applied_;
};

/// All the closing proofs that it has; none unless it is running.
[[nodiscard]] std::vector<Closing> closings_of(const Machine& machine);

}  // namespace quorate::lab
