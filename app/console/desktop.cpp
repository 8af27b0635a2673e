#include "desktop.h"

#include <QDBusConnection>
#include <QDBusMessage>
#include <QVariantMap>

namespace quorate::console {

void notifyDesktop(const QString& title, const QString& body) {
  constexpr int kUsualTimeout = -1;
  const QString service = "org.freedesktop.Notifications";
  QDBusMessage call =
      QDBusMessage::createMethodCall(service, "/org/freedesktop/Notifications", service, "Notify");
  // Desktops read the body as markup.
  call.setArguments({QString("Quorate"), 0U, QString("dialog-information"), title,
                     body.toHtmlEscaped(), QStringList(), QVariantMap(), kUsualTimeout});
  QDBusConnection::sessionBus().send(call);
}

}  // namespace quorate::console
