// What an auditing voter makes of other voters' messages and of an operator's request.

#include <algorithm>

#include "core/codec.h"
#include "ordering/audit/auditor.h"
#include "ordering/audit/proofs.h"

namespace quorate::audit {
namespace {

struct AuditTestimony {
  std::uint64_t floor = 0;

  static auto fields(auto& self) { return std::tie(self.floor); }
};

}  // namespace

Result<> Auditor::on_message(MemberId from, std::string_view message) {
  if (const std::optional<ServiceFrame> frame = read_frame(message)) {
    // What a replaced service still has to say never reaches its successor.
    return frame->number == number() ? tenure_->service->on_message(from, frame->body) : Result<>();
  }
  const std::optional<Message> decoded = read_message(message);
  if (!decoded) return invalid("a message of the audit layer is malformed");
  return std::visit([&](const auto& body) { return on(from, body); }, *decoded);
}

Result<> Auditor::on(MemberId from, const Relay& relay) {
  const Batch& entry = *relay.entry;
  if (entry.purpose == Purpose::change_proposal) return on_proposal(relay.entry);
  const Result<Audit> audit = check_audit(context_.notary, entry);
  if (!audit) return failure(audit.error());
  if (audit->service != number()) {
    context_.ignore("an audit is meant for another service");
    return {};
  }
  tenure_->checks.on_audit(entry.origin, *audit);
  // A block can outrun the audit that it holds, and several voters may pass on the same one.
  const bool outrun = audit->height == tenure_->backlog.delivered_audit(entry.origin);
  if (!tenure_->backlog.add(relay.entry) && !outrun && from == entry.origin) {
    context_.ignore("an audit is stale or repeated");
  }
  return {};
}

Result<> Auditor::on_proposal(const BatchPtr& entry) {
  if (auto checked = check_proposal(context_.notary, *entry); !checked) {
    return failure(checked.error());
  }
  if (entry->run > number()) {
    enter(entry->run, entry);
  } else if (entry->run < number()) {
    context_.ignore("a change proposal is stale");
  } else if (chain_.head() == nullptr && !tenure_->repairing) {
    tenure_->backlog.add(entry);
  }
  return {};
}

Result<> Auditor::on(MemberId from, const ChangeRequest& request) {
  return change_.on_request(from, request);
}

Result<> Auditor::on(MemberId from, const FetchBranch& fetch) {
  repair_.serve(from, fetch);
  return {};
}

Result<> Auditor::on(MemberId /*from*/, const Branch& branch) {
  return repair_.on_branch(branch);
}

Result<> Auditor::on_note(MemberId from, std::string_view note) {
  const std::optional<Note> heard = decode<Note>(note);
  if (!heard) return invalid("its heartbeat's audit is malformed");
  if (heard->service < number() && change_.proposal()) {
    context_.host.send(from, to_wire(Relay{change_.proposal()}), Release::after_sync);
  }
  if (heard->service != number()) return {};
  tenure_->service->on_note(from, heard->beneath);
  if (!heard->audit) return {};
  const Batch& entry = **heard->audit;
  const Result<Audit> audit = check_audit(context_.notary, entry);
  if (!audit) return failure(audit.error());
  if (entry.origin != from || audit->service != number()) {
    return invalid("its heartbeat carries the audit of another voter or service");
  }
  tenure_->checks.on_audit(from, *audit);
  return {};
}

void Auditor::send(MemberId to, std::string_view message, Release release) {
  const Bytes bytes = to_wire(ServiceFrame{number(), message});
  if (to == kNobody) {
    context_.host.broadcast(bytes, release);
  } else {
    context_.host.send(to, bytes, release);
  }
}

Result<> Auditor::leave_service(std::uint64_t number) {
  if (number > safety_.service()) {
    return failure(ErrorCode::refused,
                   context_.epoch.name_of(context_.self) + " follows ordering service " +
                       std::to_string(safety_.service()) + ", not " + std::to_string(number));
  }
  change_.ask_for(number + 1, ChangeReason::operator_request, "An operator asked for a change.");
  return {};
}

Bytes Auditor::testimony() const {
  return encode(AuditTestimony{safety_.floor()});
}

/// Every quorum needs every voter here, so each of the others holds a lock on all that is
/// committed, and this voter cannot have asked for more than the service after their highest.
bool Auditor::adopt(const std::vector<Bytes>& testimonies) {
  if (context_.quorum.size() < context_.quorum.voters ||
      testimonies.size() + 1 != context_.quorum.voters) {
    return false;
  }
  std::uint64_t highest = safety_.floor();
  for (const Bytes& bytes : testimonies) {
    const std::optional<AuditTestimony> heard = decode<AuditTestimony>(bytes);
    if (!heard || heard->floor > kLargestService - 2) return false;
    highest = std::max(highest, heard->floor);
  }
  safety_.on_forgotten(highest + 2);
  open_service();
  change_.ask_for(highest + 2, ChangeReason::recovery,
                  "It lost its database, and with it the record of its audits.");
  return true;
}

}  // namespace quorate::audit
