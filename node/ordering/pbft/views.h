// The view change of pbft: gathers requests, joins them, and opens new views.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "ordering/pbft/blocks.h"
#include "ordering/pbft/safety.h"

namespace quorate::pbft {

class Views {
 public:
  Views(Context& context, Safety& safety, Blocks& blocks);

  /// The latest view that is known to have opened. This voter may be asking for a later one.
  [[nodiscard]] Round opened() const { return opening_ ? opening_->view : 1; }
  /// The proof of that, unless it is view 1.
  [[nodiscard]] const std::optional<NewView>& opening() const { return opening_; }
  [[nodiscard]] Link base() const;
  [[nodiscard]] std::vector<MemberId> base_signers() const;
  /// Who asks for `view` or a later one.
  [[nodiscard]] std::vector<MemberId> asking_for(Round view) const;

  [[nodiscard]] Result<> on_view_change(MemberId from, const ViewChange& request);
  [[nodiscard]] Result<> on_new_view(const NewView& opening);
  /// Gives up on the current view. The caller sends the request.
  void leave_for(Round view, const std::string& why);
  /// Broadcasts this voter's request, if it has one.
  void send_request(const std::optional<Certificate>& committed);
  void step();

  [[nodiscard]] std::size_t size_bytes() const;

 private:
  struct Request {
    Round view = 0;
    std::optional<Certificate> lock;
    Signature signature;
  };

  void note_own_request();
  void join_others();
  void open_as_primary();
  void on_opened(NewView opening, bool entered);

  Context& context_;
  Safety& safety_;
  Blocks& blocks_;
  /// Each voter's latest, if it is for a view that has not opened.
  std::map<MemberId, Request> requests_;
  std::optional<NewView> opening_;
};

}  // namespace quorate::pbft
