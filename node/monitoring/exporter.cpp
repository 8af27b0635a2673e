#include "monitoring/exporter.h"

#include <prometheus/collectable.h>
#include <prometheus/exposer.h>

#include <algorithm>
#include <mutex>

#include "client/client.h"
#include "config/ports.h"
#include "monitoring/metrics.h"

namespace quorate {
namespace {

using Steady = std::chrono::steady_clock;

/// Anybody may scrape, so a flood of scrapes must not become a flood of calls to every member.
constexpr Duration kScrapeLifetime = std::chrono::milliseconds(500);
constexpr Duration kAnswerPatience = std::chrono::seconds(1);

class Scraper final : public prometheus::Collectable {
 public:
  explicit Scraper(Node& node) : node_(node) {}

  std::vector<prometheus::MetricFamily> Collect() const override {
    const std::scoped_lock lock(mutex_);
    if (Steady::now() < good_until_) return families_;
    const std::optional<Vitals> vitals = node_.vitals(kAnswerPatience);
    families_ = metrics_of(node_.viewer_profile().cluster, node_.name(), vitals,
                           vitals ? picture_around(vitals->status) : ClusterPicture());
    good_until_ = Steady::now() + kScrapeLifetime;
    return families_;
  }

 private:
  /// The member's own answer is taken directly, as it may not reach its own outside address.
  ClusterPicture picture_around(const Status& own) const {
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
  mutable std::mutex mutex_;
  mutable std::unique_ptr<Client> client_;
  mutable std::vector<prometheus::MetricFamily> families_;
  mutable Steady::time_point good_until_;
};

}  // namespace

struct Exporter::Parts {
  Parts(const Address& address, Node& node)
      : scraper(std::make_shared<Scraper>(node)),
        // A connection holds a thread until it has sent its request.
        exposer({"listening_ports", to_string(address), "num_threads", "8", "request_timeout_ms",
                 "3000"}) {
    exposer.RegisterCollectable(scraper);
  }

  std::shared_ptr<Scraper> scraper;
  prometheus::Exposer exposer;
};

Result<std::unique_ptr<Exporter>> Exporter::start(const Address& address, Node& node) try {
  return std::unique_ptr<Exporter>(new Exporter(std::make_unique<Parts>(address, node)));
} catch (const std::runtime_error& /*vague*/) {
  // The web server does not say why.
  const auto tried = listen_on(address);
  const bool in_use = !tried && tried.error().code == ErrorCode::refused;
  return failure(in_use ? ErrorCode::refused : ErrorCode::invalid,
                 "--metrics: cannot listen on " + to_string(address) +
                     (in_use ? ": the port is in use; stop what is using it"
                             : "; give an address of this machine, and a port that you may use"));
}

Exporter::Exporter(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

Exporter::~Exporter() = default;

}  // namespace quorate
