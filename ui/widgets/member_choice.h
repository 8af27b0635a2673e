// A choice among the cluster's members, or of none in particular.
#pragma once

#include <QComboBox>
#include <string>
#include <vector>

namespace quorate::ui {

class Session;

/// A new choice refreshes the session's watchers.
class MemberChoice : public QComboBox {
 public:
  /// `anybody` labels the first entry.
  MemberChoice(Session& session, const char* name, const QString& anybody);

  /// Empty for the first entry.
  [[nodiscard]] std::string member() const;

 private:
  std::vector<std::string> members_;
};

}  // namespace quorate::ui
