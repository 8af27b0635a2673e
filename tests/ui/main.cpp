#include <QApplication>
#include <QStorageInfo>
#include <QTemporaryDir>
#include <QTest>

#include "suites.h"
#include "ui/theme/theme.h"

int main(int argc, char** argv) {
  // A busy disk's slow syncs make a demo's members time out and vote, which changes what is shown.
  constexpr qint64 kRoomBytes = 2LL << 30U;
  if (QStorageInfo("/dev/shm").bytesAvailable() > kRoomBytes) qputenv("TMPDIR", "/dev/shm");
  // Nothing here, nor in a program that it starts, may reach the user's own files or display.
  const QTemporaryDir home;
  if (!home.isValid()) return 1;
  for (const char* variable :
       {"HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_CACHE_HOME", "XDG_RUNTIME_DIR"}) {
    qputenv(variable, home.path().toUtf8());
  }
  qputenv("QT_QPA_PLATFORM", "offscreen");
  qunsetenv("QT_QPA_PLATFORMTHEME");
  qputenv("DBUS_SESSION_BUS_ADDRESS", "disabled:");
  QLocale::setDefault(QLocale::c());
  const QApplication application(argc, argv);

  using namespace quorate::ui;
  applyTheme(Theme::dark);
  QObject suites;
  for (QObject* suite :
       QObjectList{new ModelsTest, new WindowTest, new LabTest, new ClassroomTest, new DemoTest,
                   new MembersTest, new OrderingTest, new BackupsTest, new TimeTest,
                   new DesktopTest, new ClusterTest}) {
    suite->setParent(&suites);
  }
  QStringList arguments = QApplication::arguments();
  const QString wanted = arguments.size() > 1 ? "::" + arguments.takeAt(1) + "Test" : "";
  int failures = 0;
  bool found = false;
  for (QObject* suite : suites.children()) {
    if (!QString(suite->metaObject()->className()).endsWith(wanted)) continue;
    found = true;
    failures += QTest::qExec(suite, arguments);
  }
  return found && failures == 0 ? 0 : 1;
}
