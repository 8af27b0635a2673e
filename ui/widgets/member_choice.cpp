#include "ui/widgets/member_choice.h"

#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/widgets/controls.h"

namespace quorate::ui {

MemberChoice::MemberChoice(Session& session, const char* name, const QString& anybody) {
  dressChoice(this, name, Session::tr("Member"));
  addItem(anybody);
  connect(this, &QComboBox::currentIndexChanged, this, [&session] { session.announce(); });
  session.watch(this, [this, &session, anybody] {
    if (members_ == session.members()) return;
    members_ = session.members();
    QStringList choices{anybody};
    for (const std::string& member : members_) choices << shown(member);
    setChoices(this, choices);
  });
}

std::string MemberChoice::member() const {
  return currentIndex() > 0 ? members_.at(static_cast<std::size_t>(currentIndex() - 1)) : "";
}

}  // namespace quorate::ui
