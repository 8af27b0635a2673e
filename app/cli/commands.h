// The commands of `quorate` and their arguments. Each returns the exit code.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "cli/connection.h"
#include "cli/record_arguments.h"
#include "core/request.h"
#include "core/settings.h"
#include "runtime/create_cluster.h"

namespace quorate::cli {

struct InitArguments {
  std::string folder;
  ClusterPlan plan;
  std::vector<SettingText> settings;
  /// Separated by commas.
  std::optional<std::string> hosts;
};

struct NodeArguments {
  std::string folder;
  bool restored = false;
  std::optional<Address> metrics;
  std::optional<Address> application;
};

struct WriteArguments {
  std::string key;
  std::optional<std::string> expected;
  std::optional<std::string> value;
  /// Holds the value; "-" for standard input.
  std::optional<std::string> file;
  /// For cas: the key must not exist.
  bool absent = false;
};

struct RequestArguments {
  std::optional<std::string> request;
  /// Holds it; "-" for standard input.
  std::optional<std::string> file;
  bool stale = false;
  bool raw = false;
};

struct ReadArguments {
  /// Or the prefix.
  std::string key;
  bool stale = false;
  bool raw = false;
  bool values = false;
  /// 0 for no limit.
  std::uint64_t limit = 0;
  Height from = 0;
};

struct EventsArguments {
  std::uint32_t recent = 20;
  /// 0 for no limit.
  std::uint64_t limit = 0;
  /// Separated by commas; empty for all.
  std::string kinds;
  RecordArguments record;
};

struct FaultArguments {
  std::vector<std::string> words;
  Duration lifetime = std::chrono::minutes(5);
  bool dry_run = false;
};

struct BenchArguments {
  Duration length = std::chrono::seconds(10);
  std::size_t outstanding = 512;
  std::size_t value_bytes = 128;
  std::uint64_t keys = 100'000;
  bool unary = false;
  /// 0 for no limit.
  std::uint64_t writes = 0;
  bool fill = false;
};

[[nodiscard]] int run_init(const Options& options, InitArguments arguments);
[[nodiscard]] int run_node(const Options& options, const NodeArguments& arguments);
[[nodiscard]] int run_write(const Options& options, WriteKind kind, WriteArguments arguments);
[[nodiscard]] int run_submit(const Options& options, const RequestArguments& arguments);
[[nodiscard]] int run_query(const Options& options, const RequestArguments& arguments);
[[nodiscard]] int run_get(const Options& options, const ReadArguments& arguments);
[[nodiscard]] int run_list(const Options& options, const ReadArguments& arguments);
[[nodiscard]] int run_watch(const Options& options, const ReadArguments& arguments);
/// With `may_stop`, it only says whether that member may.
[[nodiscard]] int run_status(const Options& options, const std::optional<std::string>& may_stop);
[[nodiscard]] int run_drills(const Options& options, std::uint64_t first_seed, std::uint64_t seeds);
[[nodiscard]] int run_receipt(Options options, const std::string& key, Height height);
[[nodiscard]] int run_verify(const Options& options, const std::string& file);
[[nodiscard]] int run_block(const Options& options, Height height);
[[nodiscard]] int run_events(const Options& options, const EventsArguments& arguments);
[[nodiscard]] int run_fault(const Options& options, const FaultArguments& arguments);
[[nodiscard]] int run_bench(const Options& options, const BenchArguments& arguments);

}  // namespace quorate::cli
