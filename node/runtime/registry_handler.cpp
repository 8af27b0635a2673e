// The call of registry.proto.
#include "api/registry.h"
#include "quorate/v1/registry.pb.h"
#include "runtime/handlers.h"

namespace quorate {
namespace {

class RegistryHandler final : public RequestHandler<v1::RegistryRequest> {
 public:
  using RequestHandler::RequestHandler;

 private:
  Result<> on_request(const v1::RegistryRequest& /*request*/) override {
    return registry_of(host().member()).map([this](const RegistryReport& report) {
      const bool taking = host().status().storage.taking != 0;
      on_survey_ =
          std::make_shared<BackupJobs::OnSurvey>([this, report, taking](StoreReport store) {
            store.busy = store.busy || taking;
            v1::RegistryReply message;
            api::to_proto(report, *message.mutable_registry());
            api::to_proto(store, message);
            answer(message);
          });
      host().backups().survey(report.registry.backups, on_survey_);
    });
  }

  std::shared_ptr<BackupJobs::OnSurvey> on_survey_;
};

}  // namespace

std::unique_ptr<Handler> handle_get_registry(Call& call, MemberHost& host) {
  return std::make_unique<RegistryHandler>(call, host);
}

}  // namespace quorate
