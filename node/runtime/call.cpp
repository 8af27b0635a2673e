#include "runtime/call.h"

#include <grpc/grpc_security_constants.h>

#include "api/transport.h"
#include "core/limits.h"
#include "runtime/buffers.h"

namespace quorate {
namespace {

constexpr std::size_t kUnsentBytesPerCaller = 32 * limits::kMiB;
/// Passes whatever its caller holds, so that no write's outcome and no status is ever withheld.
constexpr std::size_t kSmallMessageBytes = 16 * limits::kKiB;

/// What a message counts for: even an empty one takes room.
std::size_t weight(const Bytes& message) {
  return message.size() + sizeof message;
}

}  // namespace

void Call::await(grpc::AsyncGenericService& service, std::function<void(Call&)> on_arrival,
                 std::function<void()> on_done) {
  on_done_ = std::move(on_done);
  void* done = loop_.tag([self = shared_from_this()](bool /*ok*/) {
    self->broken_ = true;
    self->handler_.reset();
    self->pass_milestone();
  });
  context_.AsyncNotifyWhenDone(done);
  void* arrived =
      loop_.tag([self = shared_from_this(), done, on_arrival = std::move(on_arrival)](bool ok) {
        if (!ok) return self->loop_.discard(done);
        on_arrival(*self);
        self->pass_milestone();
      });
  service.RequestCall(&context_, &stream_, loop_.queue(), loop_.queue(), arrived);
}

void Call::pass_milestone() {
  if (++milestones_ == 2) on_done_();
}

void Call::serve(Caller caller, std::shared_ptr<Usage> usage,
                 const std::function<std::unique_ptr<Handler>()>& make) {
  caller_ = std::move(caller);
  usage_ = std::move(usage);
  if (broken_) return;
  handler_ = make();
  read();
}

std::string Call::certificate_pem() const {
  const auto auth = context_.auth_context();
  if (!auth) return {};
  const auto found = auth->FindPropertyValues(GRPC_X509_PEM_CERT_PROPERTY_NAME);
  return found.size() == 1 ? std::string(found[0].data(), found[0].size()) : std::string();
}

std::string_view Call::header(const char* name) const {
  const auto found = context_.client_metadata().find(name);
  if (found == context_.client_metadata().end()) return {};
  return {found->second.data(), found->second.size()};
}

void Call::read() {
  if (!may_read_ || !is_live()) return;
  may_read_ = false;
  stream_.Read(&received_, loop_.tag([self = shared_from_this()](bool ok) { self->on_read(ok); }));
}

void Call::on_read(bool ok) {
  if (!is_live()) return;
  if (!ok) return handler_->on_input_end();
  const FlatBuffer message(received_);
  received_.Clear();
  if (!message.readable()) return finish(invalid("the message cannot be read"));
  may_read_ = true;
  has_received_ = true;
  handler_->on_message(message.view());
}

void Call::send(Bytes message) {
  if (status_ || broken_) return;
  if (message.size() > kSmallMessageBytes && usage_->unsent_bytes > kUnsentBytesPerCaller) {
    return finish(
        failure(ErrorCode::exhausted,
                caller_.name + " has left more than the limit of 32 MiB of replies unread"));
  }
  unsent_bytes_ += weight(message);
  usage_->unsent_bytes += weight(message);
  unsent_.push_back(std::move(message));
  write_soon();
}

void Call::finish(const Result<>& result) {
  if (status_) return;
  status_ = result ? grpc::Status::OK : api::to_grpc(result.error());
  write_soon();
}

void Call::write_soon() {
  if (std::exchange(writing_, true)) return;
  loop_.defer([self = shared_from_this()] { self->write_next(); });
}

void Call::write_next() {
  if (broken_) {
    unsent_.clear();
    return release(unsent_bytes_);
  }
  if (unsent_.empty()) {
    writing_ = status_.has_value();
    if (status_) stream_.Finish(*status_, loop_.tag([self = shared_from_this()](bool /*ok*/) {}));
    return;
  }
  const std::size_t size = weight(unsent_.front());
  const grpc::ByteBuffer message = to_buffer(std::move(unsent_.front()));
  unsent_.pop_front();
  const bool last = unsent_.empty() && status_ && status_->ok();
  void* written = loop_.tag([self = shared_from_this(), size, last](bool ok) {
    self->release(size);
    self->broken_ = self->broken_ || !ok;
    if (!last) self->write_next();
  });
  if (last) return stream_.WriteAndFinish(message, {}, *status_, written);
  grpc::WriteOptions options;
  // The first write carries the headers, and would never complete if it were held back.
  if (std::exchange(wrote_before_, true) && !unsent_.empty()) options.set_buffer_hint();
  stream_.Write(message, options, written);
}

void Call::release(std::size_t bytes) {
  unsent_bytes_ -= bytes;
  if (usage_) usage_->unsent_bytes -= bytes;
}

}  // namespace quorate
