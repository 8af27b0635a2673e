#include "runtime/mirror_keeper.h"

#include "client/mirror.h"
#include "core/codec.h"
#include "runtime/backup_jobs.h"

namespace quorate {
namespace {

constexpr Duration kMirrorLookInterval = std::chrono::milliseconds(250);
constexpr Duration kMirrorPauseAfterFailure = std::chrono::seconds(2);
/// Under `lft` the leader changes with every block.
constexpr Duration kMirrorLeaderInterval = std::chrono::seconds(10);

}  // namespace

MirrorKeeper::MirrorKeeper(Log& log, const MemberFolder& folder)
    : log_(log), genesis_(folder.epochs.genesis) {
  if (!folder.config.keeping.mirror.empty()) profile_ = folder.path / folder.config.keeping.mirror;
}

MirrorKeeper::~MirrorKeeper() {
  if (client_) client_->cancel();
}

void MirrorKeeper::step(Time now, FaultLayer& member) {
  if (profile_.empty() || now < not_before_) return;
  not_before_ = now + kMirrorLookInterval;
  if (write_.valid()) {
    if (write_.wait_for(Duration{}) == std::future_status::ready) report(now, write_.get());
    return;
  }
  if (!client_) {
    auto opened = open_mirror(profile_, member.cluster());
    if (!opened) return report(now, failure(opened.error()));
    client_ = std::move(*opened);
  }
  auto registry = registry_of(member);
  auto closings = member.closings(given_.closings + 1);
  if (!registry || !closings) return;
  giving_ = {.closings = given_.closings + closings->size(),
             .registry = hash_of("mirror", registry->epoch, registry->registry),
             .leader = registry->leader,
             .at = now};
  const bool new_leader =
      giving_.leader != given_.leader && now >= given_.at + kMirrorLeaderInterval;
  if (closings->empty() && giving_.registry == given_.registry && !new_leader) return;
  write_ = std::async(std::launch::async,
                      [this, closings = std::move(*closings), registry = std::move(*registry)] {
                        return write_mirror(*client_, genesis_, closings, registry);
                      });
}

void MirrorKeeper::report(Time now, const Result<>& result) {
  if (result) {
    if (!problem_.empty() || given_.registry.is_zero())
      log_.write(LogLevel::info, "The mirror has the registry.");
    given_ = giving_;
    problem_.clear();
    return;
  }
  not_before_ = now + kMirrorPauseAfterFailure;
  if (std::exchange(problem_, result.error().message) != result.error().message)
    log_.write(LogLevel::warning, "Cannot write to the mirror: " + problem_);
}

}  // namespace quorate
