// Numbers, times and names as the console writes them.
#pragma once

#include <QCoreApplication>
#include <QStringList>
#include <string>
#include <string_view>
#include <vector>

#include "client/picture.h"
#include "core/event.h"
#include "core/types.h"
#include "ui/theme/tone.h"

namespace quorate::ui {

/// Any bytes from a cluster, as one line that is safe to show.
[[nodiscard]] QString shown(std::string_view bytes);
/// The same, of no more than the first `limit` bytes.
[[nodiscard]] QString shownStart(std::string_view bytes, std::size_t limit);
[[nodiscard]] QStringList shownAll(const std::vector<std::string>& names);
[[nodiscard]] bool holds(const std::vector<std::string>& names, std::string_view name);
[[nodiscard]] std::vector<std::string> without(std::vector<std::string> names,
                                               const std::vector<std::string>& others);
/// Tool tips render HTML, so text has to be escaped to stay text in one.
[[nodiscard]] QString plainTip(const QString& text);
[[nodiscard]] Tone toneOf(Level level);
[[nodiscard]] Tone toneOf(Health health);
[[nodiscard]] Tone toneOf(Condition condition);
[[nodiscard]] Tone toneOf(const ApplicationCopy& copy, const ApplicationStatus& all);
[[nodiscard]] Tone toneOf(Severity severity);

class Words {
  Q_DECLARE_TR_FUNCTIONS(Words)

 public:
  [[nodiscard]] static QString number(std::uint64_t value);
  /// "0.4 ms", "38 ms", "4.1 s" or "12 min".
  [[nodiscard]] static QString span(Duration duration);
  /// The time of day, or seconds since the start for a simulated clock.
  [[nodiscard]] static QString clock(Duration wall);
  [[nodiscard]] static QString size(std::uint64_t bytes);
  [[nodiscard]] static QString writes(std::uint64_t count);
  /// "n1, n2 and n4"; a long list is cut short and says by how many.
  [[nodiscard]] static QString names(const std::vector<std::string>& members);
  /// "4 voters, 3 standbys".
  [[nodiscard]] static QString roles(const Epoch& epoch);
  [[nodiscard]] static QString signatures(std::uint32_t count);
  [[nodiscard]] static QString health(Health health);
  [[nodiscard]] static QString severity(Severity severity);
  [[nodiscard]] static QString level(Level level);
  /// The engine's own word for a round, in lower case: "round", "view" or "term".
  [[nodiscard]] static QString round(std::string_view engine);
  /// The plural, for a title.
  [[nodiscard]] static QString rounds(std::string_view engine);
  [[nodiscard]] static QString vote(Phase phase, std::string_view engine);
  [[nodiscard]] static QString capital(QString text);
};

}  // namespace quorate::ui
