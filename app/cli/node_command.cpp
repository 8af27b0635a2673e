// `quorate node`.
#include <csignal>

#include "api/transport.h"
#include "cli/commands.h"
#include "cli/interrupts.h"
#include "cli/output.h"
#include "runtime/node.h"

namespace quorate::cli {

int run_node(const std::string& folder, bool restored) {
  // A member outlives whatever reads its log, and reports a file size limit as a full disk.
  std::ignore = std::signal(SIGPIPE, SIG_IGN);
  std::ignore = std::signal(SIGXFSZ, SIG_IGN);
  api::silence_grpc_log();
  Interrupts interrupts;
  std::optional<Error> broken;
  const auto node = Node::start({.folder = folder,
                                 .on_failure =
                                     [&](const Error& error) {
                                       broken = error;
                                       interrupts.request_stop();
                                     },
                                 .restored = restored});
  if (!node) return fail(node.error());
  while (!interrupts.wait(std::chrono::hours(1))) {
  }
  (*node)->stop();
  return broken ? fail(*broken) : kExitDone;
}

}  // namespace quorate::cli
