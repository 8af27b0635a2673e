#include "ui/models/details.h"

#include <QCoreApplication>
#include <algorithm>
#include <ranges>

#include "config/identity.h"
#include "ui/models/audit_words.h"
#include "ui/models/listings.h"
#include "ui/models/proposals.h"
#include "ui/models/session.h"
#include "ui/models/versions.h"
#include "ui/models/words.h"

namespace quorate::ui {
namespace {

class Describer {
  Q_DECLARE_TR_FUNCTIONS(Describer)

 public:
  explicit Describer(Session& session) : session_(session) {}

  Details operator()(std::monostate /*nothing*/) { return {}; }

  Details operator()(const MemberRef& ref) {
    const MemberPicture* member = session_.picture().find(ref.name);
    if (member == nullptr) return done(shown(ref.name), tr("not a member"), Tone::none);
    add(tr("Role"), shown(to_string(member->role)));
    add(tr("Address"), shown(member->address));
    if (const Member* listed =
            session_.roster() == nullptr ? nullptr : session_.roster()->epoch.find(ref.name)) {
      facts_.push_back({.label = tr("Fingerprint"),
                        .value = shown(fingerprint(listed->certificate)),
                        .code = true});
    }
    add(tr("Heard by"), Words::names(member->heard_by));
    if (!member->missed_by.empty())
      add(tr("Missed by"), Words::names(member->missed_by), Tone::failed);
    if (member->view.reach == Reach::unreachable) {
      add(tr("From here"), shown(member->view.problem.message), Tone::waiting);
    }
    add(tr("Safe to stop"),
        (member->safe_to_stop ? tr("Yes – %1") : tr("No – %1")).arg(shown(member->stop_reason)),
        member->safe_to_stop ? Tone::good : Tone::waiting);
    addFindings(ref.name);
    addEvidence(ref.name);
    if (member->view.status) addOwnView(*member->view.status, member->view.age);
    return done(shown(ref.name), shown(describe(member->condition)), toneOf(member->condition));
  }

  Details operator()(const LinkRef& link) {
    addMember(tr("From"), link.from);
    addMember(tr("To"), link.to);
    const QString title = shown(link.from) + " → " + shown(link.to);
    const MemberStatus* row = heartbeatRow(session_.statusOf(link.to), link.from);
    if (row == nullptr) return done(title, tr("nothing known"), Tone::none);
    if (!row->watched) {
      add({}, tr("Members that do not vote exchange no heartbeats."), Tone::none);
      return done(title, tr("not watched"), Tone::none);
    }
    addHeading(tr("As %1 hears %2").arg(shown(link.to), shown(link.from)));
    if (row->alive) add(tr("Round trip"), Words::span(row->round_trip));
    add(tr("Unanswered"), tr("%1 in a row; the limit is %2")
                              .arg(row->missed)
                              .arg(session_.statusOf(link.to)->settings.dead_after));
    add(tr("Last height"), Words::number(row->height));
    return done(title, row->alive ? tr("answers") : tr("silent"),
                row->alive ? Tone::good : Tone::failed);
  }

  Details operator()(const BlockRef& ref) {
    const QString title = tr("Block %1").arg(Words::number(ref.height));
    const ChainBlock* block = session_.chain().find(ref);
    // A busy chain soon forgets a block, which must not empty the inspector.
    Chain fetched;
    if (const auto& report = session_.blocks().report(); block == nullptr && report && *report) {
      fetched.note(**report);
      block = fetched.find(ref);
    }
    addApplications(ref.height);
    if (block != nullptr) addBlock(*block);
    addReport();
    if (block == nullptr) {
      const bool pruned = ref.height < firstKeptBlock(session_.picture());
      return done(title, pruned ? tr("pruned") : tr("not seen"), Tone::none);
    }
    const Cell level = levelCell(session_.chain(), *block);
    return done(title, level.text, level.tone);
  }

  Details operator()(const RoundRef& ref) {
    const QString title = Words::capital(session_.nameOf(ref));
    const RoundRecord* round = session_.rounds().find(ref);
    if (round == nullptr) return done(title, tr("no longer held"), Tone::none);
    addEpoch(ref.epoch);
    if (session_.settings().audit)
      add(tr("Service"), AuditWords::service(session_.settings(), ref.service));
    addMember(tr("Leader"), round->leader);
    if (round->began) add(tr("Began"), Words::clock(*round->began));
    add(tr("Because"), shown(round->whyBegun));
    if (round->began && round->ended) add(tr("Lasted"), Words::span(*round->ended - *round->began));
    const Cell ending = endingCell(*round, session_.rounds());
    add(tr("Outcome"), ending.text, ending.tone);
    if (!round->electors.empty()) add(tr("Electors"), Words::names(round->electors.list()));
    if (!round->against.empty())
      add(tr("Against"), Words::names(round->against.list()), Tone::failed);
    addHeight(tr("First block"), round->firstHeight);
    if (round->lastHeight > round->firstHeight) addHeight(tr("Last block"), round->lastHeight);
    if (round->failed) return done(title, tr("failed"), Tone::failed);
    return done(title, ref == session_.rounds().current() ? tr("current") : tr("over"),
                Tone::leader);
  }

  Details operator()(const EpochRef& ref) {
    const QString title = tr("Epoch %1").arg(Words::number(ref.number));
    const Roster* roster = session_.roster();
    if (roster == nullptr) return done(title, tr("nothing known"), Tone::none);
    const auto epoch = std::ranges::find(roster->history, ref.number, &EpochSummary::number);
    if (epoch == roster->history.end()) return done(title, tr("no longer held"), Tone::none);
    const Cell cause = Proposals::cause(epoch->cause);
    add(tr("Cause"), cause.text, cause.tone);
    addHeight(tr("After block"), epoch->after_height);
    add(tr("Voters"), Words::names(epoch->voters));
    if (!epoch->changes.empty()) addHeading(tr("What changed"));
    for (const std::string& change : epoch->changes) add({}, shown(change));
    const bool current = ref.number == roster->epoch.number;
    return done(title, current ? tr("current") : tr("over"), current ? Tone::good : Tone::none);
  }

  Details operator()(const EventRef& ref) {
    const Event& event = ref.event;
    add({}, shown(describe(event)));
    add(tr("Time"), Words::clock(event.time));
    addMember(tr("Seen by"), event.observer);
    if (holds(session_.members(), event.member)) addMember(tr("About"), event.member);
    addEpoch(event.epoch);
    // Later kinds keep a proposal's or a service's number there.
    if (event.round > 0 && event.kind < EventKind::epoch_started) {
      addRound({event.epoch, event.round, session_.serviceOf(event)});
    }
    if (!event.block.is_zero()) {
      add(tr("Block"), event.height > 0 ? Words::number(event.height) : shown(event.block.brief()),
          Tone::action, BlockRef{event.height, event.block});
    }
    if (event.kind == EventKind::application_differs) addHeight(tr("After block"), event.height);
    if (event.kind == EventKind::evidence_found) addEvidence(event.member);
    return done(tr("Event"), shown(to_string(event.kind)).replace('_', ' '), toneOf(event));
  }

 private:
  Details done(const QString& title, const QString& state, Tone tone) {
    return {title, state, tone, std::move(facts_)};
  }

  void add(const QString& label, const QString& value, Tone tone = Tone::plain,
           Selection link = {}) {
    if (!value.isEmpty()) facts_.push_back({label, value, tone, std::move(link)});
  }

  void addHeading(const QString& heading, Tone tone = Tone::plain) {
    facts_.push_back({.label = heading, .tone = tone});
  }

  void addMember(const QString& label, const std::string& name) {
    add(label, shown(name), Tone::action, MemberRef{name});
  }

  void addHeight(const QString& label, Height height, const Hash& hash = {}) {
    if (height > 0) add(label, Words::number(height), Tone::action, BlockRef{height, hash});
  }

  void addRound(RoundRef ref) {
    const QString name = Words::capital(session_.nameOf(ref));
    add(name.section(' ', 0, 0), name.section(' ', 1), Tone::action, ref);
  }

  void addEpoch(EpochNumber number) {
    if (number > 0) add(tr("Epoch"), Words::number(number), Tone::action, EpochRef{number});
  }

  void addAudit(const ChainBlock& block, const BlockAudit& audit) {
    constexpr std::size_t kMostShown = 32;
    add(tr("Service"), tr("%1, at position %2")
                           .arg(AuditWords::service(session_.settings(), audit.service),
                                Words::number(audit.position)));
    const auto addRaiser = [&](const QString& label, Height height) {
      if (height > 0)
        add(label, tr("the audits in block %1").arg(Words::number(height)), Tone::action,
            BlockRef{height, {}});
    };
    addRaiser(tr("Prepared by"), audit.prepared_by);
    addRaiser(tr("Committed by"), audit.committed_by);
    if (audit.is_change) addChange(block.height);
    if (!audit.audits.empty()) addHeading(tr("Audits that it holds"));
    for (const AuditReport& held : audit.audits | std::views::take(kMostShown)) {
      add(shown(held.voter), tr("of block %1").arg(Words::number(held.height)), Tone::action,
          BlockRef{held.height, held.block});
    }
    if (audit.audits.size() > kMostShown)
      add({}, tr("And %1 more.").arg(audit.audits.size() - kMostShown), Tone::none);
  }

  void addChange(Height height) {
    addHeading(tr("A change of service"));
    add({}, tr("It is the first block of its service, and commits the blocks before it."),
        Tone::none);
    const AuditStatus* audit = AuditWords::auditOf(session_.statusOf(session_.witness()));
    if (audit == nullptr) return;
    const auto change = std::ranges::find(audit->changes, height, &ChangeReport::height);
    if (change != audit->changes.end()) add({}, AuditWords::reasons(change->requests) + '.');
  }

  void addFindings(const std::string& member) {
    for (const Finding& finding : session_.picture().findings) {
      if (!holds(finding.members, member)) continue;
      addHeading(Words::severity(finding.severity), toneOf(finding.severity));
      add({}, shown(finding.summary));
      add(tr("Seen"), shownAll(finding.evidence).join(' '));
      add(tr("Do"), shown(finding.remedy).remove('`'));
    }
  }

  /// What the verdict lays at this block's door.
  void addApplications(Height height) {
    for (const Finding& finding : session_.picture().findings) {
      if (finding.cause != Cause::application_differs || finding.height != height) continue;
      add({}, shown(finding.summary), Tone::failed,
          finding.members.empty() ? Selection() : MemberRef{finding.members.front()});
    }
  }

  void addEvidence(const std::string& member) {
    constexpr int kMostShown = 8;
    const auto start = [](const Signature& signature) {
      return QString(QByteArray::fromStdString(signature).right(4).toHex()).prepend("…");
    };
    int count = 0;
    for (const EvidenceReport& evidence : session_.picture().evidence) {
      if (evidence.member != member || ++count > kMostShown) continue;
      if (count == 1) addHeading(tr("Evidence of equivocation"), Tone::failed);
      const MemberPicture* accused = session_.picture().find(member);
      const bool proven = accused != nullptr && accused->lies;
      add({},
          (proven ? tr("It signed twice for %1.") : tr("It is said to have signed twice for %1."))
              .arg(shown(evidence.occasion)),
          proven ? Tone::failed : Tone::waiting);
      add(tr("First"),
          tr("%1, signed %2").arg(shown(evidence.first.brief()), start(evidence.first_signature)));
      add(tr("Second"), tr("%1, signed %2")
                            .arg(shown(evidence.second.brief()), start(evidence.second_signature)));
    }
    if (count > kMostShown) add({}, tr("And %1 more.").arg(count - kMostShown), Tone::none);
  }

  void addOwnView(const Status& status, Duration age) {
    if (!status.faults.empty()) addHeading(tr("Faults"));
    for (const FaultReport& fault : status.faults) {
      add({},
          fault.remaining == kNever
              ? shown(fault.words)
              : tr("%1, for another %2").arg(shown(fault.words), Words::span(fault.remaining)),
          Tone::waiting);
    }
    if (status.state == RunState::crashed) return;
    addHeading(age < std::chrono::seconds(1) ? tr("Its own view")
                                             : tr("Its own view, %1 ago").arg(Words::span(age)));
    add(tr("Group"),
        status.has_quorum ? tr("major: it has a quorum") : tr("minor: it has no quorum"),
        status.has_quorum ? Tone::good : Tone::failed);
    addHeight(tr("Height"), status.height, status.head);
    if (holds(session_.voters(), status.node))
      addRound({status.epoch, status.ordering.round, status.ordering.number});
    addMember(tr("Leader"), status.ordering.leader);
    addEpoch(status.epoch);
    add(tr("State digest"), shown(status.state_digest.brief()));
    std::ranges::move(Versions::facts(status.storage), std::back_inserter(facts_));
    add(tr("Writes"), Words::number(status.writes));
    add(tr("Waiting calls"), Words::number(status.waiting_calls));
    if (status.stalled_for > std::chrono::seconds(1)) {
      add(tr("No commit for"), Words::span(status.stalled_for), Tone::failed);
    }
    add(tr("Holds"), Words::size(status.held_bytes));
    add(tr("Bad messages"), Words::number(status.refused_messages));
    add(tr("Disk"), shown(status.disk_problem), Tone::failed);
    if (const ApplicationCopy* copy = copy_in(&status, status.node)) {
      addHeading(tr("Its application"));
      add(tr("Condition"), shown(describe(*copy, status.application.value())),
          toneOf(*copy, status.application.value()));
      add(tr("Cause"), shown(copy->problem), Tone::failed);
      addHeight(tr("Differs after"), copy->differs_at);
      add(tr("Applied"), tr("block %1").arg(Words::number(copy->height)));
      add(tr("Digest"), shown(to_hex(copy->digest).substr(0, 8)));
    }
  }

  void addBlock(const ChainBlock& block) {
    add(tr("Hash"), shown(block.hash.hex()));
    if (block.described) {
      if (block.height > 1) {
        add(tr("Parent"), shown(block.parent.brief()), Tone::action,
            BlockRef{block.height - 1, block.parent});
      }
      addMember(tr("Proposer"), block.proposer);
      addRound(block.roundRef());
      addEpoch(block.epoch);
      add(tr("Holds"), Words::writes(block.writes));
    }
    for (const ChainBlock* rival : session_.chain().at(block.height)) {
      if (rival->hash != block.hash)
        add(tr("Rival"), shown(rival->hash.brief()), Tone::failed, rival->ref());
    }
    const bool audited = block.audit || (session_.settings().audit && !block.fetched);
    addHeading(audited ? tr("Audit") : tr("Votes"));
    const std::vector<std::string> absent =
        without(session_.votersOf(block.epoch), block.voters.list());
    add(audited ? tr("Audited by") : tr("Voted"), Words::names(block.voters.list()));
    if (!absent.empty())
      add(audited ? tr("No audit seen") : tr("No vote seen"), Words::names(absent), Tone::none);
    if (!block.commitVoters.empty())
      add(tr("Voted commit"), Words::names(block.commitVoters.list()));
    if (!block.committers.empty()) add(tr("Committed at"), Words::names(block.committers.list()));
    if (block.audit) addAudit(block, *block.audit);
    if (block.proposed || block.prepared || block.committed) addHeading(tr("First seen"));
    addSighting(audited ? tr("Delivered") : tr("Proposed"), block.proposed, Tone::plain);
    addSighting(tr("Prepared"), block.prepared, Tone::waiting);
    addSighting(tr("Committed"), block.committed, Tone::good);
  }

  void addSighting(const QString& label, const std::optional<Sighting>& first, Tone tone) {
    if (first)
      add(label, tr("%1 at %2").arg(Words::clock(first->time), shown(first->observer)), tone);
  }

  void addReport() {
    const auto& report = session_.blocks().report();
    if (!report) return;
    addHeading(tr("Proof"));
    if (!*report) {
      add({}, shown(report->error().message), Tone::waiting);
      return;
    }
    const BlockReport& block = **report;
    add({}, shown(block.proof));
    add(tr("Size"), Words::size(block.size_bytes));
    if (block.contents.empty()) return;
    addHeading(block.contents.size() < block.writes
                   ? tr("The first %1 writes").arg(block.contents.size())
                   : tr("Writes"));
    for (const WriteReport& write : block.contents) {
      const QString key = shownStart(write.key, 80);
      QString words = write.kind == WriteKind::del
                          ? tr("delete %1").arg(key)
                          : tr("%1 = %2").arg(key, shownStart(write.value, 80));
      if (write.kind == WriteKind::submit) words = tr("submit %1").arg(shownStart(write.value, 80));
      const bool effective = write.executed && write.outcome == Outcome::done;
      if (!effective) words = tr("%1 (no effect)").arg(words);
      add({}, words, effective ? Tone::plain : Tone::none);
    }
  }

  Session& session_;
  std::vector<Fact> facts_;
};

}  // namespace

Details detailsOf(Session& session, const Selection& selection) {
  return std::visit(Describer(session), selection);
}

QString toText(const Details& details) {
  QString text = details.title + ": " + details.state + '\n';
  for (const Fact& fact : details.facts) {
    text += fact.label + (fact.label.isEmpty() ? "" : ": ") + fact.value + '\n';
  }
  return text;
}

}  // namespace quorate::ui
