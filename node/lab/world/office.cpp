#include "lab/world/office.h"

#include <algorithm>
#include <utility>

#include "core/text.h"

namespace quorate::lab {
namespace {

/// How many timeouts a ruling waits for the errands before it.
constexpr int kRulingPatience = 10;
constexpr Duration kOfficePoll = std::chrono::milliseconds(20);

const Member* holder_of(const Epoch& epoch, const Bytes& certificate) {
  const auto found = std::ranges::find(epoch.members, certificate, &Member::certificate);
  return found == epoch.members.end() ? nullptr : &*found;
}

}  // namespace

void Office::change_members(const MemberChange& change) {
  if (change.verb == MemberVerb::remove) return propose(RemoveMember{change.name});
  if (change.verb == MemberVerb::promote) return propose(PromoteMember{change.name});
  bring(change);
}

void Office::propose(Amendment amendment) {
  const std::string purpose = describe(amendment);
  run_as(operators().front(), ++errands_, purpose, Propose{.amendment = std::move(amendment)});
}

void Office::bring(const MemberChange& change) {
  const bool replaces = change.verb == MemberVerb::replace;
  const std::string purpose = (replaces ? "replace the key of " : "add ") + change.name;
  const std::uint64_t errand = ++errands_;
  const Bytes invitation = fleet_.keyring().make_certificate();
  const Bytes certificate = fleet_.keyring().make_certificate();
  const Join join{.name = change.name, .address = "lab:" + certificate, .certificate = certificate};
  const Then wait = [this, certificate, absent = change.absent](const ActReply& reply) {
    if (absent) return;
    applicants_.insert(certificate);
    await_admission(certificate, reply.proposal);
  };
  run_as(operators().front(), errand, purpose,
         Invite{.certificate = invitation, .replaces = replaces ? change.name : ""},
         [=, this](const ActReply& /*invited*/) { run(errand, purpose, invitation, join, wait); });
}

void Office::await_admission(const Bytes& certificate, std::uint64_t proposal) {
  const Result<Roster> seen = roster();
  const bool failed = seen && std::ranges::any_of(seen->closed, [&](const Proposal& closed) {
                        return closed.id == proposal && closed.state != ProposalState::passed;
                      });
  if (failed || try_to_start(certificate)) {
    applicants_.erase(certificate);
    return;
  }
  agenda_.after(fleet_.epoch().settings.heartbeat,
                [=, this] { await_admission(certificate, proposal); });
}

/// A newcomer starts once some member can prove to it, from genesis, that it was admitted.
bool Office::try_to_start(const Bytes& certificate) {
  const std::unique_ptr<Keys> keys = fleet_.keyring().keys_of(kNobody);
  for (const Machine* machine : fleet_.members()) {
    if (!machine->is_running() || holder_of(machine->member().epoch(), certificate) == nullptr) {
      continue;
    }
    std::vector<Closing> closings = closings_of(*machine);
    const Result<Epoch> proven =
        verify_closings(*keys, fleet_.cluster(), fleet_.genesis(), closings);
    const Member* member = proven ? holder_of(*proven, certificate) : nullptr;
    if (member == nullptr) continue;
    if (const auto started = fleet_.admit(*member, std::move(closings)); !started) {
      judge_.on_failure(member->name, started.error().message);
    }
    return true;
  }
  return false;
}

void Office::ask_for_version() {
  run_as(operators().front(), ++errands_, "back up now", AskVersion());
}

Result<> Office::rule(const Ruling& ruling) {
  const std::vector<std::string> names = operators();
  if (!ruling.by.empty() && std::ranges::count(names, ruling.by) == 0) {
    refusals_.push_back(unknown_word("operator", ruling.by, names));
    return failure(ErrorCode::not_found, refusals_.back());
  }
  open_.insert(++errands_);
  rule_when_ready(errands_, ruling,
                  agenda_.end_of(kRulingPatience * fleet_.epoch().settings.base_timeout()));
  return {};
}

void Office::rule_when_ready(std::uint64_t errand, const Ruling& ruling, Time patience_ends) {
  const bool waits = *open_.begin() < errand && agenda_.now() < patience_ends;
  const Result<Roster> seen = waits ? failure(Error()) : roster();
  if (!seen) {
    agenda_.after(kOfficePoll, [=, this] { rule_when_ready(errand, ruling, patience_ends); });
    return;
  }
  open_.erase(errand);
  bool found = ruling.proposal == 0;
  for (const OpenProposal& open : seen->open) {
    if (ruling.proposal != 0 && ruling.proposal != open.proposal.id) continue;
    found = true;
    sign_proposal(errand, ruling, open.proposal);
  }
  if (!found) refusals_.push_back("proposal " + std::to_string(ruling.proposal) + " is not open");
}

void Office::sign_proposal(std::uint64_t errand, const Ruling& ruling, const Proposal& proposal) {
  std::vector<std::string> signers{ruling.by};
  if (ruling.by.empty()) {
    signers = operators();
    std::erase_if(signers, [&](const std::string& name) {
      return std::ranges::count(proposal.approved_by, name) > 0 ||
             std::ranges::count(proposal.rejected_by, name) > 0;
    });
    const std::size_t has = (ruling.approves ? proposal.approved_by : proposal.rejected_by).size();
    const std::size_t needed = fleet_.epoch().settings.approvals;
    signers.resize(std::min(signers.size(), needed - std::min(needed, has)));
  }
  const std::string purpose =
      (ruling.approves ? "approve '" : "reject '") + describe(proposal.amendment) + "'";
  for (const std::string& signer : signers) {
    run_as(signer, errand, purpose, Sign{proposal.id, proposal.contents(), ruling.approves});
  }
}

void Office::run_as(const std::string& user, std::uint64_t errand, const std::string& purpose,
                    Deed deed, Then then) {
  const Bytes certificate = fleet_.epoch().find_user(user)->certificate;
  run(errand, purpose, certificate, std::move(deed), std::move(then));
}

void Office::run(std::uint64_t errand, const std::string& purpose, const Bytes& signer, Deed deed,
                 Then then) {
  open_.insert(errand);
  clients_.begin(sign(signer, std::move(deed)), nullptr,
                 [this, errand, purpose, then = std::move(then)](const Reply& reply) {
                   open_.erase(open_.find(errand));
                   if (!reply) refusals_.push_back(purpose + ": " + reply.error().message);
                   const auto* done = reply ? std::get_if<ActReply>(&*reply) : nullptr;
                   if (done != nullptr && then) then(*done);
                 });
}

Act Office::sign(const Bytes& certificate, Deed deed) {
  Act act{.signer = certificate, .deed = std::move(deed)};
  if (!std::holds_alternative<Join>(act.deed)) {
    act.nonce = std::to_string(++nonces_);
    act.expiry = clients_.position() + fleet_.epoch().settings.retry_window;
  }
  act.signature = fleet_.keyring().sign_as(certificate, fleet_.cluster(), act.statement());
  return act;
}

std::vector<std::string> Office::operators() const {
  std::vector<std::string> names;
  for (const User& user : fleet_.epoch().users) {
    if (user.role == UserRole::operator_role) names.push_back(user.name);
  }
  return names;
}

bool Office::is_busy() const {
  return !open_.empty() || std::ranges::any_of(applicants_, [this](const Bytes& certificate) {
    return holder_of(fleet_.epoch(), certificate) != nullptr;
  });
}

Result<Roster> Office::roster() const {
  const Machine* furthest = nullptr;
  Height height = 0;
  for (const Machine* machine : fleet_.members()) {
    if (!machine->is_running() || !fleet_.is_correct(machine->id())) continue;
    const Height reached = machine->status().height;
    if (furthest != nullptr && reached <= height) continue;
    furthest = machine;
    height = reached;
  }
  if (furthest == nullptr) return failure(ErrorCode::unavailable, "no member runs");
  return furthest->member().roster();
}

}  // namespace quorate::lab
