#include "ui/pages/overview_cards.h"

#include <algorithm>
#include <ranges>

#include "ui/models/listings.h"
#include "ui/models/session.h"
#include "ui/models/versions.h"
#include "ui/models/words.h"
#include "ui/widgets/act_dialogs.h"
#include "ui/widgets/approval_card.h"
#include "ui/widgets/brief_list.h"
#include "ui/widgets/committee_views.h"
#include "ui/widgets/heartbeat_views.h"
#include "ui/widgets/ordering_views.h"
#include "ui/widgets/table.h"

namespace quorate::ui {
namespace {

class Cards {
  Q_DECLARE_TR_FUNCTIONS(Cards)

 public:
  static Card* evidence(Session& session) {
    auto* list = new BriefList(session, "evidenceList", tr("Conflicting signatures"), {0}, 0);
    auto* card = new Card(tr("Evidence"), list);
    card->setNote(tr("conflicting signatures"), Tone::failed);
    session.watch(card, [&session, list] {
      std::vector<Row> rows;
      for (const EvidenceReport& found : session.picture().evidence) {
        // Until more members say so than may lie, it could be the reporter who does.
        const MemberPicture* accused = session.picture().find(found.member);
        const bool proven = accused != nullptr && accused->lies;
        const QString claim =
            proven ? tr("%1 signed twice for %2") : tr("%1 is said to have signed twice for %2");
        rows.push_back({found.member,
                        {{claim.arg(shown(found.member), shown(found.occasion)),
                          proven ? Tone::failed : Tone::waiting}},
                        MemberRef{found.member}});
      }
      list->setRows(std::move(rows), {});
    });
    return card;
  }

  static Card* views(Session& session) {
    auto* list =
        new BriefList(session, "memberViews", tr("Each member's view"), {36, 0, -62, -62}, 1);
    Card* card = linked(session, new Card(tr("Each member"), list), "heartbeats");
    card->setNote(tr("by its own account"));
    session.watch(card, [&session, list] {
      std::vector<Row> rows;
      for (const MemberPicture& member : session.picture().members) {
        const MemberView& view = member.view;
        const bool known = view.status && view.status->state != RunState::crashed;
        const bool stale = known && view.reach != Reach::answers;

        QString aside;
        if (stale) {
          aside = tr("%1 ago").arg(Words::span(view.age));
        } else if (known && view.status->members.size() > 1) {
          aside =
              tr("hears %1")
                  .arg(std::ranges::count(view.status->members, true, &MemberStatus::alive) - 1);
        }
        rows.push_back({view.name,
                        {{shown(view.name)},
                         {shown(describe(member.condition)), toneOf(member.condition)},
                         {aside, Tone::none},
                         {known ? Words::number(view.status->height) : "–",
                          stale || !known ? Tone::none : Tone::plain}},
                        MemberRef{view.name}});
      }
      if (rows.size() > list->room()) {
        std::ranges::stable_partition(
            rows, [](const Row& row) { return row.cells[1].tone != Tone::good; });
      }
      list->setRows(std::move(rows), tr("No answer yet."));
    });
    return card;
  }

  static Card* versions(Session& session) {
    auto* rows = new RowsModel(Versions::memberHeaders(), nullptr);
    auto* table = new Table(session, rows, "memberVersions", tr("Each member's state version"),
                            {72, 96, 130, 90, 100, 0});
    rows->setParent(table);
    session.watch(table, [&session, rows] { rows->setRows(Versions::members(session.picture())); });
    return linked(session, new Card(tr("State versions"), table), "backups");
  }

  static Card* committee(Session& session) {
    Card* card = linked(
        session, new Card(tr("Committee"), makeScrolling(new ScoreBars(session, "overviewScores"))),
        "committee");
    session.watch(card, [&session, card] {
      card->setNote(tr("%1 seats, by reliability").arg(session.settings().committee));
    });
    return card;
  }

  static Card* ordering(Session& session) {
    Card* card =
        linked(session, new Card(tr("Ordering service"), new AuditBrief(session)), "ordering");
    auto* vote = makeButton("quickVote", tr("Vote to change…"),
                            [&session, card] { askToChangeOrdering(session, card); });
    card->body()->setSpacing(4);
    card->body()->addLayout(makeRow({vote, nullptr}));
    session.watch(card, [&session, card, vote] {
      setObstacle(vote, session.changeObstacle());
      const Status* status = session.statusOf(session.witness());
      if (AuditWords::auditOf(status) == nullptr) {
        card->setNote({});
        return;
      }
      const ChangeVotes votes = AuditWords::votes(*status, false);
      QString note = AuditWords::service(status->settings, status->ordering.number);
      if (!votes.requests.empty() && votes.number != status->ordering.number) {
        note += " → " + AuditWords::service(status->settings, votes.number);
      }
      card->setNote(note);
    });
    return card;
  }

  static Card* approvals(Session& session) {
    return linked(session, new ApprovalCard(session), "members");
  }

  static Card* heartbeats(Session& session) {
    auto* strips = new BeatStrips(session, "overviewStrips");
    Card* card = linked(session, new Card(tr("Heartbeats"), makeScrolling(strips)), "heartbeats");
    session.watch(card, [card, strips] {
      card->setNote(strips->listener().empty()
                        ? QString()
                        : tr("as %1 hears them").arg(shown(strips->listener())));
    });
    return card;
  }

  static Card* rounds(Session& session) {
    auto* list = new BriefList(session, "recentRounds", tr("Recent rounds"), {48, 34, 0}, 2);
    Card* card = linked(session, new Card(tr("Rounds"), list), "rounds");
    session.watch(card, [&session, card, list] {
      std::vector<Row> rows;
      for (const auto& [ref, round] : std::views::reverse(session.rounds().all())) {
        if (rows.size() == list->room()) break;
        rows.push_back({std::to_string(ref.epoch) + '/' + std::to_string(ref.round),
                        {{Words::number(ref.round)},
                         {shown(round.leader), Tone::leader},
                         endingCell(round, session.rounds())},
                        ref});
      }
      list->setRows(std::move(rows), tr("No answer yet."));
      card->setTitle(Words::rounds(session.engine()));
      const std::uint64_t failed = session.rounds().failures();
      card->setNote(
          failed == 0 ? tr("none seen to fail") : tr("%1 seen to fail").arg(Words::number(failed)),
          failed == 0 ? Tone::none : Tone::failed);
    });
    return card;
  }

  static Card* incidents(Session& session) {
    auto* list = new BriefList(session, "recentIncidents", tr("Recent incidents"), {0, -1}, 1);
    Card* card = linked(session, new Card(tr("Events"), list), "events");
    card->setNote(tr("latest incidents"));
    session.watch(card, [&session, list] {
      std::vector<Row> rows;
      for (const LoggedPtr& logged : session.log().latestIncidents(list->room())) {
        rows.push_back({std::to_string(logged->number),
                        {{shown(describe(logged->event))}, {{}, toneOf(logged->event)}},
                        EventRef{logged->event}});
      }
      list->setRows(std::move(rows), session.picture().reference
                                         ? tr("Nothing out of the ordinary so far.")
                                         : tr("No answer yet."));
    });
    return card;
  }

 private:
  static Card* linked(Session& session, Card* card, const char* page) {
    card->setOpener([&session, page] { session.showPage(page); });
    return card;
  }
};

}  // namespace

Card* makeNamedCard(std::string_view word, Session& session) {
  if (word == "committee") return Cards::committee(session);
  if (word == "events") return Cards::incidents(session);
  if (word == "heartbeats") return Cards::heartbeats(session);
  if (word == "members") return Cards::approvals(session);
  if (word == "ordering") return Cards::ordering(session);
  if (word == "rounds") return Cards::rounds(session);
  if (word == "versions") return Cards::versions(session);
  return word == "views" ? Cards::views(session) : nullptr;
}

std::vector<CardSpec> cardSpecs() {
  return {
      {Cards::evidence, [](const Session& session) { return !session.picture().evidence.empty(); }},
      {Cards::committee, [](const Session& session) { return session.settings().committee > 0; }},
      {Cards::views, [](const Session& session) { return session.settings().committee == 0; }},
      {Cards::heartbeats,
       [](const Session& session) {
         return session.picture().evidence.empty() && session.members().size() != 1;
       }},
      {Cards::ordering, [](const Session& session) { return session.settings().audit; }},
      {Cards::rounds, [](const Session& session) { return !session.settings().audit; }},
      {Cards::approvals},
      {Cards::incidents},
      {Cards::rounds, [](const Session& session) { return session.settings().audit; }},
  };
}

}  // namespace quorate::ui
