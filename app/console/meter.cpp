#include "meter.h"

#include <unistd.h>

#include <QJsonDocument>
#include <QJsonObject>
#include <QThread>
#include <QTimer>
#include <cmath>
#include <ctime>
#include <fstream>
#include <numbers>

#include "ui/models/session.h"
#include "ui/pages/pages.h"

namespace quorate::console {
namespace {

Duration timeOn(clockid_t clock) {
  timespec time{};
  clock_gettime(clock, &time);
  return std::chrono::seconds(time.tv_sec) + Duration(time.tv_nsec / 1000);
}

double tenths(double value) {
  return std::round(value * 10) / 10;
}

double residentMib() {
  double all = 0;
  double resident = 0;
  std::ifstream("/proc/self/statm") >> all >> resident;
  return tenths(resident * static_cast<double>(sysconf(_SC_PAGESIZE)) / (1 << 20));
}

QJsonObject spreadOf(const Histogram& times) {
  const auto at = [&](double fraction) {
    return tenths(std::chrono::duration<double, std::milli>(times.quantile(fraction)).count());
  };
  return {{"p50_ms", at(0.5)}, {"p99_ms", at(0.99)}, {"max_ms", at(1)}};
}

QJsonObject p99sOf(const std::map<QString, Histogram>& byPage) {
  QJsonObject all;
  for (const auto& [page, times] : byPage) all[page] = spreadOf(times).value("p99_ms");
  return all;
}

}  // namespace

void MeteredApplication::measure(Duration length, const QString& page, ui::Session& session,
                                 std::function<void(const std::string&)> done) {
  constexpr qsizetype kReadings = 10;
  measuring_ = true;
  page_ = page;
  if (page.isEmpty()) tourPages(length, session);
  auto* reader = new QTimer(&session);
  connect(reader, &QTimer::timeout, this, [this, reader, &session, done = std::move(done)] {
    residentMib_ << residentMib();
    if (residentMib_.size() < kReadings) return;
    reader->stop();
    const ui::Timeline& time = session.timeline();
    QJsonObject figures{
        {"frames", static_cast<qint64>(elapsed_.frames.count())},
        {"frame", spreadOf(elapsed_.frames)},
        {"frame_processor", spreadOf(processor_.frames)},
        {"frame_p99_ms_by_page", p99sOf(framesByPage_)},
        {"resident_mib", residentMib_},
        {"members", static_cast<qint64>(session.members().size())},
        {"events", static_cast<qint64>(session.log().total())},
        {"height", static_cast<qint64>(session.chain().committedHeight())},
        {"recorded_s",
         tenths(std::chrono::duration<double>(time.last().at - time.first().at).count())},
        {"recorded_in_full", !time.state().thinned && !time.state().failure}};
    if (time.isReplay()) {
      figures["seeks"] = static_cast<qint64>(seeks_.count());
      figures["seek"] = spreadOf(seeks_);
      figures["seek_p99_ms_by_page"] = p99sOf(seeksByPage_);
      figures["slowest_seek_ms"] =
          tenths(std::chrono::duration<double, std::milli>(slowestSeek_).count());
      figures["seek_processor"] = spreadOf(seeksProcessor_);
    }
    done(QJsonDocument(figures).toJson(QJsonDocument::Compact).toStdString());
  });
  reader->start(std::chrono::ceil<std::chrono::milliseconds>(length / kReadings));
  if (!session.timeline().isReplay()) return;
  auto* hand = new QTimer(&session);
  connect(hand, &QTimer::timeout, this, [this, &session] { scrub(session.timeline()); });
  hand->start(200);
}

void MeteredApplication::tourPages(Duration length, ui::Session& session) {
  const std::vector<ui::PageSpec> pages = ui::pageSpecs();
  page_ = pages.front().name;
  auto* turner = new QTimer(&session);
  connect(turner, &QTimer::timeout, this,
          [this, &session, pages, turns = std::size_t{0}]() mutable {
            page_ = pages[++turns % pages.size()].name;
            session.showPage(page_);
          });
  // Seeks begin only once a recording has been read through, and must still meet every page.
  const std::chrono::seconds longest(session.timeline().isReplay() ? 3 : 10);
  const Duration each = std::min<Duration>(length / std::ssize(pages), longest);
  turner->start(std::chrono::ceil<std::chrono::milliseconds>(each));
}

void MeteredApplication::scrub(ui::Timeline& time) {
  if (scrubbed_ != nullptr || time.state().readUpTo) return;
  // Multiples of the golden ratio spread evenly over the whole, and no two in a row are close.
  const double share = std::fmod(static_cast<double>(seeks_.count()) * std::numbers::phi, 1.0);
  scrubbed_ = &time;
  soughtAt_ = Clock::now();
  usedBeforeSeek_ = timeOn(CLOCK_PROCESS_CPUTIME_ID);
  time.seek(time.first().at +
            std::chrono::ceil<Duration>((time.last().at - time.first().at) * share));
}

bool MeteredApplication::notify(QObject* receiver, QEvent* event) {
  constexpr Duration kRest = std::chrono::milliseconds(10);
  if (QThread::currentThread() != thread() || !measuring_) {
    return QApplication::notify(receiver, event);
  }
  // A chart that has changed has the window painted from within another event.
  painted_ = painted_ || event->type() == QEvent::UpdateRequest;
  if (busy_) return QApplication::notify(receiver, event);
  const Clock::time_point began = Clock::now();
  const Duration used = timeOn(CLOCK_THREAD_CPUTIME_ID);
  if (began - idleSince_ >= kRest) {
    // Work that led to no painting still counts as a frame if it was long enough to be felt.
    if (elapsed_.current >= kRest) endFrame();
    elapsed_.current = processor_.current = {};
  }
  busy_ = true;
  const bool handled = QApplication::notify(receiver, event);
  busy_ = false;
  const bool paints = std::exchange(painted_, false);
  idleSince_ = Clock::now();
  elapsed_.current += std::chrono::duration_cast<Duration>(idleSince_ - began);
  processor_.current += timeOn(CLOCK_THREAD_CPUTIME_ID) - used;
  if (paints) endFrame();
  if (paints && scrubbed_ != nullptr && !scrubbed_->isSeeking()) {
    scrubbed_ = nullptr;
    const auto took = std::chrono::duration_cast<Duration>(idleSince_ - soughtAt_);
    for (Histogram* times : {&seeks_, &seeksByPage_[page_]}) times->record(took);
    slowestSeek_ = std::max(slowestSeek_, took);
    seeksProcessor_.record(timeOn(CLOCK_PROCESS_CPUTIME_ID) - usedBeforeSeek_);
  }
  return handled;
}

void MeteredApplication::endFrame() {
  framesByPage_[page_].record(elapsed_.current);
  for (Tally* tally : {&elapsed_, &processor_}) {
    tally->frames.record(std::exchange(tally->current, {}));
  }
}

}  // namespace quorate::console
