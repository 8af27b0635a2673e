#include <QHeaderView>
#include <algorithm>

#include "core/text.h"
#include "lab/classroom/rehearsal.h"
#include "ui/models/listings.h"
#include "ui/models/proposals.h"
#include "ui/models/session.h"
#include "ui/models/versions.h"
#include "ui/models/words.h"
#include "ui/pages/pages.h"
#include "ui/pages/rehearsal.h"
#include "ui/widgets/act_dialogs.h"
#include "ui/widgets/card.h"
#include "ui/widgets/facts_view.h"
#include "ui/widgets/shift_tiles.h"
#include "ui/widgets/table.h"

namespace quorate::ui {
namespace {

/// Room for a fingerprint on two lines.
constexpr int kMemberRow = 30;

class MembersPage : public QWidget {
  Q_DECLARE_TR_FUNCTIONS(MembersPage)

 public:
  explicit MembersPage(Session& session)
      : session_(session),
        members_(new RowsModel(Listings::rosterHeaders(), this)),
        proposals_(new RowsModel(Proposals::headers(), this)),
        epochs_(new RowsModel(Proposals::epochHeaders(), this)),
        memberTable_(
            new Table(session, members_, "rosterTable", tr("Members"), {76, 84, 126, 160, 128, 0})),
        proposalTable_(
            new Table(session, proposals_, "proposalTable", tr("Proposals"), {44, 0, 130, 116})),
        memberCard_(new Card(tr("Members"), memberTable_)),
        catchUp_(makeParagraph()),
        proposalCard_(new Card({})),
        listCard_(new Card(tr("Proposals"), proposalTable_)),
        tiles_(new ShiftTiles(session, "proposalShifts")),
        facts_(new FactsView(session, "proposalFacts", tr("The proposal"))),
        invite_(makeButton("inviteMember", tr("Invite…"), [this] { askToInvite(session_, this); })),
        add_(makeButton("addMember", tr("Add…"), [this] { askToAdd(session_, this); })),
        remove_(makeButton("removeMember", tr("Remove…"), [this] { askToRemove(session_, this); })),
        approve_(makeButton(
            "approveProposal", tr("Approve…"), [this] { sign(true); }, "primary")),
        reject_(makeButton("rejectProposal", tr("Reject…"), [this] { sign(false); })) {
    for (QWidget* tool : {invite_, add_, remove_}) memberCard_->addTool(tool);
    catchUp_->setObjectName("catchUp");
    memberCard_->body()->addWidget(catchUp_);
    memberTable_->setEmptyText(tr("No answer yet."));
    proposalTable_->setEmptyText(tr("Nothing has been proposed."));
    proposalCard_->body()->addWidget(tiles_);
    proposalCard_->body()->addWidget(makeScrolling(facts_), 1);
    QPushButton* rehearse =
        makeRehearseButton(session, "rehearseProposal", [this]() -> RehearsalSteps {
          if (shown_ && shown_->state == ProposalState::open) {
            return lab::steps_for(shown_->amendment);
          }
          return failure(ErrorCode::refused, tr("No proposal waits.").toStdString());
        });
    proposalCard_->addFooter(makeRow({approve_, reject_, nullptr, rehearse}));
    proposalCard_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Ignored);
    auto* history = new Table(session, epochs_, "epochTable", tr("Epochs"), {54, 80, 86, 0});
    history->setEmptyText(tr("No answer yet."));

    memberTable_->verticalHeader()->setDefaultSectionSize(kMemberRow);
    for (Table* table : {proposalTable_, history})
      table->verticalHeader()->setDefaultSectionSize(25);

    QBoxLayout* records = makeCardColumn();
    records->addWidget(listCard_, 1);
    records->addWidget(new Card(tr("Epochs"), history), 1);
    QBoxLayout* below = makeCardRow();
    below->addWidget(proposalCard_, 9);
    below->addLayout(records, 11);
    QBoxLayout* layout = makeCardColumn(this);
    layout->addWidget(memberCard_, 9);
    layout->addLayout(below, 11);

    connect(proposalTable_->selectionModel(), &QItemSelectionModel::selectionChanged, this, [this] {
      if (!updating_) showProposal();
    });
    session.watch(this, [this] { refresh(); });
  }

 private:
  void sign(bool approves) {
    if (shown_) askToSign(session_, this, *shown_, approves);
  }

  void refresh() {
    const Roster* roster = session_.roster();
    members_->setRows(Listings::roster(session_.picture(), roster));
    catchUp_->say(Versions::catchingUp(session_.picture()), Tone::waiting);
    catchUp_->setVisible(!catchUp_->text().isEmpty());
    // A long list takes more of the page, and a short one no more than it needs.
    const int rows = std::max(members_->rowCount({}), 2);
    memberCard_->setMaximumHeight((catchUp_->isHidden() ? 96 : 140) + (kMemberRow * rows));
    dynamic_cast<QBoxLayout&>(*layout()).setStretch(0, rows > 6 ? 11 : 9);
    epochs_->setRows(roster == nullptr ? std::vector<Row>() : Proposals::epochs(*roster));
    updating_ = true;
    // A proposal that has just opened must not wait behind one that was picked earlier.
    const std::size_t before = proposals_->rows().size();
    proposals_->setRows(roster == nullptr ? std::vector<Row>() : Proposals::rows(*roster));
    if (proposals_->rows().size() != before) proposalTable_->clearSelection();
    updating_ = false;

    memberCard_->setNote(roster == nullptr ? QString() : Words::roles(roster->epoch));
    listCard_->setNote(roster == nullptr || roster->open_invitations == 0
                           ? QString()
                           : tr("unused invitations: %1").arg(roster->open_invitations));
    const QString obstacle = session_.actObstacle();
    add_->setVisible(session_.info().ownsMembers);
    for (QWidget* button : {add_, remove_}) setObstacle(button, obstacle);
    setObstacle(invite_, session_.lab() == nullptr
                             ? obstacle
                             : tr("Nothing outside the lab can join it. Use Add."));
    showProposal();
  }

  /// The one that is picked in the list, or else the oldest that waits.
  [[nodiscard]] std::optional<Proposal> chosen() const {
    const Roster* roster = session_.roster();
    if (roster == nullptr) return std::nullopt;
    const QModelIndexList picked = proposalTable_->selectionModel()->selectedRows();
    if (picked.isEmpty()) {
      return roster->open.empty() ? std::nullopt : std::optional(roster->open.front().proposal);
    }
    const std::uint64_t id =
        std::stoull(proposals_->rows().at(static_cast<std::size_t>(picked.front().row())).key);
    if (const OpenProposal* open = Proposals::findOpen(roster, id)) return open->proposal;
    const auto closed = std::ranges::find(roster->closed, id, &Proposal::id);
    return closed == roster->closed.end() ? std::nullopt : std::optional(*closed);
  }

  void showProposal() {
    shown_ = chosen();
    const OpenProposal* open =
        shown_ ? Proposals::findOpen(session_.roster(), shown_->id) : nullptr;
    tiles_->setVisible(open != nullptr);
    for (QWidget* button : {approve_, reject_}) {
      setObstacle(button, shown_ ? signObstacle(session_, *shown_) : tr("No proposal waits."));
    }
    if (!shown_) {
      showRules();
      return;
    }
    const Cell standing = Proposals::standing(*shown_, session_.settings());
    proposalCard_->setTitle(shownStart(Proposals::title(shown_->amendment).toStdString(), 36));
    proposalCard_->setNote(standing.text, standing.tone);
    if (open != nullptr) tiles_->setPreview(&open->preview);
    facts_->setFacts(
        Proposals::facts(session_, *shown_, open == nullptr ? nullptr : &open->preview));
  }

  void showRules() {
    proposalCard_->setTitle(tr("No proposal waits"));
    proposalCard_->setNote({});
    const Roster* roster = session_.roster();
    if (roster == nullptr) {
      facts_->setFacts({});
      return;
    }
    std::vector<std::string> operators;
    for (const User& user : roster->epoch.users) {
      if (user.role == UserRole::operator_role) operators.push_back(user.name);
    }
    const Settings& settings = roster->epoch.settings;
    facts_->setFacts(
        {{{},
          tr("A newcomer's request, a removal or a new setting waits here, with what it would do "
             "to the quorum."),
          Tone::none},
         {tr("Operators"), Words::names(operators)},
         {tr("You sign as"), Words::names(session_.signers())},
         {tr("Approval"), Words::signatures(settings.approvals)},
         {tr("Joins"), settings.approval == Approval::automatic
                           ? tr("pass at once, with an invitation")
                           : tr("take an invitation, and then approval")},
         {tr("The dead"),
          (settings.approval == Approval::automatic ? tr("are removed after %1")
                                                    : tr("are proposed for removal after %1"))
              .arg(shown(format_duration(settings.remove_after)))}});
  }

  Session& session_;
  RowsModel* members_;
  RowsModel* proposals_;
  RowsModel* epochs_;
  Table* memberTable_;
  Table* proposalTable_;
  Card* memberCard_;
  Label* catchUp_;
  Card* proposalCard_;
  Card* listCard_;
  ShiftTiles* tiles_;
  FactsView* facts_;
  QPushButton* invite_;
  QPushButton* add_;
  QPushButton* remove_;
  QPushButton* approve_;
  QPushButton* reject_;
  std::optional<Proposal> shown_;
  bool updating_ = false;
};

}  // namespace

QWidget* makeMembersPage(Session& session) {
  return new MembersPage(session);
}

}  // namespace quorate::ui
