#include "ui/widgets/projector.h"

#include <QCloseEvent>
#include <QCoreApplication>
#include <QDialog>
#include <QGraphicsProxyWidget>
#include <QScreen>
#include <QTimer>
#include <algorithm>

namespace quorate::ui {

Projector* Projector::present(QWidget* window, QSize size) {
  const QRect screen = window->screen()->geometry();
  auto* projector = new Projector(window);
  projector->setGeometry({screen.topLeft(), size.isValid() ? size : screen.size()});
  projector->setWindowState(size.isValid() ? Qt::WindowNoState : Qt::WindowFullScreen);
  projector->show();
  projector->activateWindow();
  projector->fit();
  return projector;
}

Projector* Projector::of(const QWidget* window) {
  const QGraphicsProxyWidget* proxy = window->graphicsProxyWidget();
  return proxy == nullptr ? nullptr : dynamic_cast<Projector*>(proxy->scene()->parent());
}

Projector::Projector(QWidget* window)
    : window_(window), geometry_(window->geometry()), proxy_(new QGraphicsProxyWidget) {
  setObjectName("projector");
  setWindowTitle(window->windowTitle());
  setWindowIcon(window->windowIcon());
  setAttribute(Qt::WA_QuitOnClose, window->testAttribute(Qt::WA_QuitOnClose));
  setFrameShape(NoFrame);
  setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
  setVerticalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
  setRenderHints(QPainter::Antialiasing | QPainter::SmoothPixmapTransform);
  setScene(new QGraphicsScene(this));
  window->hide();
  window->setWindowState(Qt::WindowNoState);
  // Setting its parent anew makes it give up the platform's window.
  window->setParent(this);
  window->setParent(nullptr);
  proxy_->setWidget(window);
  scene()->addItem(proxy_);
  window->show();
  proxy_->setFocus();
  QCoreApplication::instance()->installEventFilter(this);
  connect(window, &QWidget::windowTitleChanged, this, &QWidget::setWindowTitle);
  connect(window, &QObject::destroyed, this, [this] {
    hide();
    deleteLater();
  });
}

void Projector::fit() {
  if (!window_) return;
  const QSizeF least = window_->minimumSize();
  const double zoom = std::min(width() / least.width(), height() / least.height());
  window_->setGeometry({{}, (QSizeF(size()) / zoom + QSizeF(0.49, 0.49)).toSize()});
  setSceneRect(window_->rect());
  setTransform(QTransform::fromScale(zoom, zoom));
}

void Projector::resizeEvent(QResizeEvent* event) {
  QGraphicsView::resizeEvent(event);
  fit();
}

void Projector::handBack() {
  QCoreApplication::instance()->removeEventFilter(this);
  disconnect(window_, nullptr, this, nullptr);
  window_->hide();
  proxy_->setWidget(nullptr);
  window_->setGeometry(geometry_);
}

void Projector::leave() {
  if (!window_) return;
  handBack();
  window_->show();
  window_->activateWindow();
  window_ = nullptr;
  hide();
  deleteLater();
}

void Projector::closeEvent(QCloseEvent* /*event*/) {
  if (window_) {
    handBack();
    std::exchange(window_, nullptr)->close();
  }
  deleteLater();
}

void Projector::takeDialog(QWidget* dialog) {
  QGraphicsProxyWidget* panel = dialog->graphicsProxyWidget();
  if (panel == nullptr || panel->scene() != scene()) return;
  panel->setPos(sceneRect().center() - panel->rect().center() + QPointF(0, 10));
  panel->setPanelModality(QGraphicsItem::SceneModal);
  panel->setActive(true);
  panel->setFocus();
}

bool Projector::eventFilter(QObject* watched, QEvent* event) {
  // The window's shortcuts, Escape among them, must not take the keys of a dialog above it.
  // Qt looks for one twice: here, and again when the scene hands the key to the dialog's widget.
  if (event->type() == QEvent::ShortcutOverride && window_) {
    const auto* widget = qobject_cast<QWidget*>(watched);
    for (const QDialog* dialog : window_->findChildren<QDialog*>()) {
      if (!dialog->isVisible() || widget == nullptr) continue;
      if (widget != this && widget->window() != dialog) continue;
      event->accept();
      return true;
    }
  }
  if (auto* dialog = event->type() == QEvent::Show ? qobject_cast<QDialog*>(watched) : nullptr) {
    QTimer::singleShot(0, this, [this, shown = QPointer(dialog)] {
      if (shown && shown->isVisible()) takeDialog(shown);
    });
  }
  if (watched != window_ || event->type() != QEvent::Close) return false;
  // The window must be itself again before it notes its size.
  event->ignore();
  QTimer::singleShot(0, this, &QWidget::close);
  return true;
}

}  // namespace quorate::ui
