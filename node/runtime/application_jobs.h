// Makes a member's calls to its application, each lane on a thread of its own.
#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <stop_token>

#include "config/address.h"
#include "replica/jobs.h"
#include "runtime/worker.h"
#include "storage/snapshot_folder.h"

namespace grpc {
class Channel;
}  // namespace grpc

namespace quorate {

class ApplicationCall;

class ApplicationJobs {
 public:
  /// Called on a worker's thread.
  using Done = std::function<void(Lane, JobResult)>;
  using DataSink = std::function<Result<>(std::string_view data)>;

  ApplicationJobs(const Address& address, const std::filesystem::path& member_folder,
                  const Hash& cluster, Done done);
  ~ApplicationJobs();

  void run(ApplicationJob job);
  /// Ends the calls under way, and all later ones at once.
  void stop() { stop_.request_stop(); }

  // For any thread. Each ends the stream that `OpenApplicationSnapshot` began for that height.
  [[nodiscard]] Result<> read_snapshot(Height height, const DataSink& sink);
  void drop_snapshot(Height height) { take_stream(height); }

 private:
  struct Stream {
    Height height = 0;
    std::shared_ptr<ApplicationCall> call;
    Bytes first_data;
  };
  using Output = Result<ApplicationOutput>;

  [[nodiscard]] Output call(const AskApplication& job);
  [[nodiscard]] Output call(ApplyBlock& job);
  [[nodiscard]] Output call(const RestoreApplication& job);
  [[nodiscard]] Output call(QueryApplication& job);
  [[nodiscard]] Output call(const OpenApplicationSnapshot& job);
  [[nodiscard]] Result<Bytes> ask(const char* method, Duration patience, Bytes request);
  Stream take_stream(Height height);

  std::shared_ptr<grpc::Channel> channel_;
  SnapshotFolder snapshots_;
  Hash cluster_;
  Done done_;
  std::stop_source stop_;
  std::mutex mutex_;
  Stream stream_;
  Worker blocks_{"quorate-apply"};
  Worker queries_{"quorate-query"};
};

}  // namespace quorate
