// An engine's host that passes every call on, for a subclass to change a few.
#pragma once

#include "ordering/audit/outside/line.h"
#include "ordering/engine.h"

namespace quorate::faults {

class ForwardingHost : public EngineHost {
 public:
  explicit ForwardingHost(EngineHost& host) : host_(host) {}

  Now now() const override { return host_.now(); }
  Random& random() override { return host_.random(); }
  Notary& notary() override { return host_.notary(); }
  std::uint64_t service() const override { return host_.service(); }
  bool is_dead(MemberId member) const override { return host_.is_dead(member); }

  void send(MemberId to, const Bytes& message, Release release) override {
    host_.send(to, message, release);
  }
  void broadcast(const Bytes& message, Release release) override {
    host_.broadcast(message, release);
  }

  const Pool& pool() const override { return host_.pool(); }
  void forward_pool(MemberId to) override { host_.forward_pool(to); }

  void remember(std::string_view key, Bytes value) override {
    host_.remember(key, std::move(value));
  }
  void forget(std::string_view key) override { host_.forget(key); }
  std::optional<Bytes> recall(std::string_view key) override { return host_.recall(key); }
  void keep_block(const BlockPtr& block) override { host_.keep_block(block); }
  void discard_block(const Block& block) override { host_.discard_block(block); }
  std::vector<BlockPtr> kept_blocks() override { return host_.kept_blocks(); }
  std::uint64_t write_mark() const override { return host_.write_mark(); }
  std::uint64_t synced_mark() const override { return host_.synced_mark(); }
  bool disk_stalled() const override { return host_.disk_stalled(); }

  Tip tip() const override { return host_.tip(); }
  BlockPtr committed_block(Height height) override { return host_.committed_block(height); }
  void commit(const ProvenBlock& proven, const std::vector<MemberId>& voters) override {
    host_.commit(proven, voters);
  }

  void emit(Event event) override { host_.emit(std::move(event)); }

  bool in_major_group() const override { return host_.in_major_group(); }
  std::vector<std::string> remembered(std::string_view prefix) override {
    return host_.remembered(prefix);
  }
  void ask_for_epoch() override { host_.ask_for_epoch(); }
  std::unique_ptr<audit::Line> open_line(const audit::Track& track) override {
    return host_.open_line(track);
  }

 protected:
  [[nodiscard]] EngineHost& outer() const { return host_; }

 private:
  EngineHost& host_;
};

}  // namespace quorate::faults
