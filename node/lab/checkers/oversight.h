// Under audit: nobody audits after asking for a change, nothing commits without two rounds of
// audits in one service, and liars alone cause no change.
#pragma once

#include <map>
#include <set>
#include <tuple>
#include <vector>

#include "core/epoch.h"
#include "core/event.h"
#include "lab/checkers/promises.h"

namespace quorate::lab {

class Oversight final : public Checker {
 public:
  /// Those of correct members, in the order of sending.
  void on_signature(const Promises::Signed& signature);
  /// The first commit of a height in an audited epoch. `liars` may have signed anything.
  void on_commit(const Epoch& epoch, Height height, const std::set<MemberId>& liars);
  /// An event of a correct member in `epoch`.
  void on_event(const Event& event, const Epoch& epoch, const std::set<MemberId>& liars);
  /// A step has given an outside service a second history.
  void on_service_forked() { forked_ = true; }

  [[nodiscard]] std::string_view name() const override { return "Audit"; }
  [[nodiscard]] std::string summary() const override;

 private:
  /// When something was signed, by height for audits; when it was sent, by service for requests.
  using Moments = std::map<std::uint64_t, std::uint64_t>;

  [[nodiscard]] static bool has_two_rounds(const std::map<MemberId, Moments>& audits, Height height,
                                           std::size_t needed);

  std::map<std::pair<EpochNumber, std::uint64_t>, std::map<MemberId, Moments>> audits_;
  std::map<EpochNumber, std::map<MemberId, Moments>> requests_;
  /// A service has been told to fork.
  bool forked_ = false;
  std::uint64_t signatures_ = 0;
};

}  // namespace quorate::lab
