// All that decides whether a pbft voter may sign, and the promises that it stores.
#pragma once

#include <optional>
#include <tuple>
#include <vector>

#include "ordering/pbft/context.h"

namespace quorate::pbft {

/// The certificates and new views that it is given have been verified.
class Safety {
 public:
  explicit Safety(Context& context);

  /// The view that this voter is in or, unless it is open, asks for.
  [[nodiscard]] Round view() const { return promises_.view; }
  [[nodiscard]] bool is_open() const { return promises_.open; }
  /// The latest blocks that it has prepared in this view, lowest first.
  [[nodiscard]] const std::vector<Link>& prepared() const { return promises_.prepared; }
  /// What the next block must extend: the last one prepared, the view's base or the tip.
  [[nodiscard]] Link head() const;
  /// Its highest certificate of prepares.
  [[nodiscard]] const std::optional<Certificate>& lock() const { return lock_; }

  [[nodiscard]] std::optional<Signature> prepare(const Block& block);
  /// The signature that `prepare` gave for one of `prepared()`.
  [[nodiscard]] Signature repeat_prepare(const Link& link);
  /// `grounds` is a certificate of prepares, or of the commits of other voters.
  [[nodiscard]] std::optional<Signature> commit(const Certificate& grounds);

  /// Leaves the current view for `view`, if that is later.
  void leave_for(Round view);
  /// The request for `view()`, unless that is open.
  [[nodiscard]] std::optional<ViewChange> request();
  /// As the primary: signs `opening` and enters its view.
  [[nodiscard]] bool announce(NewView& opening);
  [[nodiscard]] bool enter(const NewView& opening);

  /// `latest` is the highest view of any other voter, and `lock` their highest certificate.
  void adopt(Round latest, std::optional<Certificate> lock);

 private:
  struct Promises {
    Round view = 1;
    bool open = true;
    Link base;
    std::vector<Link> prepared;

    static auto fields(auto& self) {
      return std::tie(self.view, self.open, self.base, self.prepared);
    }
  };

  [[nodiscard]] bool has_prepared(const Link& link) const;
  void store();
  void store_lock(std::optional<Certificate> lock);

  Context& context_;
  Promises promises_;
  std::optional<Certificate> lock_;
};

}  // namespace quorate::pbft
