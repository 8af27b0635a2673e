#include "replica/misconduct.h"

namespace quorate {
namespace {

constexpr std::size_t kEvidencePerMember = 4;

struct StoredEvidence {
  std::string name;
  Evidence evidence;

  static auto fields(auto& self) { return std::tie(self.name, self.evidence); }
};

EvidenceReport report_of(const StoredEvidence& stored) {
  const Evidence& evidence = stored.evidence;
  return {.member = stored.name,
          .round = evidence.slot.round,
          .occasion = describe(evidence.slot),
          .first = evidence.first,
          .first_signature = evidence.first_signature,
          .second = evidence.second,
          .second_signature = evidence.second_signature};
}

}  // namespace

Misconduct::Misconduct(Context& context) : context_(context) {
  context.log.scan(Table::evidence, "", [this](std::string_view key, std::string_view row) {
    const auto stored = decode_stored<StoredEvidence>(row, "evidence");
    evidence_[stored.evidence.signer].emplace(key, report_of(stored));
    return true;
  });
}

void Misconduct::on_refused(MemberId from, const Epoch& epoch, const Error& cause) {
  ++refused_;
  const auto [quiet, first] = quiet_until_.try_emplace(from);
  if (!first && context_.now.steady < quiet->second) return;
  quiet->second = context_.now.steady + std::chrono::seconds(1);
  context_.emit(
      {.kind = EventKind::message_refused, .member = epoch.name_of(from), .detail = cause.message},
      Release::at_once);
}

void Misconduct::collect(Notary& notary, Bearings& bearings) {
  for (const Evidence& evidence : notary.take_evidence()) {
    bearings.on_conflict(evidence.signer, context_.now.steady);
    auto& known = evidence_[evidence.signer];
    Bytes key = encode(evidence.signer, evidence.slot);
    if (known.size() >= kEvidencePerMember || known.contains(key)) continue;
    const StoredEvidence stored{notary.epoch().name_of(evidence.signer), evidence};
    const EvidenceReport& report = known[key] = report_of(stored);
    context_.log.put(Table::evidence, std::move(key), encode(stored));
    context_.emit({.kind = EventKind::evidence_found,
                   .member = report.member,
                   .round = report.round,
                   .detail = report.occasion + ", for both " + report.first.brief() + " and " +
                             report.second.brief()});
  }
}

void Misconduct::describe(Status& status, const Epoch& epoch) const {
  status.refused_messages = refused_;
  for (const auto& [signer, known] : evidence_) {
    for (const auto& [key, report] : known) {
      status.evidence.push_back(report);
      // A new key under the old name does not answer for what the old one signed.
      const Member* bearer = epoch.find(report.member);
      if (bearer != nullptr && bearer->id != signer) status.evidence.back().member += " (old key)";
    }
  }
}

}  // namespace quorate
