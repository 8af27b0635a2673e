#include "ordering/pbft/pbft.h"

#include <algorithm>
#include <set>

#include "ordering/pbft/proofs.h"
#include "ordering/pbft/watchdog.h"

namespace quorate::pbft {
namespace {

/// What one voter tells another that has lost its database.
struct Testimony {
  MemberId witness{};
  Round view = 0;
  std::optional<Certificate> lock;

  static auto fields(auto& self) { return std::tie(self.witness, self.view, self.lock); }
};

/// Hands each message to the part that it concerns, and keeps voters told of each other's standing.
class Pbft final : public Engine {
 public:
  explicit Pbft(EngineHost& host) : context_(host) {}

  Result<> on_message(MemberId from, std::string_view message) override;
  void step() override;
  Time deadline() const override { return context_.alarm.next(); }
  Result<Finality> check_proof(const Block& block, std::string_view proof) override {
    return check_commit_proof(context_, block, proof);
  }
  void on_caught_up(const ProvenBlock& proven) override;
  void hand_over() override;
  Bytes testimony() override;
  bool adopt(const std::vector<Bytes>& testimonies) override;
  bool has_work() const override { return watchdog_.has_work(); }
  OrderingStatus status() const override;
  std::size_t held_bytes() const override {
    return blocks_.size_bytes() + agreement_.size_bytes() + views_.size_bytes();
  }

 private:
  Result<> on(MemberId from, const PrePrepare& proposal);
  Result<> on(MemberId from, const Prepare& prepare);
  Result<> on(MemberId from, const Commit& commit);
  Result<> on(MemberId from, const ViewChange& request);
  Result<> on(MemberId from, const NewView& opening);
  Result<> on(MemberId from, const Inquiry& inquiry);
  Result<> on(MemberId from, const Standing& standing);
  Result<> on(MemberId from, const FetchBlock& request);
  Result<> on(MemberId from, const FetchedBlock& answer);

  void start();
  void compare_views(MemberId peer, Round view);
  void tell_standing(MemberId peer, Round view, Height height);
  [[nodiscard]] bool may_answer(std::map<MemberId, Time>& answered, MemberId peer) const;
  [[nodiscard]] Inquiry inquiry() const;
  void let_go_of_blocks();

  Context context_;
  Safety safety_{context_};
  Blocks blocks_{context_};
  Views views_{context_, safety_, blocks_};
  Agreement agreement_{context_, safety_, blocks_, views_};
  Watchdog watchdog_{context_, safety_, views_, agreement_};

  bool started_ = false;
  /// The view and the opened view as of the last time that blocks were let go of.
  std::pair<Round, Round> swept_views_;
  std::map<MemberId, Time> told_at_;
  std::map<MemberId, Time> asked_at_;
};

Result<> Pbft::on_message(MemberId from, std::string_view message) {
  const std::optional<Message> decoded = decode<Message>(message);
  if (!decoded) return invalid("a pbft message is malformed");
  start();
  return std::visit(
      [&]<class Content>(const Content& content) -> Result<> {
        const bool needs_view = !std::is_same_v<Content, FetchBlock>;
        if ((needs_view && content.view == 0) ||
            std::max(content.view, content.height) > kLargestNumber) {
          return invalid("a pbft message names an impossible view or height");
        }
        return on(from, content);
      },
      *decoded);
}

Result<> Pbft::on(MemberId from, const PrePrepare& proposal) {
  compare_views(from, proposal.view);
  return agreement_.on_pre_prepare(from, proposal);
}

Result<> Pbft::on(MemberId from, const Prepare& prepare) {
  compare_views(from, prepare.view);
  // Nobody votes again for a base that it has committed, so the sender needs the proof instead.
  if (prepare.height == views_.base().height && prepare.height <= context_.tip().height &&
      safety_.prepared().empty()) {
    tell_standing(from, prepare.view, prepare.height - 1);
  }
  return agreement_.on_prepare(from, prepare);
}

Result<> Pbft::on(MemberId from, const Commit& commit) {
  compare_views(from, commit.view);
  return agreement_.on_commit(from, commit);
}

Result<> Pbft::on(MemberId from, const ViewChange& request) {
  if (auto taken = views_.on_view_change(from, request); !taken) return taken;
  tell_standing(from, request.view - 1, request.height);
  return agreement_.on_certificate(request.committed);
}

Result<> Pbft::on(MemberId /*from*/, const NewView& opening) {
  return views_.on_new_view(opening);
}

Result<> Pbft::on(MemberId from, const Inquiry& inquiry) {
  tell_standing(from, inquiry.view, inquiry.height);
  if (inquiry.view > views_.opened()) compare_views(from, inquiry.view);
  return {};
}

Result<> Pbft::on(MemberId /*from*/, const Standing& standing) {
  if (standing.opening) {
    if (auto taken = views_.on_new_view(*standing.opening); !taken) return taken;
  }
  return agreement_.on_certificate(standing.committed);
}

Result<> Pbft::on(MemberId from, const FetchBlock& request) {
  blocks_.on_fetch(from, request);
  return {};
}

Result<> Pbft::on(MemberId /*from*/, const FetchedBlock& answer) {
  return blocks_.on_fetched(answer);
}

void Pbft::compare_views(MemberId peer, Round view) {
  if (view < views_.opened()) tell_standing(peer, view, context_.tip().height);
  if (view > views_.opened() && may_answer(asked_at_, peer)) {
    context_.send(peer, inquiry(), Release::at_once);
  }
}

void Pbft::tell_standing(MemberId peer, Round view, Height height) {
  const bool later_view = views_.opened() > view;
  const bool higher = rank_of(agreement_.latest()).height > height;
  if ((!later_view && !higher) || !may_answer(told_at_, peer)) return;
  context_.send(peer, Standing{.view = views_.opened(),
                               .height = context_.tip().height,
                               .opening = later_view ? views_.opening() : std::nullopt,
                               .committed = agreement_.latest()});
}

bool Pbft::may_answer(std::map<MemberId, Time>& answered, MemberId peer) const {
  if (context_.host.disk_stalled()) return false;
  const auto [last, is_first] = answered.try_emplace(peer, context_.now());
  if (!is_first && context_.now() < last->second + context_.heartbeat) return false;
  last->second = context_.now();
  return true;
}

Inquiry Pbft::inquiry() const {
  return {.view = views_.opened(), .height = context_.tip().height};
}

void Pbft::start() {
  if (std::exchange(started_, true)) return;
  const Round view = views_.opened();
  const bool has_history = safety_.view() > 1 || context_.host.tip().round > 0;
  context_.reporter.round_started(
      view, context_.primary(view),
      has_history ? "it was in this view when it stopped" : "the epoch names its primary");
  if (has_history) context_.broadcast(inquiry(), Release::at_once);
}

void Pbft::step() {
  context_.alarm.clear();
  start();
  // A further pass needs a quorum's requests for a later view, so this ends.
  for (Round view = 0; view != safety_.view();) {
    views_.step();
    let_go_of_blocks();
    agreement_.step();
    view = safety_.view();
    watchdog_.step();
  }
  blocks_.fetch();
}

void Pbft::let_go_of_blocks() {
  const std::pair views(safety_.view(), views_.opened());
  if (std::exchange(swept_views_, views) != views) blocks_.retain(agreement_.needed_blocks());
}

void Pbft::on_caught_up(const ProvenBlock& proven) {
  start();
  agreement_.on_caught_up(proven);
  const Header& header = proven.block->header;
  if (header.round > views_.opened() && header.proposer != context_.self) {
    compare_views(header.proposer, header.round);
  }
}

void Pbft::hand_over() {
  const bool leads = safety_.is_open() && context_.primary(safety_.view()) == context_.self;
  // Where every quorum needs this voter, no other view could do without it either.
  if (!leads || context_.quorum.size() == context_.voters.size()) return;
  start();
  views_.leave_for(safety_.view() + 1, "it is stopping");
  step();
}

Bytes Pbft::testimony() {
  return encode(
      Testimony{.witness = context_.self, .view = safety_.view(), .lock = safety_.lock()});
}

bool Pbft::adopt(const std::vector<Bytes>& testimonies) {
  // Where a quorum can do without some voter, this one's forgotten lock may be the only one that a
  // view change would have seen.
  if (context_.quorum.size() < context_.voters.size()) return false;
  std::set<MemberId> missing(context_.voters.begin(), context_.voters.end());
  missing.erase(context_.self);
  Round latest = std::max(safety_.view(), context_.host.tip().round);
  std::optional<Certificate> lock = safety_.lock();
  for (const Bytes& bytes : testimonies) {
    const std::optional<Testimony> heard = decode<Testimony>(bytes);
    if (!heard || missing.erase(heard->witness) == 0 || heard->view > kLargestNumber / 2 ||
        rank_of(heard->lock).view > heard->view ||
        (heard->lock && !check_votes(context_, *heard->lock, Purpose::pbft_prepare))) {
      return false;
    }
    latest = std::max(latest, heard->view);
    if (rank_of(heard->lock) > rank_of(lock)) lock = heard->lock;
  }
  if (!missing.empty()) return false;
  safety_.adopt(latest, std::move(lock));
  return true;
}

OrderingStatus Pbft::status() const {
  const Round view = views_.opened();
  const bool changing = views_.asking_for(safety_.view()).size() >= context_.quorum.one_correct();
  const Round next = !safety_.is_open() && changing ? safety_.view() : view + 1;
  return {.service = "pbft",
          .number = context_.scope.service,
          .round = view,
          .leader = context_.epoch.name_of(context_.primary(view)),
          .next_leader = context_.epoch.name_of(context_.primary(next)),
          .fail_votes = context_.epoch.names_of(views_.asking_for(view + 1)),
          .pending = agreement_.report(),
          .has_work = has_work()};
}

}  // namespace

std::unique_ptr<Engine> make_engine(EngineHost& host) {
  return std::make_unique<Pbft>(host);
}

}  // namespace quorate::pbft
