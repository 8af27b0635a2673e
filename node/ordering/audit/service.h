// The port between the audit layer and an ordering service: broadcast, and deliver.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "ordering/engine.h"

namespace quorate::audit {

/// The first is 1. A service may leave gaps.
using ServicePosition = std::uint64_t;
inline constexpr ServicePosition kLastPosition = ServicePosition{1} << 62U;

/// One transaction. A service that carries bytes is given `encode(entry)` and hands back whatever
/// it likes. One that runs in this process hands back the entry itself, which saves the copies.
using Parcel = std::variant<Bytes, BatchPtr>;

/// What a service has ordered at one position. None of it is trusted, and none of it is signed.
struct Delivery {
  ServicePosition position = 0;
  std::vector<Parcel> parcels;
  /// These go into the block's header, so a service gives all voters the same, or zeros.
  Round round = 0;
  MemberId proposer{};
  std::uint64_t time_ms = 0;
};

enum class Submission : std::uint8_t {
  first,  ///< Its origin gives it to every voter, so a service may leave it to the origin.
  again,  ///< It is overdue, and this voter takes it upon itself.
};

/// What a voter finds wrong with a service that runs elsewhere.
struct Trouble {
  /// "down: nothing listens there".
  std::string words;
  /// Enough voters have had trouble for long enough to leave, even if no work waits.
  bool lasts = false;
};

/// Only `broadcast` and `deliver` are needed of a service that runs elsewhere.
class Service {
 public:
  virtual ~Service() = default;

  /// Best effort: the layer repeats it until the entry is delivered.
  virtual void broadcast(const BatchPtr& entry, Submission submission) = 0;
  /// The first delivery at or after `from`, if there is one yet. The layer is done with all that
  /// lies before `from`.
  [[nodiscard]] virtual std::optional<Delivery> deliver(ServicePosition from) = 0;

  // As for an `Engine`.
  [[nodiscard]] virtual Result<> on_message(MemberId /*from*/, std::string_view /*message*/) {
    return invalid("this ordering service does not run among the voters");
  }
  [[nodiscard]] virtual Bytes note() { return {}; }
  virtual void on_note(MemberId /*from*/, std::string_view /*note*/) {}
  virtual void step() {}
  [[nodiscard]] virtual Time deadline() const { return kNever; }
  virtual void hand_over() {}
  [[nodiscard]] virtual std::size_t held_bytes() const { return 0; }

  /// An audited block has joined the ledger.
  virtual void on_committed(const Block& /*block*/) {}
  [[nodiscard]] virtual std::optional<Trouble> trouble() const { return std::nullopt; }
  /// Fills in the round, the leaders and the fail votes, if it has such things.
  virtual void describe(OrderingStatus& /*status*/) const {}
};

/// A service starts its stored keys with this. They are erased when the voter leaves it.
inline constexpr std::string_view kServiceKeys = "service/";

/// What the layer does for a service.
class ServiceHost {
 public:
  virtual ~ServiceHost() = default;

  /// For the clock, the keys, the heartbeats and storage.
  [[nodiscard]] virtual EngineHost& member() = 0;
  /// The service's number, which picks the candidate.
  [[nodiscard]] virtual std::uint64_t number() const = 0;
  /// The position before the first that this epoch reads.
  [[nodiscard]] virtual ServicePosition origin() const = 0;

  /// To the same service at another voter or, for `kNobody`, at all of them.
  virtual void send(MemberId to, std::string_view message, Release release) = 0;
  /// Stores the block that `delivery` is expected to become, so that the service need not store
  /// the same batches again. The block is kept until one of its height commits. It may be null.
  [[nodiscard]] virtual BlockPtr foresee(const Delivery& delivery) = 0;
  /// Counts bad input for which no voter can be blamed.
  virtual void ignore(std::string cause) = 0;
};

using ServiceFactory = std::function<std::unique_ptr<Service>(ServiceHost&)>;

}  // namespace quorate::audit
