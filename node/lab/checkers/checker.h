// What all safety checkers have in common. They see only what leaves the members, and use none of
// their logic.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "core/types.h"

namespace quorate::lab {

struct Objection {
  std::string kind;
  std::string detail;
};

using Namer = std::function<std::string(MemberId)>;

/// In the lab, the founder with the id 3 is n3.
[[nodiscard]] inline std::string founder_name(MemberId member) {
  return "n" + std::to_string(static_cast<std::uint32_t>(member));
}

/// It keeps its first objection only: after one, the rest are mostly its consequences.
class Checker {
 public:
  virtual ~Checker() = default;

  [[nodiscard]] virtual std::string_view name() const = 0;
  /// How much it has checked, for people.
  [[nodiscard]] virtual std::string summary() const = 0;
  [[nodiscard]] const std::optional<Objection>& objection() const { return objection_; }
  void name_members(Namer namer) { namer_ = std::move(namer); }

 protected:
  [[nodiscard]] std::string name_of(MemberId member) const { return namer_(member); }
  void object(std::string_view kind, std::string detail) {
    if (!objection_) objection_ = {.kind = std::string(kind), .detail = std::move(detail)};
  }

 private:
  std::optional<Objection> objection_;
  Namer namer_ = founder_name;
};

}  // namespace quorate::lab
