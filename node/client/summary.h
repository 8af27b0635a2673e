// The sentences that explain a picture, and the rules that they share with it.
#pragma once

#include <string>
#include <vector>

#include "client/picture.h"

namespace quorate {

/// Like `in_words`, but a hundred names still make a short sentence.
[[nodiscard]] std::string some_names(std::vector<std::string> names,
                                     std::string_view conjunction = "and");
/// "1 turn", "3 turns".
[[nodiscard]] std::string counted(std::uint64_t count, std::string_view noun);
/// Rounded down to one unit: "400 ms", "12 s", "6 days".
[[nodiscard]] std::string span_words(Duration span);

/// "3 of 4 voters take part and 3 are needed".
[[nodiscard]] std::string turnout_words(std::size_t live_voters, const Quorum& quorum);
/// "1 more may stop and none may lie".
[[nodiscard]] std::string margin_words(std::size_t may_stop, std::size_t may_lie);

/// Whether it keeps the cluster from being healthy.
[[nodiscard]] bool degrades(const Finding& finding);
/// `stuck_for` is how long work has waited in spite of a quorum, if that is why it is stalled.
[[nodiscard]] std::string summarise(const ClusterPicture& picture, Duration stuck_for);

/// "n1 and n2: connection refused; n3: no answer".
[[nodiscard]] std::string problem_words(const std::vector<MemberView>& views);

}  // namespace quorate
