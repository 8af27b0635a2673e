#include "state/machine.h"

#include <algorithm>

#include "core/overloaded.h"
#include "state/payload.h"

namespace quorate {
namespace {

constexpr std::string_view kProgressKey = "progress";
constexpr std::string_view kGovernanceKey = "governance";
constexpr std::string_view kVersionsKey = "versions";
/// A request advances the position by one more for this many writes, so that the results kept are
/// bounded in bytes as well as in number.
constexpr std::size_t kWritesPerPosition = 64;

struct KeptResult {
  Height height = 0;
  std::vector<Outcome> outcomes;

  static auto fields(auto& self) { return std::tie(self.height, self.outcomes); }
};

/// It holds no words, which would differ between releases.
struct KeptAct {
  Height height = 0;
  bool accepted = false;
  std::uint64_t proposal = 0;
  ProposalState state = ProposalState::open;

  static auto fields(auto& self) {
    return std::tie(self.height, self.accepted, self.proposal, self.state);
  }
};

struct SavedGovernance {
  Bytes epoch;
  GovernanceState state;

  static auto fields(auto& self) { return std::tie(self.epoch, self.state); }
};

Governance load_governance(Store& state, Epoch genesis) {
  const std::optional<Bytes> stored = state.get(Table::meta, kGovernanceKey);
  if (!stored) return Governance(std::move(genesis));
  auto saved = decode_stored<SavedGovernance>(*stored, "members and proposals", Volume::state);
  Result<Epoch> epoch = decode_epoch(saved.epoch);
  if (!epoch) throw StorageError(epoch.error().message);
  return Governance(std::move(*epoch), std::move(saved.state));
}

/// Results sort by expiry, so the expired ones are a range.
Bytes result_key(const Hash& request, Position expiry) {
  return ordered_key(expiry).append(request.view());
}

}  // namespace

Machine::Machine(Journal& state, Epoch genesis, Keys& keys, const Hash& cluster)
    : state_(state),
      keys_(keys),
      cluster_(cluster),
      values_(state),
      genesis_(std::move(genesis)),
      governance_(genesis_) {
  reload();
}

void Machine::reload() {
  governance_ = load_governance(state_, genesis_);
  const std::optional<Bytes> progress = state_.get(Table::meta, kProgressKey);
  progress_ = progress ? decode_stored<Progress>(*progress, "the state's height", Volume::state)
                       : Progress();
  const std::optional<Bytes> versions = state_.get(Table::meta, kVersionsKey);
  // A release without state versions saved no such row, and only a replay can work it out.
  was_saved_ = progress && versions;
  versions_ = versions ? decode_stored<Versions>(*versions, "state versions", Volume::state)
                       : Versions(genesis_);
  const std::optional<Bytes> application = state_.get(Table::meta, kApplicationKey);
  application_ =
      application ? decode_stored<ApplicationRecord>(*application, "the application", Volume::state)
                  : ApplicationRecord();
  find_last_result();
}

/// Few results expire more than a window ahead, so only those are read.
void Machine::find_last_result() {
  last_result_.clear();
  state_.scan(Table::results, "", [this](std::string_view /*key*/, std::string_view /*value*/) {
    last_result_ = ordered_key(progress_.position + epoch().settings.retry_window);
    return false;
  });
  state_.scan(Table::results, Bytes(last_result_),
              [this](std::string_view key, std::string_view /*value*/) {
                last_result_ = key;
                return true;
              });
  last_sealed_result_ = last_result_;
}

Execution Machine::execute(const Block& block) {
  ensure(block.header.height == progress_.height + 1, "blocks execute in order");
  progress_.height = block.header.height;
  Execution execution;
  for (const BatchPtr& batch : block.batches) {
    std::optional<Payload> payload = open_batch(*batch);
    if (!payload) continue;
    const MemberId origin = batch->origin;
    for (Item& item : *payload) {
      match(
          item, [&](Request& request) { execute(std::move(request), execution); },
          [&](Act& act) { execute(act, origin, execution); },
          [&](Report& report) { governance_.execute(origin, std::move(report)); },
          [&](Wish& wish) {
            governance_.execute(origin, wish);
            execution.wishes.emplace_back(origin, wish);
          },
          [&](Attestation& attestation) { execute(attestation, origin, execution); },
          [&](BackupLog& log) {
            if (const Member* maker = epoch().find(origin))
              versions_.execute(*maker, std::move(log));
          },
          [&](Hosting& /*hosting*/) { application_.add_host(origin); });
    }
  }
  execution.closed_epoch = governance_.finish_block(block.header);
  std::ranges::move(governance_.take_events(), std::back_inserter(execution.events));
  application_.finish_block(epoch());
  versions_.finish_block(block, progress_.writes, epoch().settings, execution.closed_epoch);
  if (execution.closed_epoch) {
    progress_.digest = sha256({progress_.digest.view(), encode_epoch(epoch())});
  }
  return execution;
}

void Machine::execute(Request request, Execution& execution) {
  const Hash digest = request.digest();
  std::optional<Reply> reply = settled(request, digest);
  if (auto near = check_horizon(request.expiry); !reply && !near) reply = failure(near.error());
  if (!reply && request.is_for_application() && !application_.open) {
    // Only a faulty member orders one this early, and another copy may be ordered later.
    reply = failure(ErrorCode::outcome_unknown, "too few voters have an application");
  }
  if (reply) {
    execution.marks.append(request.writes.size(), Execution::kNotExecuted);
    execution.answers.push_back({digest, std::move(*reply)});
    return;
  }

  KeptResult result{.height = progress_.height};
  result.outcomes.reserve(request.writes.size());
  if (request.is_for_application()) {
    if (!execution.application) execution.application = ApplicationLink{application_.height};
    application_.height = progress_.height;
    ++application_.requests;
  }
  for (Write& write : request.writes) {
    result.outcomes.push_back(write.kind == WriteKind::submit
                                  ? Outcome::done
                                  : values_.apply(std::move(write), progress_.height));
    execution.marks.push_back(static_cast<char>(result.outcomes.back()));
  }
  keep_result(digest, request.expiry, encode(result));
  progress_.position += result.outcomes.size() / kWritesPerPosition;
  progress_.writes += result.outcomes.size();
  execution.answers.push_back(
      {digest, WriteReply{result.height, std::move(result.outcomes), progress_.position}});
}

void Machine::execute(const Act& act, MemberId origin, Execution& execution) {
  const Hash digest = act.digest();
  // An invitation makes a join happen once, so a join needs no expiry and no kept result.
  const bool joins = std::holds_alternative<Join>(act.deed);
  std::optional<Reply> reply = settled(act, digest);
  if (auto near = check_horizon(act.expiry); !reply && !joins && !near) {
    reply = failure(near.error());
  }
  if (reply) {
    execution.answers.push_back({digest, std::move(*reply), origin});
    return;
  }
  Result<ActReply> done = governance_.execute(act, progress_.height);
  if (done && std::holds_alternative<AskVersion>(act.deed)) done->proposal = versions_.ask();
  if (!joins) {
    const ActReply kept = done.value_or(ActReply{.height = progress_.height});
    keep_result(digest, act.expiry,
                encode(KeptAct{kept.height, done.has_value(), kept.proposal, kept.state}));
  }
  execution.answers.push_back({digest, done});
}

void Machine::execute(const Attestation& attestation, MemberId origin, Execution& execution) {
  if (!versions_.execute(origin, attestation, epoch(), keys_, cluster_)) return;
  const CertifiedVersion& certified =
      execution.certified.emplace_back(versions_.registry().latest.value());
  Event& event = execution.events.emplace_back(Event{.kind = EventKind::version_certified,
                                                     .round = certified.version.number,
                                                     .height = certified.version.height});
  for (const Endorsement& each : certified.proof)
    event.members.push_back(epoch().name_of(each.signer));
}

std::optional<Reply> Machine::settled(const Request& request, const Hash& digest) {
  if (auto current = check_expiry(request.expiry); !current) return failure(current.error());
  const auto stored = kept_result(digest, request.expiry);
  if (!stored) return std::nullopt;
  auto result = decode_stored<KeptResult>(*stored, "a request's result", Volume::state);
  return WriteReply{result.height, std::move(result.outcomes), progress_.position};
}

std::optional<Reply> Machine::settled(const Act& act, const Hash& digest) {
  if (std::holds_alternative<Join>(act.deed)) {
    if (const auto repeated = governance_.repeated_join(act)) return *repeated;
  } else if (auto current = check_expiry(act.expiry); !current) {
    return failure(current.error());
  } else if (const auto stored = kept_result(digest, act.expiry)) {
    const auto kept = decode_stored<KeptAct>(*stored, "an act's result", Volume::state);
    if (kept.accepted) return ActReply{kept.height, kept.proposal, kept.state, true};
    return failure(ErrorCode::refused, "this very act was refused in block " +
                                           std::to_string(kept.height) + "; sign a new one");
  }
  if (auto authentic = governance_.authenticate(act, keys_, cluster_); !authentic) {
    return failure(authentic.error());
  }
  return std::nullopt;
}

Result<> Machine::check_expiry(Position expiry) const {
  if (expiry > progress_.position) return {};
  return failure(ErrorCode::outcome_unknown,
                 "the request has expired, and with it any record of an earlier attempt; read "
                 "what it would change to see whether it took effect");
}

Result<> Machine::check_horizon(Position expiry) const {
  if (expiry <= progress_.position + (2 * epoch().settings.retry_window)) return {};
  // Not a refusal: a copy that is ordered later may be near enough.
  return failure(ErrorCode::outcome_unknown,
                 "the request's expiry is more than two retry windows ahead of the ledger");
}

/// A new request nearly always expires after all that were saved, and so costs no read of the disk.
std::optional<Bytes> Machine::kept_result(const Hash& digest, Position expiry) {
  const Bytes key = result_key(digest, expiry);
  return key > last_sealed_result_ ? state_.get_unsealed(Table::results, key)
                                   : state_.get(Table::results, key);
}

void Machine::keep_result(const Hash& digest, Position expiry, Bytes result) {
  ++progress_.position;
  progress_.digest = sha256({progress_.digest.view(), digest.view(), result});
  Bytes key = result_key(digest, expiry);
  if (key > last_result_) last_result_ = key;
  state_.put(Table::results, std::move(key), std::move(result));
}

ReadReply Machine::read(const Query& query) {
  ReadReply reply = values_.read(query);
  reply.height = progress_.height;
  return reply;
}

void Machine::prepare_save() {
  last_sealed_result_ = last_result_;
  state_.erase_range(Table::results, "", ordered_key(progress_.position + 1));
  state_.put(Table::meta, Bytes(kProgressKey), encode(progress_));
  state_.put(Table::meta, Bytes(kVersionsKey), encode(versions_));
  if (application_.is_in_use()) {
    state_.put(Table::meta, Bytes(kApplicationKey), encode(application_));
  } else if (state_.get(Table::meta, kApplicationKey)) {
    state_.erase(Table::meta, Bytes(kApplicationKey));
  }
  state_.put(Table::meta, Bytes(kGovernanceKey),
             encode(SavedGovernance{encode_epoch(epoch()), governance_.state()}));
}

}  // namespace quorate
