// Presentation mode: a window laid out at its smallest, and enlarged to fill the screen.
#pragma once

#include <QGraphicsView>
#include <QPointer>

namespace quorate::ui {

class Projector : public QGraphicsView {
 public:
  /// Shows `window` in its stead: on the whole screen, or at `size` if that is valid.
  static Projector* present(QWidget* window, QSize size = {});
  /// Null unless `window` is being presented.
  [[nodiscard]] static Projector* of(const QWidget* window);

  /// Puts the window back as it was.
  void leave();

 protected:
  void resizeEvent(QResizeEvent* event) override;
  void closeEvent(QCloseEvent* event) override;
  bool eventFilter(QObject* watched, QEvent* event) override;

 private:
  explicit Projector(QWidget* window);

  void fit();
  /// Within a scene, a dialog is neither modal nor given the keyboard by itself.
  void takeDialog(QWidget* dialog);
  void handBack();

  QPointer<QWidget> window_;
  QRect geometry_;
  QGraphicsProxyWidget* proxy_;
};

}  // namespace quorate::ui
