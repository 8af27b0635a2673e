// What the client's calls share: confirming replies, and explaining why none came.
#pragma once

#include <functional>
#include <map>
#include <set>

#include "client/links.h"

namespace quorate {

inline constexpr Duration kSlowMemberGrace = std::chrono::seconds(2);

/// Counts replies until enough voters have given the same one.
class Matcher {
 public:
  explicit Matcher(Links& links) : links_(links) {}

  /// `substance` is what correct members agree on.
  bool confirms(std::size_t member, const std::function<Bytes()>& substance);

 private:
  Links& links_;
  std::map<Hash, std::set<std::size_t>> backers_;
};

/// Adds to a failure for want of an answer what the members say about their health.
[[nodiscard]] Error unserved(Links& links, Error error);

/// Signs the deed with the profile's key, and has it executed once.
[[nodiscard]] Result<ActReply> submit_act(Links& links, Deed deed);
/// The same for the act that `make` gives, once it is told the expiry that a new one would have.
[[nodiscard]] Result<ActReply> submit_act(Links& links,
                                          const std::function<Result<Act>(Position)>& make);

}  // namespace quorate
