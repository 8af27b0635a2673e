// Serves a member's metrics to Prometheus, over plain HTTP.
#pragma once

#include <memory>

#include "config/address.h"
#include "runtime/node.h"

namespace quorate {

/// Nothing is measured between scrapes. Each asks the member itself, and all the others for the
/// verdict that `quorate status` would give there.
class Exporter {
 public:
  /// A port in use is `refused`. `node` must outlive it.
  [[nodiscard]] static Result<std::unique_ptr<Exporter>> start(const Address& address, Node& node);
  ~Exporter();

 private:
  struct Parts;
  explicit Exporter(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace quorate
