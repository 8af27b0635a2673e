#include "lab/world/remains.h"

#include <utility>

#include "replica/driver.h"

namespace quorate::lab {
namespace {

/// A stale read needs no peer, so a few steps are enough for it.
constexpr int kStepsToAnswer = 8;
/// Each loads a chunk of a snapshot, or replays some blocks.
constexpr int kStepsToReload = 100'000;

class Bench final : private Host {
 public:
  explicit Bench(Disk& disk) : log_(disk.store(Volume::log)), state_(disk.store(Volume::state)) {}

  void read_into(Remains& remains, Machine& machine, Fleet& fleet) {
    const std::unique_ptr<Keys> keys = fleet.keyring().keys_of(kNobody);
    const auto driver = Driver::start(*this,
                                      {.self = remains.member,
                                       .keys = keys.get(),
                                       .log = &log_,
                                       .state = &state_,
                                       .make_engine = fleet.make_engine(),
                                       .closings = machine.parts().closings,
                                       .snapshots = &machine.snapshots(),
                                       .chunk_bytes = kLabChunkBytes},
                                      {});
    if (!driver) return;
    // No time passes here, so no write to the log may be left for later.
    (*driver)->hand_over({});
    const bool reloaded = reload(**driver);
    const Status status = (*driver)->status({});
    remains.height = status.height;
    remains.first = status.storage.first_height;
    for (Height next = remains.first; next <= remains.height;) {
      ChangePage page = (*driver)->changes(next, "");
      std::ranges::move(page.changes, std::back_inserter(remains.changes));
      if (page.next <= next) break;
      next = page.next;
    }
    // Only a member whose data was harmed on purpose may need its peers for its state.
    remains.stateless =
        (*driver)->epoch().find(remains.member) == nullptr ||
        (!reloaded && (machine.has_suffered(Harm::snapshots) || status.storage.diverged));
    Query query{.list = true, .stale = true};
    for (bool more = true; more;) {
      ReadReply page = ask(**driver, query);
      more = page.more && !page.entries.empty();
      if (more) query.after = page.entries.back().key;
      std::ranges::move(page.entries, std::back_inserter(remains.entries));
    }
  }

 private:
  void step(Driver& driver) {
    for (const Volume volume : std::exchange(written_, {})) driver.on_written({}, volume, {});
    driver.step({});
  }

  bool reload(Driver& driver) {
    for (int steps = 0; steps < kStepsToReload; ++steps) {
      const Status status = driver.status({});
      if (status.storage.applied == status.height) return true;
      step(driver);
      if (written_.empty() && driver.deadline() > Time()) break;
    }
    return driver.status({}).storage.applied == driver.status({}).height;
  }

  ReadReply ask(Driver& driver, const Query& query) {
    driver.on_query({}, 1, query);
    for (int steps = 0; steps < kStepsToAnswer && !answer_; ++steps) step(driver);
    return std::exchange(answer_, std::nullopt).value_or(ReadReply{});
  }

  void send(MemberId /*to*/, SharedBytes /*message*/) override {}
  void write(Volume volume, std::shared_ptr<const WriteSet> writes) override {
    (volume == Volume::log ? log_ : state_).apply(*writes);
    written_.push_back(volume);
  }
  void reply(Ticket /*ticket*/, Reply reply) override {
    if (auto* read = reply ? std::get_if<ReadReply>(&*reply) : nullptr) answer_ = std::move(*read);
  }
  void emit(const Event& /*event*/) override {}
  void on_applied(const Applied& /*applied*/) override {}

  MemoryStore log_;
  MemoryStore state_;
  std::vector<Volume> written_;
  std::optional<ReadReply> answer_;
};

}  // namespace

Remains examine(Machine& machine, Fleet& fleet) {
  Remains remains{.member = machine.id()};
  try {
    Bench(machine.disk()).read_into(remains, machine, fleet);
  } catch (const StorageError&) {
    return {.member = machine.id()};
  }
  return remains;
}

}  // namespace quorate::lab
