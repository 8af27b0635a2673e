#include <QClipboard>
#include <QGuiApplication>
#include <QHeaderView>

#include "ui/models/session.h"
#include "ui/models/versions.h"
#include "ui/models/words.h"
#include "ui/pages/pages.h"
#include "ui/widgets/card.h"
#include "ui/widgets/facts_view.h"
#include "ui/widgets/table.h"

namespace quorate::ui {
namespace {

/// A row of figures, each above its label.
class FigureTiles : public Canvas {
 public:
  FigureTiles(Session& session, const char* name, const QString& purpose)
      : Canvas(session, name, purpose) {
    setFixedHeight(56);
    setFocusPolicy(Qt::NoFocus);
  }

  void setFigures(std::vector<Fact> figures) {
    figures_ = std::move(figures);
    setAccessibleDescription(toText({.title = accessibleName(), .facts = figures_}));
    update();
  }

 protected:
  void draw(QPainter& painter) override {
    if (figures_.empty()) return;
    const std::vector<QRectF> boxes = splitAcross(rect(), figures_.size(), 8);
    for (std::size_t i = 0; i < figures_.size(); ++i) {
      const Fact& figure = figures_[i];
      mark({boxes[i], {}, figure.label + ": " + figure.value, figure.tone});
      drawTile(painter, boxes[i], Tone::none);
      drawText(painter, boxes[i].adjusted(12, 6, -4, -24), figure.value,
               {18, figure.tone, Qt::AlignLeft, QFont::DemiBold});
      drawText(painter, boxes[i].adjusted(12, 32, -4, -6), figure.label,
               {11, Tone::none, Qt::AlignLeft});
    }
  }

 private:
  std::vector<Fact> figures_;
};

class BackupsPage : public QWidget {
  Q_DECLARE_TR_FUNCTIONS(BackupsPage)

 public:
  explicit BackupsPage(Session& session)
      : session_(session),
        members_(new RowsModel(Versions::memberHeaders(), this)),
        logs_(new RowsModel(Versions::backupHeaders(), this)),
        logTable_(
            new Table(session, logs_, "backupTable", tr("Backups"), {74, 76, 146, 56, 80, 88, 0})),
        figures_(new FigureTiles(session, "versionFigures", tr("State versions"))),
        facts_(new FactsView(session, "backupFacts", tr("The backup"), 62)),
        versionCard_(new Card(tr("State versions"))),
        logCard_(new Card(tr("Backups"), logTable_)),
        factCard_(new Card({}, makeScrolling(facts_))),
        outcome_(makeParagraph()),
        backUp_(makeButton(
            "backUpNow", tr("Back up now"), [this] { backUp(); }, "primary")),
        copy_(makeButton("copyBackupPath", tr("Copy path"), [this] {
          QGuiApplication::clipboard()->setText(QString::fromStdString(chosenPath_));
          session_.notify(tr("Copied %1").arg(shown(chosenPath_)), Tone::plain);
        })) {
    auto* memberTable = new Table(session, members_, "versionTable", tr("Each member's version"),
                                  {84, 104, 170, 96, 140, 0});
    memberTable->setEmptyText(tr("No answer yet."));
    for (Table* table : {memberTable, logTable_})
      table->verticalHeader()->setDefaultSectionSize(25);
    logTable_->setTextElideMode(Qt::ElideLeft);
    outcome_->setObjectName("backupOutcome");
    outcome_->hide();
    versionCard_->body()->addWidget(figures_);
    versionCard_->body()->addWidget(memberTable, 1);
    logCard_->addTool(backUp_);
    logCard_->body()->insertWidget(0, outcome_);
    factCard_->addTool(copy_);
    for (Card* card : {logCard_, factCard_})
      card->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Ignored);

    QBoxLayout* below = makeCardRow();
    below->addWidget(logCard_, 2);
    below->addWidget(factCard_, 1);
    QBoxLayout* layout = makeCardColumn(this);
    layout->addWidget(versionCard_, 11);
    layout->addLayout(below, 9);

    connect(logTable_->selectionModel(), &QItemSelectionModel::selectionChanged, this, [this] {
      if (!updating_) showBackup();
    });
    session.watch(this, [this] { refresh(); });
    session.onReset(this, [this] {
      askedAt_.reset();
      tell({}, Tone::none);
    });
  }

 private:
  void tell(const QString& text, Tone tone) {
    outcome_->say(text, tone);
    outcome_->setVisible(!text.isEmpty() && !session_.isPast());
  }

  void backUp() {
    const auto& reference = session_.picture().reference;
    askedAt_ = reference ? reference->state_version : 0;
    session_.source()->backUp(session_.reply<BackupLog>(this, [this](const auto& written) {
      askedAt_.reset();
      if (!written) {
        tell(tr("No backup was made: %1").arg(shown(written.error().message)), Tone::failed);
        session_.notifyFailure(backUp_->text(), written.error());
      } else {
        tell({}, Tone::none);
        logTable_->clearSelection();
        session_.notify(written->path.empty()
                            ? tr("“backup now” is a step of the scenario.")
                            : tr("Backed up version %1 to %2")
                                  .arg(Words::number(written->version), shown(written->path)),
                        Tone::plain);
      }
      refresh();
    }));
    refresh();
  }

  void refresh() {
    members_->setRows(Versions::members(session_.picture()));
    // The backups get the room that a short list of members leaves.
    versionCard_->setMaximumHeight(150 + (25 * std::max(members_->rowCount({}), 2)));
    versionCard_->setNote(session_.picture().reference
                              ? tr("one every %1; it counts once a quorum has signed its digest")
                                    .arg(Words::writes(session_.settings().version_every))
                              : QString());
    if (askedAt_ && !session_.isPast()) {
      tell(tr("Backing up, step %1…").arg(Versions::backupStage(session_.picture(), *askedAt_)),
           Tone::waiting);
    }
    outcome_->setVisible(!outcome_->text().isEmpty() && !session_.isPast());
    setObstacle(backUp_, askedAt_ ? tr("A backup is being made.") : session_.actObstacle());
    showLogs();
  }

  void showLogs() {
    const std::vector<BackupLog>* listed = session_.backups();
    shown_ = Versions::backupsIn(session_);
    figures_->setFigures(Versions::figures(session_, shown_));
    updating_ = true;
    logs_->setRows(Versions::backups(session_, shown_));
    updating_ = false;
    if (listed == nullptr) {
      logCard_->setNote(shown_.empty() ? QString() : tr("those that were seen being written"));
      logTable_->setEmptyText(tr("No member has listed its backups."));
    } else {
      if (session_.picture().reference) {
        logCard_->setNote(shown_.empty() ? QString() : tr("newest first"));
      } else {
        logCard_->setNote(tr("as last listed; no member answers now"), Tone::waiting);
      }
      logTable_->setEmptyText(
          tr("No backup yet. One is made with each state version, and by each member that loses "
             "its quorum. “Back up now” makes the first."));
    }
    showBackup();
  }

  /// The one that is picked in the list, or else the newest.
  void showBackup() {
    const QModelIndexList picked = logTable_->selectionModel()->selectedRows();
    const auto row = static_cast<std::size_t>(picked.isEmpty() ? 0 : picked.front().row());
    if (row >= shown_.size()) {
      factCard_->setTitle(tr("No backup"));
      facts_->setFacts({{{},
                         tr("A backup is a state version, sealed to the keys of the members and "
                            "operators. With one and an operator's profile, “quorate restore” "
                            "rebuilds a cluster whose members are all lost."),
                         Tone::none}});
      setObstacle(copy_, tr("There is no backup."));
      return;
    }
    const BackupLog& backup = shown_[shown_.size() - 1 - row];
    factCard_->setTitle(backup.survivor ? tr("From a survivor")
                        : backup.version == 0
                            ? tr("Backup")
                            : tr("Version %1").arg(Words::number(backup.version)));
    facts_->setFacts(Versions::facts(session_, backup));
    chosenPath_ = backup.path;
    setObstacle(copy_, session_.lab() == nullptr ? QString()
                                                 : tr("The lab's backups are not on any disk."));
  }

  Session& session_;
  RowsModel* members_;
  RowsModel* logs_;
  Table* logTable_;
  FigureTiles* figures_;
  FactsView* facts_;
  Card* versionCard_;
  Card* logCard_;
  Card* factCard_;
  Label* outcome_;
  QPushButton* backUp_;
  QPushButton* copy_;

  std::vector<BackupLog> shown_;
  std::string chosenPath_;
  /// While a backup is awaited: the cluster's version when it was asked for.
  std::optional<std::uint64_t> askedAt_;
  bool updating_ = false;
};

}  // namespace

QWidget* makeBackupsPage(Session& session) {
  return new BackupsPage(session);
}

}  // namespace quorate::ui
