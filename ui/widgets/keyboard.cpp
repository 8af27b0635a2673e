#include "ui/widgets/keyboard.h"

#include <QDialog>
#include <QMenuBar>
#include <QScrollArea>

#include "ui/widgets/controls.h"
#include "ui/widgets/facts_view.h"

namespace quorate::ui {
namespace {

class Keys {
  Q_DECLARE_TR_FUNCTIONS(Keys)

 public:
  static QWidgetList stopsIn(QWidget* root) {
    QWidgetList stops;
    std::vector<QObject*> ahead{root};
    while (!ahead.empty()) {
      QObject* next = ahead.back();
      ahead.pop_back();
      if (const auto* layout = qobject_cast<QLayout*>(next)) {
        for (int i = layout->count() - 1; i >= 0; --i) {
          QLayoutItem* item = layout->itemAt(i);
          ahead.push_back(item->widget() != nullptr ? item->widget()
                                                    : static_cast<QObject*>(item->layout()));
        }
      } else if (auto* widget = qobject_cast<QWidget*>(next);
                 widget != nullptr && widget->isVisible()) {
        if ((widget->focusPolicy() & Qt::TabFocus) != 0) stops << widget;
        const auto* area = qobject_cast<QScrollArea*>(widget);
        ahead.push_back(area != nullptr ? area->widget() : static_cast<QObject*>(widget->layout()));
      }
    }
    return stops;
  }

  static std::vector<Fact> outsideMenus() {
    return {{tr("Anywhere"), {}},
            {tr("Tab, arrows"), tr("Go to a view, and move the selection within it")},
            {tr("Esc"), tr("Clear the selection")},
            {tr("Menu"), tr("Save the view that has the focus")}};
  }

  static std::vector<Fact> of(const QMenu* menu) {
    std::vector<Fact> facts;
    for (const QAction* action : menu->actions()) {
      if (action->shortcut().isEmpty()) continue;
      if (facts.empty()) facts.push_back({menu->menuAction()->iconText(), {}});
      facts.push_back({QKeySequence::listToString(action->shortcuts(), QKeySequence::NativeText),
                       action->iconText()});
    }
    return facts;
  }

  static void show(Session& session, QMenuBar* menus) {
    auto* dialog = new QDialog(menus->window());
    dialog->setObjectName("keysDialog");
    dialog->setAttribute(Qt::WA_DeleteOnClose);
    dialog->setWindowTitle(tr("Keys"));
    std::vector<Fact> facts = outsideMenus();
    for (const QAction* entry : menus->actions()) {
      std::ranges::move(of(entry->menu()), std::back_inserter(facts));
    }
    auto* list = new FactsView(session, "keyList", tr("Keys"), 130);
    list->setFacts(std::move(facts));
    auto* layout = new QVBoxLayout(dialog);
    layout->setContentsMargins(20, 18, 20, 16);
    layout->addWidget(makeScrolling(list), 1);
    layout->addLayout(
        makeRow({nullptr, makeButton("closeKeys", tr("Close"), [dialog] { dialog->reject(); })}));
    dialog->resize(480, 600);
    dialog->open();
  }
};

}  // namespace

void orderTabStops(QWidget* root) {
  const QWidgetList stops = Keys::stopsIn(root);
  for (int i = 1; i < stops.size(); ++i) QWidget::setTabOrder(stops[i - 1], stops[i]);
}

void showKeys(Session& session, QMenuBar* menus) {
  Keys::show(session, menus);
}

}  // namespace quorate::ui
