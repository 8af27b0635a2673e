#include "replica/inspection.h"

#include <functional>

#include "replica/epoch_chain.h"
#include "replica/loader.h"
#include "replica/seat.h"

namespace quorate {
namespace {

void require(const Result<>& result, const std::string& what) {
  if (!result) throw StorageError(what + ": " + result.error().message);
}

class Inspector {
 public:
  Inspector(Inspection& found, const MemberSetup& setup, const Hash& cluster, const Epoch& genesis)
      : found_(found), context_(setup, cluster, {}), genesis_(genesis), chain_(context_, genesis) {
    found.epoch = chain_.latest().number;
  }

  void check_epochs() {
    Epoch epoch = genesis_;
    for (auto closing = chain_.closing_of(epoch.number); closing && !closing->proof.empty();
         closing = chain_.closing_of(epoch.number)) {
      Result<Epoch> next = verify_closing(*context_.setup.keys, context_.cluster, epoch, *closing);
      if (!next) throw StorageError(next.error().message);
      epoch = std::move(*next);
    }
  }

  void check_blocks() {
    Ledger ledger(context_.log, context_.cluster, 0);
    found_.first_height = ledger.first();
    found_.height = ledger.height();
    const HeartbeatTable nobody(context_.setup.self, 0);
    std::optional<Seat> seat;
    std::optional<Hash> parent;
    if (ledger.first() == 1) parent = context_.cluster;
    for (Height height = ledger.first(); height <= ledger.height(); ++height, ++found_.blocks) {
      const auto [block, record] = ledger.at(height);
      const std::string name = "block " + std::to_string(height);
      if (block->header.height != height ||
          block->header.parent != parent.value_or(block->header.parent)) {
        throw StorageError(name + " does not follow the one before it");
      }
      parent = block->hash;
      if (!seat || seat->epoch().number != block->header.epoch) {
        seat.emplace(context_, ledger, nobody, chain_.at(block->header.epoch), nullptr);
      }
      require(check_block(seat->notary(), *block), name);
      require(seat->engine().check_proof(*block, record.proof).map([](const Finality&) {}), name);
    }
    context_.log.scan(Table::commits, ordered_key(ledger.height() + 1),
                      [&](std::string_view /*key*/, std::string_view /*row*/) -> bool {
                        throw StorageError("block " + std::to_string(ledger.height() + 1) +
                                           " is missing from the log");
                      });
  }

  void check_state() {
    Machine machine(context_.state, genesis_, *context_.setup.keys, context_.cluster);
    Saver saver(context_, machine);
    Snapshots snapshots(context_);
    found_.state_height = machine.progress().height;
    if (const Loader loader(context_, snapshots, saver); loader.mark()) {
      if (loader.mark()->diverged) throw StorageError("the state differs from the quorum's");
    } else if (machine.was_saved()) {
      const Ledger reaches_state(context_.log, context_.cluster, machine.progress().height);
    }
  }

  void check_snapshot(Height height, const HeldSnapshot& held) {
    const std::string name = "the snapshot of state version " + std::to_string(held.version.number);
    for (std::size_t index = 0; index < held.manifest.chunks.size(); ++index) {
      const std::optional<Bytes> chunk = context_.setup.snapshots->chunk(height, index);
      if (!chunk || sha256(*chunk) != held.manifest.chunks[index]) {
        throw StorageError(name + " is missing or damaged, from chunk " + std::to_string(index));
      }
    }
    if (!held.certified) return;
    if (held.manifest.digest() != held.certified->version.digest) {
      throw StorageError(name + " does not have the signed digest");
    }
    require(verify_version(*context_.setup.keys, context_.cluster, chain_.at(held.certified->epoch),
                           *held.certified),
            name);
    found_.versions.push_back(held.version.number);
  }

 private:
  Inspection& found_;
  Context context_;
  Epoch genesis_;
  EpochChain chain_;
};

}  // namespace

Inspection check_volumes(const MemberSetup& setup) {
  Inspection found;
  const auto attempt = [&found](const std::function<void()>& check) {
    try {
      check();
    } catch (const StorageError& error) {
      if (std::ranges::count(found.problems, error.what()) == 0) {
        found.problems.emplace_back(error.what());
      }
    }
  };
  for (Store* store : {setup.log, setup.state}) {
    for (std::size_t number = 0; number < kTableCount; ++number) {
      const auto table = static_cast<Table>(number);
      attempt([&] {
        store->scan(table, "", [&](std::string_view /*key*/, std::string_view /*row*/) {
          if (table == Table::values) ++found.keys;
          return true;
        });
      });
    }
  }
  attempt([&] {
    const Result<Bytes> bytes = stored_genesis(*setup.log);
    const Result<Genesis> genesis =
        bytes.and_then([](const Bytes& stored) { return decode_genesis(stored); });
    if (!genesis) throw StorageError(genesis.error().message);
    Inspector inspector(found, setup, cluster_id(*bytes), genesis->epoch);
    attempt([&] { inspector.check_epochs(); });
    attempt([&] { inspector.check_blocks(); });
    attempt([&] { inspector.check_state(); });
    if (setup.snapshots == nullptr) return;
    for (const auto& entry : stored_snapshots(*setup.log)) {
      attempt([&] { inspector.check_snapshot(entry.first, entry.second); });
    }
  });
  return found;
}

}  // namespace quorate
