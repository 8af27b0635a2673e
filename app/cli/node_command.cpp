// `quorate node`.
#include <sys/resource.h>

#include <csignal>

#include "api/transport.h"
#include "cli/commands.h"
#include "cli/interrupts.h"
#include "cli/output.h"
#include "monitoring/exporter.h"
#include "monitoring/supervisor.h"
#include "runtime/node.h"

namespace quorate::cli {

int run_node(const Options& options, const NodeArguments& arguments) {
  // A member outlives whatever reads its log, and reports a file size limit as a full disk.
  std::ignore = std::signal(SIGPIPE, SIG_IGN);
  std::ignore = std::signal(SIGXFSZ, SIG_IGN);
  // The usual soft limit of 1,024 open files is there for `select`, which nothing here uses.
  if (rlimit files{}; ::getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    ::setrlimit(RLIMIT_NOFILE, &files);
  }
  api::silence_grpc_log();
  Interrupts interrupts;
  std::optional<Error> broken;
  const auto node = Node::start({.folder = arguments.folder,
                                 .on_failure =
                                     [&](const Error& error) {
                                       broken = error;
                                       interrupts.request_stop();
                                     },
                                 .restored = arguments.restored,
                                 .log_json = options.json,
                                 .application = arguments.application});
  if (!node) return fail(node.error());
  const auto exporter =
      arguments.metrics ? Exporter::start(*arguments.metrics, **node) : std::unique_ptr<Exporter>();
  if (!exporter) return fail(exporter.error());
  for (Supervisor supervisor(**node); !interrupts.wait(supervisor.report());) {
  }
  (*node)->stop();
  return broken ? fail(*broken) : kExitDone;
}

}  // namespace quorate::cli
