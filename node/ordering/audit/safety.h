// All that decides whether an audit or a change request may be signed.
#pragma once

#include <optional>
#include <string>

#include "ordering/audit/context.h"
#include "ordering/audit/messages.h"

namespace quorate::audit {

class Chain;

/// Each promise is stored before its signature is made, and outlives a restart.
class Safety {
 public:
  explicit Safety(Context& context);

  /// The service that this voter follows.
  [[nodiscard]] std::uint64_t service() const { return promises_.service; }
  /// Its request for a later one, if it has made one.
  [[nodiscard]] const std::optional<ChangeRequest>& request() const { return request_; }
  /// It audits no service below this.
  [[nodiscard]] std::uint64_t floor() const { return request_ ? request_->number : service(); }
  /// Its latest audit in the service that it follows.
  [[nodiscard]] const std::optional<Audit>& audited() const { return promises_.audited; }
  [[nodiscard]] const std::optional<PreparedProof>& lock() const { return promises_.lock; }
  /// False if it has lost the record of what it signed within the service that it follows.
  [[nodiscard]] bool remembers_service() const { return service() >= promises_.remembers_from; }

  /// A quorum has asked for this service, which is later than the one it follows.
  void enter(std::uint64_t number);
  /// Its own chain shows a block to be prepared.
  void raise_lock(const PreparedProof& proof);

  /// Audits the last block of the chain; null if it may not.
  [[nodiscard]] BatchPtr audit(const Chain& chain);
  /// The entry for `audited`, once more; null if there is none.
  [[nodiscard]] BatchPtr repeat_audit();
  /// False if it has already asked for that service or a later one.
  bool ask_for(std::uint64_t number, ChangeReason reason, std::string evidence);
  /// It has lost its database, and may have taken part in any service below this one.
  void on_forgotten(std::uint64_t first_unused);

 private:
  struct Promises {
    std::uint64_t service = 0;
    std::optional<Audit> audited;
    /// The highest prepared block that it has had.
    std::optional<PreparedProof> lock;
    std::uint64_t remembers_from = 0;

    static auto fields(auto& self) {
      return std::tie(self.service, self.audited, self.lock, self.remembers_from);
    }
  };

  void store();

  Context& context_;
  Promises promises_;
  std::optional<ChangeRequest> request_;
};

}  // namespace quorate::audit
