// Verifies what pbft voters offer as proof. Nothing here depends on a voter's own state.
#pragma once

#include <optional>
#include <string_view>

#include "ordering/pbft/context.h"

namespace quorate::pbft {

/// Accepts a quorum's prepares or commits, as `purpose` says, from this epoch and service.
[[nodiscard]] Result<> check_votes(const Context& context, const Certificate& certificate,
                                   Purpose purpose);
/// Checks the signature and the certificate of prepares.
[[nodiscard]] Result<> check_view_change(const Context& context, MemberId signer,
                                         const ViewChange& request);
[[nodiscard]] Result<> check_new_view(const Context& context, const NewView& opening);
[[nodiscard]] Result<Finality> check_commit_proof(const Context& context, const Block& block,
                                                  std::string_view proof);

}  // namespace quorate::pbft
