// A few chosen views of the lab's run and, if its scenario has a second set-up, the same views of
// that beside them.
#pragma once

#include <QCoreApplication>
#include <QWidget>
#include <string>
#include <vector>

namespace quorate::ui {

class Session;

/// Shows the second set-up of the run that `first` shows, at the same moment. Null if it has none.
[[nodiscard]] Session* secondSession(Session& first);

class Stage : public QWidget {
  Q_DECLARE_TR_FUNCTIONS(Stage)

 public:
  explicit Stage(Session& session);

  /// Each is one of `lab::view_words`. Call it anew whenever another source takes over.
  void setViews(const std::vector<std::string>& views);
  [[nodiscard]] bool compares() const { return compares_; }

 private:
  [[nodiscard]] QWidget* makeColumn(Session& session, const std::vector<std::string>& views,
                                    const QString& title);

  Session& session_;
  bool compares_ = false;
};

}  // namespace quorate::ui
