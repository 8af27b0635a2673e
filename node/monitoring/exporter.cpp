#include "monitoring/exporter.h"

#include <prometheus/text_serializer.h>

#include <algorithm>
#include <mutex>

#include "client/client.h"
#include "config/ports.h"
#include "monitoring/metrics.h"
#include "monitoring/web_server.h"

namespace quorate {
namespace {

using Steady = std::chrono::steady_clock;

/// Anybody may scrape, so a flood of scrapes must not become a flood of calls to every member.
constexpr Duration kScrapeLifetime = std::chrono::milliseconds(500);
constexpr Duration kAnswerPatience = std::chrono::seconds(1);

class Scraper {
 public:
  explicit Scraper(Node& node) : node_(node) {}

  std::string scrape() {
    const std::scoped_lock lock(mutex_);
    if (Steady::now() < good_until_) return text_;
    const std::optional<Vitals> vitals = node_.vitals(kAnswerPatience);
    text_ = prometheus::TextSerializer().Serialize(
        metrics_of(node_.viewer_profile().cluster, node_.name(), vitals,
                   vitals ? picture_around(vitals->status) : ClusterPicture()));
    good_until_ = Steady::now() + kScrapeLifetime;
    return text_;
  }

 private:
  /// The member's own answer is taken directly, as it may not reach its own outside address.
  ClusterPicture picture_around(const Status& own) {
    if (!client_) {
      auto opened = Client::open(node_.viewer_profile(), {.timeout = kAnswerPatience});
      if (opened) client_ = std::move(*opened);
    }
    std::vector<MemberView> views;
    if (auto asked = client_ ? client_->picture() : ClusterPicture()) {
      for (MemberPicture& member : asked->members) views.push_back(std::move(member.view));
    }
    auto self = std::ranges::find(views, own.node, &MemberView::name);
    if (self == views.end()) self = views.insert(self, {.name = own.node});
    if (self->reach != Reach::answers) {
      *self = {own.node, Reach::answers, std::make_shared<const Status>(own)};
    }
    return make_picture(std::move(views));
  }

  Node& node_;
  std::mutex mutex_;
  std::unique_ptr<Client> client_;
  std::string text_;
  Steady::time_point good_until_;
};

}  // namespace

struct Exporter::Parts {
  explicit Parts(Node& node) : scraper(node) {}

  Scraper scraper;
  std::unique_ptr<WebServer> server;
};

Result<std::unique_ptr<Exporter>> Exporter::start(const Address& address, Node& node) {
  const auto listeners = listen_on(address);
  if (!listeners) {
    const bool in_use = listeners.error().code == ErrorCode::refused;
    return failure(listeners.error().code,
                   "--metrics: cannot listen on " + to_string(address) +
                       (in_use ? ": the port is in use; stop what is using it"
                               : "; give an address of this machine, and a port that you may use"));
  }
  auto parts = std::make_unique<Parts>(node);
  auto server =
      WebServer::start(*listeners, {"/metrics", "text/plain; version=0.0.4; charset=utf-8",
                                    std::bind_front(&Scraper::scrape, &parts->scraper)});
  if (!server) return failure(server.error().code, "--metrics: " + server.error().message);
  parts->server = std::move(*server);
  return std::unique_ptr<Exporter>(new Exporter(std::move(parts)));
}

Exporter::Exporter(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

Exporter::~Exporter() = default;

}  // namespace quorate
