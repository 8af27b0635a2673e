#include "runtime/application_jobs.h"

#include "api/methods.h"
#include "core/text.h"
#include "quorate/v1/application.pb.h"
#include "runtime/application_call.h"
#include "state/snapshot.h"

namespace quorate {
namespace {

constexpr Duration kQuickCallPatience = std::chrono::seconds(10);
/// Giving up on a block only leads to sending it again, so a slow one is given time.
constexpr Duration kSlowCallPatience = std::chrono::minutes(5);
constexpr Duration kSnapshotPartPatience = std::chrono::minutes(1);

template <class Message>
Result<Message> application_message(const Result<Bytes>& bytes) {
  if (!bytes) return failure(bytes.error());
  Message message;
  if (message.ParseFromString(*bytes)) return message;
  return failure(ErrorCode::refused, "its reply is not a valid " + message.GetTypeName());
}

void set_place(const Hash& cluster, std::optional<Height> height, v1::Place& out) {
  if (!height) return;
  out.set_cluster(std::string(cluster.view()));
  out.set_height(*height);
}

Result<std::optional<Height>> place_from(const Hash& cluster, const v1::Place& place) {
  if (place.cluster().empty() && place.height() == 0) return std::nullopt;
  if (place.cluster() == cluster.view()) return place.height();
  return failure(ErrorCode::unavailable,
                 place.cluster().empty()
                     ? "its place has a height but no cluster; it must store the place whole"
                     : "it holds the state of another cluster; start it with none");
}

Result<ApplicationOutput> applied_from(const Hash& cluster, const Result<Bytes>& reply) {
  return application_message<v1::Applied>(reply).and_then([&](v1::Applied applied) {
    return place_from(cluster, applied.place()).map([&](std::optional<Height> place) {
      ApplicationOutput output{.place = place, .digest = applied.digest()};
      std::ranges::move(*applied.mutable_results(), std::back_inserter(output.results));
      return output;
    });
  });
}

void set_input(ApplicationInput& input, v1::ApplicationRequest& out) {
  // The member that took the call wrote the name, and protobuf refuses text that is not UTF-8.
  out.set_user(printable(input.user));
  out.set_request(std::move(input.body));
}

Result<Bytes> sound_chunk(const SnapshotFile& file, const Manifest& manifest, std::size_t index) {
  Result<Bytes> chunk = file.chunk(index);
  if (chunk && sha256(*chunk) == manifest.chunks.at(index)) return chunk;
  return failure(ErrorCode::storage, "the state version that it needs is damaged");
}

}  // namespace

ApplicationJobs::ApplicationJobs(const Address& address, const std::filesystem::path& member_folder,
                                 const Hash& cluster, Done done)
    : channel_(open_application_channel(address)),
      snapshots_(member_folder),
      cluster_(cluster),
      done_(std::move(done)) {}

ApplicationJobs::~ApplicationJobs() {
  stop();
}

void ApplicationJobs::run(ApplicationJob job) {
  const bool queries = std::holds_alternative<QueryApplication>(job);
  (queries ? queries_ : blocks_).run([this, queries, job = std::move(job)]() mutable {
    Output output = std::visit([this](auto& each) { return call(each); }, job);
    done_(queries ? Lane::queries : Lane::application, output.map([](ApplicationOutput& own) {
      return JobOutput{.application = std::move(own)};
    }));
  });
}

Result<Bytes> ApplicationJobs::ask(const char* method, Duration patience, Bytes request) {
  ApplicationCall call(channel_, method, patience, stop_.get_token());
  return call.write(std::move(request), true).and_then([&] { return call.read_only_reply(); });
}

ApplicationJobs::Output ApplicationJobs::call(const AskApplication& /*job*/) {
  return applied_from(cluster_, ask(api::method::kGetApplied, kQuickCallPatience, {}));
}

ApplicationJobs::Output ApplicationJobs::call(ApplyBlock& job) {
  v1::ApplicationBlock block;
  set_place(cluster_, job.previous, *block.mutable_previous());
  set_place(cluster_, job.height, *block.mutable_place());
  block.set_time_ms(job.time_ms);
  for (ApplicationInput& input : job.requests) set_input(input, *block.add_requests());
  return applied_from(cluster_,
                      ask(api::method::kApply, kSlowCallPatience, block.SerializeAsString()));
}

ApplicationJobs::Output ApplicationJobs::call(QueryApplication& job) {
  v1::ApplicationRequest request;
  set_input(job.query, request);
  const auto answer = application_message<v1::ApplicationAnswer>(
      ask(api::method::kQueryApplication, kQuickCallPatience, request.SerializeAsString()));
  if (!answer) return failure(answer.error());
  return place_from(cluster_, answer->place()).map([&](std::optional<Height> place) {
    return ApplicationOutput{.place = place, .results = {answer->result()}};
  });
}

ApplicationJobs::Output ApplicationJobs::call(const RestoreApplication& job) {
  const Result<SnapshotFile> file = snapshots_.open(job.height);
  if (!file) return failure(file.error());
  const Result<Bytes> first = sound_chunk(*file, job.manifest, 0);
  if (!first) return failure(first.error());
  const std::optional<Height> place = application_height(*first);
  if (!place) {
    return failure(ErrorCode::refused,
                   "the ledger does not lead on from its state; start it with none");
  }
  ApplicationCall call(channel_, api::method::kRestore, kSlowCallPatience, stop_.get_token());
  v1::SnapshotPart part;
  set_place(cluster_, place, *part.mutable_place());
  for (std::size_t index = 1; index < job.manifest.chunks.size(); ++index) {
    const Result<Bytes> chunk = sound_chunk(*file, job.manifest, index);
    if (!chunk) return failure(chunk.error());
    const std::optional<std::string_view> data = application_data(*chunk);
    if (!data) continue;
    part.set_data(std::string(*data));
    part.set_last(index + 1 == job.manifest.chunks.size());
    if (auto sent = call.write(part.SerializeAsString(), part.last()); !sent) {
      return failure(sent.error());
    }
  }
  if (!part.last()) return failure(ErrorCode::storage, "the state version lacks its part");
  Output output = applied_from(cluster_, call.read_only_reply());
  if (!output || output->place == place) return output;
  return failure(ErrorCode::refused, "after Restore, its place is not the snapshot's");
}

ApplicationJobs::Output ApplicationJobs::call(const OpenApplicationSnapshot& job) {
  auto call = std::make_shared<ApplicationCall>(channel_, api::method::kSnapshot,
                                                kSnapshotPartPatience, stop_.get_token());
  const auto first = call->write({}, true).and_then([&] { return call->read(); });
  if (!first) return failure(first.error());
  if (!*first) return failure(ErrorCode::refused, "its snapshot has no part");
  const auto part = application_message<v1::SnapshotPart>(**first);
  if (!part) return failure(part.error());
  if (place_from(cluster_, part->place()).value_or(std::nullopt) != job.applied) {
    return failure(ErrorCode::refused,
                   "its snapshot is not of block " + std::to_string(job.applied));
  }
  const std::scoped_lock lock(mutex_);
  stream_ = {job.height, std::move(call), part->data()};
  return {};
}

ApplicationJobs::Stream ApplicationJobs::take_stream(Height height) {
  const std::scoped_lock lock(mutex_);
  return stream_.height == height ? std::exchange(stream_, {}) : Stream();
}

Result<> ApplicationJobs::read_snapshot(Height height, const DataSink& sink) {
  const Stream stream = take_stream(height);
  if (!stream.call) return failure(ErrorCode::unavailable, "the application's snapshot has ended");
  const auto blame = [](const Error& error) {
    return failure(error.code, "the application's part is missing, as " + error.message);
  };
  for (Result<> added = sink(stream.first_data);;) {
    if (!added) return added;
    const auto bytes = stream.call->read();
    if (!bytes) return blame(bytes.error());
    if (!*bytes) return {};
    const auto part = application_message<v1::SnapshotPart>(**bytes);
    if (!part) return blame(part.error());
    added = sink(part->data());
  }
}

}  // namespace quorate
