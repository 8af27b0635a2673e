#include "monitoring/web_server.h"

#include <fcntl.h>
#include <microhttpd.h>

#include <string_view>

namespace quorate {
namespace {

/// Anybody may connect, and the member's own port needs its descriptors.
constexpr unsigned kMostWebConnections = 32;
constexpr unsigned kIdleWebSeconds = 3;

MHD_Result reply_with(MHD_Connection* connection, unsigned status, const std::string& media_type,
                      std::string body) {
  const std::unique_ptr<MHD_Response, decltype(&MHD_destroy_response)> response(
      MHD_create_response_from_buffer(body.size(), body.data(), MHD_RESPMEM_MUST_COPY),
      &MHD_destroy_response);
  if (!response) return MHD_NO;
  MHD_add_response_header(response.get(), MHD_HTTP_HEADER_CONTENT_TYPE, media_type.c_str());
  return MHD_queue_response(connection, status, response.get());
}

MHD_Result on_web_request(void* served, MHD_Connection* connection, const char* path,
                          const char* method, const char* /*version*/, const char* /*upload*/,
                          std::size_t* /*upload_bytes*/, void** /*state*/) {
  const auto& page = *static_cast<const WebServer::Page*>(served);
  const std::string_view verb = method;
  if (path != page.path || (verb != MHD_HTTP_METHOD_GET && verb != MHD_HTTP_METHOD_HEAD)) {
    return reply_with(connection, MHD_HTTP_NOT_FOUND, "text/plain",
                      "This port serves only GET " + page.path + "\n");
  }
  return reply_with(connection, MHD_HTTP_OK, page.media_type, page.make());
}

}  // namespace

Result<std::unique_ptr<WebServer>> WebServer::start(const std::vector<Descriptor>& listeners,
                                                    Page page) {
  auto server = std::make_unique<WebServer>(std::move(page));
  for (const Descriptor& listener : listeners) {
    // The library closes the socket that it is given.
    const int copy = ::fcntl(listener.get(), F_DUPFD_CLOEXEC, 0);
    if (copy < 0) return failure(ErrorCode::exhausted, "there are too many open files");
    MHD_Daemon* daemon = MHD_start_daemon(
        MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC, 0, nullptr, nullptr, &on_web_request,
        &server->page_, MHD_OPTION_LISTEN_SOCKET, copy, MHD_OPTION_CONNECTION_LIMIT,
        kMostWebConnections, MHD_OPTION_CONNECTION_TIMEOUT, kIdleWebSeconds, MHD_OPTION_END);
    if (daemon == nullptr) return failure(ErrorCode::exhausted, "the web server cannot start");
    server->daemons_.push_back(daemon);
  }
  return server;
}

WebServer::~WebServer() {
  for (MHD_Daemon* daemon : daemons_) MHD_stop_daemon(daemon);
}

}  // namespace quorate
