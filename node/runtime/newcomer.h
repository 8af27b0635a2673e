// Makes the folder of a member that has yet to be admitted.
#pragma once

#include <filesystem>
#include <string>

#include "config/invitation.h"
#include "config/node_folder.h"

namespace quorate {

struct NewcomerPlan {
  /// May be empty if the invitation is for a member's new key.
  std::string name;
  /// "HOST:PORT".
  std::string listen;
  /// Where the others connect to it. Empty if that is `listen`.
  std::string address;
  bool allow_faults = false;
  Keeping keeping;
};

/// Touches no network. `folder` must be absent or empty, and after a failure it is as it was.
/// Returns what `Node::start` will ask for, with the certificate whose fingerprint approvers see.
[[nodiscard]] Result<Join> prepare_newcomer(const std::filesystem::path& folder,
                                            const InvitationFile& invitation,
                                            const NewcomerPlan& plan);

}  // namespace quorate
