// The call of receipt.proto.
#include "api/receipt.h"
#include "quorate/v1/receipt.pb.h"
#include "runtime/handlers.h"

namespace quorate {
namespace {

class VoucherHandler final : public RequestHandler<v1::VoucherRequest> {
 public:
  using RequestHandler::RequestHandler;

 private:
  Result<> on_request(const v1::VoucherRequest& request) override {
    return host().member().vouch(request.key(), request.height()).map([&](const Voucher& voucher) {
      v1::Voucher message;
      api::to_proto(voucher, message);
      answer(message);
    });
  }
};

}  // namespace

std::unique_ptr<Handler> handle_get_voucher(Call& call, MemberHost& host) {
  return std::make_unique<VoucherHandler>(call, host);
}

}  // namespace quorate
