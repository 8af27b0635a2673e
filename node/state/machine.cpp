#include "state/machine.h"

#include "state/payload.h"

namespace quorate {
namespace {

constexpr std::string_view kProgressKey = "progress";
/// A request advances the position by one more for this many writes, so that the results kept are
/// bounded in bytes as well as in number.
constexpr std::size_t kWritesPerPosition = 64;

struct KeptResult {
  Height height = 0;
  std::vector<Outcome> outcomes;

  static auto fields(auto& self) { return std::tie(self.height, self.outcomes); }
};

/// Results sort by expiry, so the expired ones are a range.
Bytes result_key(const Hash& request, Position expiry) {
  return ordered_key(expiry).append(request.view());
}

}  // namespace

Machine::Machine(Journal& state, Epoch genesis)
    : state_(state), values_(state), epoch_(std::move(genesis)) {
  if (const auto stored = state.get(Table::meta, kProgressKey)) {
    progress_ = decode_stored<Progress>(*stored, "the state's height");
  }
}

Execution Machine::execute(const Block& block) {
  ensure(block.header.height == progress_.height + 1, "blocks execute in order");
  progress_.height = block.header.height;
  Execution execution;
  for (const BatchPtr& batch : block.batches) {
    std::optional<Payload> payload = open_batch(*batch);
    if (!payload) continue;
    for (Item& item : *payload) execute(std::get<Request>(std::move(item)), execution);
  }
  return execution;
}

void Machine::execute(Request request, Execution& execution) {
  const Hash digest = request.digest();
  auto reply = settled(digest, request.expiry);
  if (!reply && request.expiry - progress_.position > 2 * epoch_.settings.retry_window) {
    // Not a refusal: a copy that is ordered later may be near enough.
    reply = failure(ErrorCode::outcome_unknown,
                    "the request's expiry is more than two retry windows ahead of the ledger");
  }
  if (reply) {
    execution.marks.append(request.writes.size(), Execution::kNotExecuted);
    execution.answers.push_back({digest, std::move(*reply)});
    return;
  }

  KeptResult result{.height = progress_.height};
  result.outcomes.reserve(request.writes.size());
  for (Write& write : request.writes) {
    result.outcomes.push_back(values_.apply(std::move(write), progress_.height));
    execution.marks.push_back(static_cast<char>(result.outcomes.back()));
  }
  Bytes kept = encode(result);
  progress_.position += 1 + (result.outcomes.size() / kWritesPerPosition);
  progress_.writes += result.outcomes.size();
  progress_.digest = sha256({progress_.digest.view(), digest.view(), kept});
  state_.put(Table::results, result_key(digest, request.expiry), std::move(kept));
  execution.answers.push_back(
      {digest, WriteReply{result.height, std::move(result.outcomes), progress_.position}});
}

std::optional<Result<WriteReply>> Machine::settled(const Hash& request, Position expiry) {
  if (expiry <= progress_.position) {
    return failure(ErrorCode::outcome_unknown,
                   "the request has expired, and with it any record of an earlier attempt; read "
                   "the keys to see whether it took effect");
  }
  const std::optional<Bytes> stored = state_.get(Table::results, result_key(request, expiry));
  if (!stored) return std::nullopt;
  auto result = decode_stored<KeptResult>(*stored, "a request's result");
  return WriteReply{result.height, std::move(result.outcomes), progress_.position};
}

ReadReply Machine::read(const Query& query) {
  ReadReply reply = values_.read(query);
  reply.height = progress_.height;
  return reply;
}

void Machine::prepare_save() {
  state_.erase_range(Table::results, "", ordered_key(progress_.position + 1));
  state_.put(Table::meta, Bytes(kProgressKey), encode(progress_));
}

}  // namespace quorate
