// A running member, with its threads, databases and connections. A process may hold several.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "config/address.h"
#include "config/profile.h"
#include "core/result.h"
#include "runtime/vitals.h"

namespace quorate {

enum class LogTarget : std::uint8_t {
  standard_error,
  file,  ///< node.log in the member's folder, rotated by size.
  none,
};

struct NodeOptions {
  std::filesystem::path folder;
  LogTarget log = LogTarget::standard_error;
  /// Called at most once, on one of the node's threads, when its disk fails, it cannot repair
  /// damage, or its request to join has failed. The member has stopped taking part by then. It must
  /// not stop or destroy the node itself.
  std::function<void(const Error&)> on_failure;
  /// The folder is an old copy, so the member has forgotten its later promises.
  bool restored = false;
  /// The fault `wipe` may erase its databases. For demonstrations only.
  bool allow_wipe = false;
  /// Each line of the log is a JSON object.
  bool log_json = false;
  /// Where its application listens, in place of what its settings say.
  std::optional<Address> application;
};

/// It is watched and steered through the public API alone, wherever it runs.
class Node {
 public:
  /// Returns once the member listens or, in a folder from `prepare_newcomer`, has begun to ask to
  /// join; it then starts by itself when it is admitted. A bad file is `invalid`; a folder or port
  /// in use is `refused`; a database that cannot be read is `storage`.
  [[nodiscard]] static Result<std::unique_ptr<Node>> start(const NodeOptions& options);
  /// Stops it.
  ~Node();

  [[nodiscard]] const std::string& name() const;
  /// "HOST:PORT".
  [[nodiscard]] std::string listen_address() const;
  /// A profile with the member's own key, which every member accepts as a viewer's.
  [[nodiscard]] Profile viewer_profile() const;

  /// Nothing while it asks to join, repairs its databases or has stopped, or if its thread does not
  /// answer within `patience`. For any thread but the node's own.
  [[nodiscard]] std::optional<Vitals> vitals(Duration patience);

  /// Hands over any leadership, ends all calls, and frees the port and the folder. It may be called
  /// again, from any thread but the node's own.
  void stop();

 private:
  class Parts;
  explicit Node(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace quorate
