#include <QApplication>
#include <QBuffer>
#include <QStandardPaths>
#include <atomic>
#include <csignal>
#include <iostream>

#include "arguments.h"
#include "config/files.h"
#include "desktop.h"
#include "gallery.h"
#include "meter.h"
#include "ui/models/session.h"
#include "ui/pages/lab_menu.h"
#include "ui/pages/window.h"
#include "ui/widgets/projector.h"

namespace quorate::console {
namespace {

// A signal handler can reach nothing but a global.
std::atomic<bool> stopAsked = false;

int report(const Error& error) {
  std::cerr << "quorate-console: " << error.message << '\n';
  switch (error.code) {
    case ErrorCode::invalid:
      return 2;
    case ErrorCode::unavailable:
    case ErrorCode::outcome_unknown:
      return 3;
    default:
      return 1;
  }
}

/// Without a display Qt would abort. A screenshot needs none.
Result<> findDisplay(const Arguments& arguments) {
  for (const char* variable : {"DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"}) {
    if (!qEnvironmentVariableIsEmpty(variable)) return {};
  }
  if (!arguments.isUnattended()) {
    return invalid("there is no display. Use --screenshot FILE.png, or the quorate command");
  }
  qputenv("QT_QPA_PLATFORM", "offscreen");
  return {};
}

/// A screenshot neither depends on the user's preferences nor changes them.
ui::Preferences preferencesFor(const Arguments& arguments) {
  if (arguments.isUnattended()) return {};
  const auto loaded = ui::Preferences::load(
      QStandardPaths::writableLocation(QStandardPaths::GenericConfigLocation) +
      "/quorate/console.ini");
  if (!loaded) report(loaded.error());
  return loaded.value_or(ui::Preferences{});
}

int saveScreenshot(ui::Window& window, const ui::Session& session, const QString& file) {
  QBuffer png;
  QWidget* projector = ui::Projector::of(&window);
  (projector != nullptr ? projector : &window)->grab().save(&png, "PNG");
  const auto written = write_file(file.toStdString(), png.data().toStdString(), {.replace = true});
  if (!written) return report({ErrorCode::invalid, written.error().message});
  if (session.picture().health != Health::unknown) return 0;
  return report({ErrorCode::unavailable, "saved the screenshot, but no member had answered"});
}

/// Once the source is open.
void begin(const Arguments& arguments, MeteredApplication& application, ui::Window& window,
           ui::Session& session) {
  if (const auto recorded = session.source()->recording(); recorded && !recorded->flaw().empty()) {
    std::cerr << "quorate-console: " << recorded->flaw() << '\n';
  }
  if (arguments.at) session.timeline().seek(session.timeline().first().at + *arguments.at);
  if (arguments.measure) {
    application.measure(*arguments.measure, arguments.page, session, [](const std::string& json) {
      std::cout << json << '\n';
      QApplication::exit(0);
    });
  }
  if (!arguments.takesPictures()) return;
  auto* shutter = new QTimer(&window);
  shutter->setTimerType(Qt::PreciseTimer);
  QObject::connect(shutter, &QTimer::timeout, &window, [&, shutter] {
    shutter->start(20);
    const bool onItsWay = arguments.origin.start > Time{} && session.timeline().isPlaying();
    if (session.timeline().isSeeking() || onItsWay) return;
    shutter->stop();
    if (arguments.gallery.isEmpty()) {
      session.announce();
      QApplication::exit(saveScreenshot(window, session, arguments.screenshot));
      return;
    }
    const Result<> saved = saveGallery(arguments, window, session);
    QApplication::exit(saved ? 0 : report(saved.error()));
  });
  shutter->start(std::chrono::ceil<std::chrono::milliseconds>(arguments.after));
}

int show(const Arguments& arguments, MeteredApplication& application) {
  // Members stop cleanly, and the demo's folder goes, only if the stack unwinds.
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    std::ignore = std::signal(number, [](int) { stopAsked = true; });
  }
  const ui::Preferences preferences = preferencesFor(arguments);
  ui::applyTheme(arguments.theme.value_or(preferences.light ? ui::Theme::light : ui::Theme::dark));
  ui::Session session;
  ui::Window window(session, preferences);
  if (!arguments.isUnattended()) {
    window.notifyDesktop = [&session](const QString& title, const QString& body) {
      session.inBackground<void>(
          &session,
          [title, body] {
            notifyDesktop(title, body);
            return Result<>();
          },
          [](const Result<>& /*sent*/) {});
    };
  }
  if (arguments.size) window.resize(*arguments.size);
  window.showPage(arguments.page);
  window.show();
  if (arguments.presents) ui::togglePresentation(&window, arguments.size.value_or(QSize()));
  session.open(arguments.origin, [&](const Result<>& opened) {
    if (!opened) {
      QApplication::exit(report(opened.error()));
    } else {
      begin(arguments, application, window, session);
    }
  });

  QTimer stopWatch;
  QObject::connect(&stopWatch, &QTimer::timeout, &window, [&] {
    if (!stopAsked) return;
    window.close();
    QApplication::exit(0);
  });
  stopWatch.start(200);
  return QApplication::exec();
}

int run(int argc, char** argv) {
  const Result<Arguments> arguments = [&] {
    const QCoreApplication headless(argc, argv);
    return parseArguments(QCoreApplication::arguments());
  }();
  if (!arguments) return report(arguments.error());
  if (!arguments->text.isEmpty()) {
    std::cout << arguments->text.toStdString();
    return 0;
  }
  if (const auto display = findDisplay(*arguments); !display) return report(display.error());
  // Qt would take some of our arguments' values for options of its own.
  int onlyTheName = 1;
  MeteredApplication application(onlyTheName, argv);
  QApplication::setApplicationName("quorate-console");
  QApplication::setApplicationVersion(QUORATE_VERSION);
  return show(*arguments, application);
}

}  // namespace
}  // namespace quorate::console

int main(int argc, char** argv) {
  return quorate::console::run(argc, argv);
}
