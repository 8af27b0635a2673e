// The sentences that explain a picture, and the rules that they share with it.
#pragma once

#include <string>
#include <vector>

#include "client/picture.h"

namespace quorate {

/// The picture's faults, but for any that this release cannot read.
[[nodiscard]] std::vector<Fault> faults_in_force(const ClusterPicture& picture);
/// Whether the fault keeps its member from voting for good blocks.
[[nodiscard]] bool silences(const Fault& fault);

/// "3 of 4 voters take part and 3 are needed".
[[nodiscard]] std::string turnout_words(std::size_t live_voters, const Quorum& quorum);
/// "1 more may stop and none may lie".
[[nodiscard]] std::string margin_words(std::size_t may_stop, std::size_t may_lie);

/// A sentence for each thing that keeps the cluster from being healthy.
[[nodiscard]] std::vector<std::string> complaints(const ClusterPicture& picture);
/// `stuck_for` is how long work has waited in spite of a quorum, if that is why it is stalled.
[[nodiscard]] std::string summarise(const ClusterPicture& picture, Duration stuck_for);

/// "n1 and n2: connection refused; n3: no answer".
[[nodiscard]] std::string problem_words(const std::vector<MemberView>& views);

}  // namespace quorate
