#include "ordering/audit/audit.h"

#include "ordering/audit/auditor.h"
#include "ordering/audit/proofs.h"

namespace quorate::audit {
namespace {

/// A member that only checks proofs never starts an auditor, and so runs no service.
class AuditEngine final : public Engine {
 public:
  AuditEngine(EngineHost& host, ServiceFactory services)
      : context_(host), services_(std::move(services)) {}

  Result<> on_message(MemberId from, std::string_view message) override {
    return counted(auditor().on_message(from, message));
  }
  Result<> on_note(MemberId from, std::string_view note) override {
    return counted(auditor().on_note(from, note));
  }
  Bytes note() override { return auditor().note(); }
  Result<> leave_service(std::uint64_t number) override { return auditor().leave_service(number); }
  void step() override { auditor().step(); }
  Time deadline() const override { return auditor_ ? auditor_->deadline() : Time(); }

  Result<Finality> check_proof(const Block& block, std::string_view proof) override {
    return check_commit(context_.notary, block, proof);
  }
  void on_caught_up(const ProvenBlock& proven) override { auditor().on_caught_up(proven); }
  void hand_over() override { auditor().hand_over(); }
  Bytes testimony() override { return auditor().testimony(); }
  bool adopt(const std::vector<Bytes>& testimonies) override {
    if (auditor().adopt(testimonies)) return true;
    auditor_.reset();
    return false;
  }

  bool has_work() const override {
    return auditor_ ? auditor_->has_work() : !context_.host.pool().empty();
  }
  std::size_t held_bytes() const override { return auditor_ ? auditor_->held_bytes() : 0; }

  OrderingStatus status() const override {
    const Settings& settings = context_.epoch.settings;
    OrderingStatus status{
        .number = context_.epoch.first_service,
        .audit =
            AuditStatus{.candidates = settings.candidates(),
                        .join_threshold = static_cast<std::uint32_t>(context_.quorum.one_correct()),
                        .change_threshold = static_cast<std::uint32_t>(context_.quorum.size()),
                        .ignored = context_.ignored,
                        .last_ignored = context_.last_ignored}};
    if (auditor_) auditor_->describe(status);
    status.service = settings.candidate(status.number);
    return status;
  }

 private:
  Auditor& auditor() {
    if (!auditor_) auditor_ = std::make_unique<Auditor>(context_, services_);
    return *auditor_;
  }

  Result<> counted(Result<> result) {
    if (!result) context_.ignore(result.error().message);
    return result;
  }

  Context context_;
  ServiceFactory services_;
  std::unique_ptr<Auditor> auditor_;
};

}  // namespace

std::unique_ptr<Engine> make_engine(EngineHost& host, ServiceFactory services) {
  return std::make_unique<AuditEngine>(host, std::move(services));
}

}  // namespace quorate::audit
