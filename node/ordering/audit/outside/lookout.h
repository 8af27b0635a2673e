// Keeps an eye on the outside candidates that do not serve now.
#pragma once

#include <map>
#include <memory>

#include "ordering/audit/context.h"
#include "ordering/audit/outside/line.h"

namespace quorate::audit {

/// So an operator learns that a candidate is down before its turn comes, and what one still holds
/// from its last turn is cleaned up. One is made for each service.
class Lookout {
 public:
  Lookout(Context& context, std::uint64_t service);

  /// `settled` says that the service has committed a block, which ends all need for earlier ones.
  void step(bool settled);
  /// Adds to what the service itself has put there.
  void describe(AuditStatus& status) const;

 private:
  Context& context_;
  std::map<std::string, std::unique_ptr<Line>> lines_;
  bool released_ = false;
};

}  // namespace quorate::audit
