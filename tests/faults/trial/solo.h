// A cluster of one whose host is the test, which so decides the fate of every write to disk.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "core/memory_store.h"
#include "faults/fault_layer.h"

namespace quorate::test {

class Solo final : private FaultHost, private Keys {
 public:
  explicit Solo(const std::string& ordering, Height save_every_blocks = 4096);

  void inject(const std::string& words, Duration lifetime = kNever);
  Ticket submit(Request request);
  Ticket submit(Query query);
  /// Lets `time` pass, finishing each write at once unless its volume is stalled.
  void run_for(Duration time);
  /// Finishes the write in flight, which reaches the disk only if `kept`.
  void finish_write(Volume volume, bool kept);

  [[nodiscard]] Status status() const { return member->status(now); }

  Now now{.steady = std::chrono::seconds(1)};
  std::map<Volume, bool> stalled;
  std::map<Volume, std::shared_ptr<const WriteSet>> in_flight;
  std::map<Volume, MemoryStore> disk;
  std::map<Ticket, Reply> replies;
  std::vector<Event> events;
  int crashes = 0;
  std::unique_ptr<FaultLayer> member;

 private:
  void send(MemberId to, SharedBytes message) override;
  void write(Volume volume, std::shared_ptr<const WriteSet> writes) override;
  void reply(Ticket ticket, Reply reply) override;
  void emit(const Event& event) override { events.push_back(event); }
  void on_applied(const Applied& /*applied*/) override {}
  void on_crash() override { ++crashes; }

  Signature sign(const Hash& cluster, const Statement& statement) override;
  bool verify(const Bytes& certificate, const Hash& cluster, const Statement& statement,
              const Signature& signature) override;

  Ticket last_ticket_ = 0;
};

}  // namespace quorate::test
