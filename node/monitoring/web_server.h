// Serves one page over plain HTTP, on threads of its own.
//
// prometheus-cpp brings a server too, but Debian builds that without IPv6.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "config/descriptor.h"
#include "core/result.h"

struct MHD_Daemon;

namespace quorate {

class WebServer {
 public:
  struct Page {
    std::string path;
    std::string media_type;
    /// Is called on the server's threads, of which each listener has one.
    std::function<std::string()> make;
  };

  [[nodiscard]] static Result<std::unique_ptr<WebServer>> start(
      const std::vector<Descriptor>& listeners, Page page);
  explicit WebServer(Page page) : page_(std::move(page)) {}
  WebServer(const WebServer&) = delete;
  WebServer& operator=(const WebServer&) = delete;
  /// Waits for the pages that are being made, and frees the port.
  ~WebServer();

 private:
  Page page_;
  std::vector<MHD_Daemon*> daemons_;
};

}  // namespace quorate
