#include "monitoring/metrics.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>

namespace quorate {
namespace {

using prometheus::ClientMetric;
using prometheus::MetricType;
using Labels = std::vector<ClientMetric::Label>;

/// `Histogram` has eight buckets to a doubling. Those shown double from 128 µs to 17 s.
constexpr std::size_t kBucketsPerEdge = 8;
constexpr std::size_t kFirstEdge = 7;
constexpr std::size_t kLastEdge = 24;

double amount(Duration duration) {
  return std::chrono::duration<double>(duration).count();
}
template <class Number>
double amount(Number number) {
  return static_cast<double>(number);
}

ClientMetric::Histogram coarsened(const Histogram& fine) {
  ClientMetric::Histogram coarse{.sample_count = fine.count()};
  for (std::size_t i = 0; i < fine.buckets.size(); ++i) {
    const double middle = std::exp2((amount(i) - 0.5) / kBucketsPerEdge) / 1e6;
    coarse.sample_sum += amount(fine.buckets[i]) * middle;
  }
  std::uint64_t below = 0;
  for (std::size_t i = 0; i <= kLastEdge * kBucketsPerEdge; ++i) {
    if (i < fine.buckets.size()) below += fine.buckets[i];
    if (i < kFirstEdge * kBucketsPerEdge || i % kBucketsPerEdge != 0) continue;
    coarse.bucket.push_back({below, amount(Duration(std::int64_t{1} << (i / kBucketsPerEdge)))});
  }
  coarse.bucket.push_back({coarse.sample_count, std::numeric_limits<double>::infinity()});
  return coarse;
}

/// Gives every metric the prefix and the labels that say whose it is.
class Sheet {
 public:
  explicit Sheet(Labels common) : common_(std::move(common)) {}

  void gauge(const char* name, const char* help, auto value, const Labels& labels = {}) {
    add(name, help, MetricType::Gauge, labels).gauge.value = amount(value);
  }
  void counter(const char* name, const char* help, std::uint64_t value) {
    add(name, help, MetricType::Counter, {}).counter.value = amount(value);
  }
  void histogram(const char* name, const char* help, const Histogram& value,
                 const Labels& labels = {}) {
    add(name, help, MetricType::Histogram, labels).histogram = coarsened(value);
  }
  std::vector<prometheus::MetricFamily> take() && { return std::move(families_); }

 private:
  ClientMetric& add(const char* name, const char* help, MetricType type, const Labels& labels) {
    const std::string full = std::string("quorate_") + name;
    auto family = std::ranges::find(families_, full, &prometheus::MetricFamily::name);
    if (family == families_.end()) family = families_.insert(family, {full, help, type, {}});
    ClientMetric& metric = family->metric.emplace_back();
    metric.label = common_;
    metric.label.insert(metric.label.end(), labels.begin(), labels.end());
    return metric;
  }

  Labels common_;
  std::vector<prometheus::MetricFamily> families_;
};

void add_outside(Sheet& sheet, const OrderingStatus& ordering) {
  std::size_t troubled = 0;
  Duration delay{};
  if (ordering.audit) {
    for (const OutsideReport& report : ordering.audit->outside) {
      troubled += report.is_troubled() ? 1 : 0;
      if (report.candidate == ordering.service) delay = report.delay;
    }
  }
  sheet.gauge("outside_troubled", "Outside ordering services that it finds slow or worse.",
              troubled);
  sheet.gauge("outside_delay_seconds", "From its last broadcast through one to the delivery.",
              delay);
}

void add_ledger(Sheet& sheet, const Status& status) {
  for (const Level level : {Level::none, Level::prepared, Level::committed}) {
    Height height = status.height;
    for (const BlockReport& block : status.ordering.pending) {
      if (block.level >= level) height = std::max(height, block.height);
    }
    sheet.gauge("height", "The highest block at this consensus level or above.", height,
                {{"level", std::string(to_string(level))}});
  }
  sheet.counter("writes_total", "Writes executed since genesis.", status.writes);
  sheet.histogram("commit_duration_seconds", "From arrival to execution of its clients' writes.",
                  status.commit_latency);
  sheet.gauge("round", "The round, view or term.", status.ordering.round);
  sheet.gauge("is_leader", "Whether it leads.", status.ordering.leader == status.node);
  sheet.gauge("epoch", "Rises with each change of members, users or settings.", status.epoch);
  sheet.gauge("ordering_service", "The number of the ordering service, which rises with a change.",
              status.ordering.number, {{"engine", status.ordering.service}});
  sheet.gauge("ordering_change_requests", "Voters known to ask for another ordering service.",
              status.ordering.audit ? status.ordering.audit->requests.size() : 0);
  add_outside(sheet, status.ordering);
  sheet.gauge("open_proposals", "Proposals that wait for signatures.", status.open_proposals);
  sheet.gauge("state_version", "The latest state version that a quorum has signed.",
              status.state_version);
}

void add_heartbeats(Sheet& sheet, const Status& status) {
  sheet.gauge("has_quorum", "Whether the voters that answer it make a quorum.", status.has_quorum);
  for (const MemberStatus& row : status.members) {
    if (row.name == status.node) {
      sheet.gauge("is_voter", "Whether it has a vote.", row.role == MemberRole::voter);
    } else if (row.watched) {
      const Labels peer{{"peer", row.name}};
      sheet.gauge("peer_alive", "Whether the peer answers its heartbeats.", row.alive, peer);
      sheet.gauge("peer_missed_heartbeats", "Heartbeats in a row that the peer has not answered.",
                  row.missed, peer);
      sheet.gauge("peer_round_trip_seconds", "The round trip of a heartbeat.", row.round_trip,
                  peer);
    }
  }
  sheet.counter("refused_messages_total", "Bad messages from peers.", status.refused_messages);
}

void add_queues(Sheet& sheet, const Vitals& vitals) {
  const Status& status = vitals.status;
  for (const auto& [volume, syncs] :
       {std::pair("log", &vitals.log_syncs), {"state", &vitals.state_syncs}}) {
    sheet.histogram("sync_duration_seconds", "How long a write to a database takes to be durable.",
                    *syncs, {{"volume", volume}});
  }
  sheet.gauge("disk_stalled", "Whether its disk fails or does not keep up.",
              !status.disk_problem.empty());
  sheet.gauge("waiting_calls", "Its clients' calls that wait for a commit.", status.waiting_calls);
  sheet.gauge("longest_wait_seconds", "How long the oldest of them has waited.",
              status.longest_wait);
  sheet.gauge("queued_bytes", "What its queues, pool and uncommitted blocks hold.",
              status.held_bytes);
  sheet.gauge("stalled_seconds", "How long it has had work and no commit.", status.stalled_for);
  sheet.gauge("uptime_seconds", "Since it started.", status.running_for);
}

void add_application(Sheet& sheet, const Status& status) {
  const ApplicationCopy* own = copy_in(&status, status.node);
  if (own == nullptr || !status.application) return;
  sheet.counter("application_requests_total", "Requests that the ledger has ordered for it.",
                status.application->requests);
  sheet.gauge("application_height", "The last block that its application has applied.",
              own->height);
  sheet.gauge("application_due_height", "The last block that holds a request.",
              status.application->height);
}

void add_verdict(Sheet& sheet, const ClusterPicture& picture, const std::string& member) {
  for (const Health health : {Health::healthy, Health::degraded, Health::stalled}) {
    sheet.gauge("cluster_health", "1 for the health that the cluster has.",
                picture.health == health, {{"health", std::string(to_string(health))}});
  }
  sheet.gauge("cluster_has_quorum", "Whether enough voters take part.", picture.has_quorum);
  sheet.gauge("cluster_voters", "How many members have a vote.", picture.quorum.voters);
  sheet.gauge("cluster_live_voters", "How many of them take part.", picture.live_voters);
  sheet.gauge("cluster_may_stop", "How many more voters may stop before commits do.",
              picture.may_stop);
  sheet.gauge("cluster_may_lie", "How many more voters may lie before safety is at risk.",
              picture.may_lie);
  const MemberPicture* own = picture.find(member);
  sheet.gauge("safe_to_stop", "Whether a quorum would remain without it.",
              own == nullptr || own->safe_to_stop);

  // Prometheus refuses a series that comes twice.
  std::set<std::tuple<Cause, Severity, std::string>> found;
  for (const Finding& finding : picture.findings) {
    if (finding.members.empty()) found.emplace(finding.cause, finding.severity, "");
    for (const std::string& name : finding.members)
      found.emplace(finding.cause, finding.severity, name);
  }
  for (const auto& [cause, severity, subject] : found) {
    sheet.gauge("cluster_finding", "1 for each member that a finding of the diagnosis names.", 1,
                {{"cause", std::string(to_string(cause))},
                 {"severity", std::string(to_string(severity))},
                 {"subject", subject}});
  }
}

}  // namespace

std::vector<prometheus::MetricFamily> metrics_of(const Hash& cluster, const std::string& member,
                                                 const std::optional<Vitals>& vitals,
                                                 const ClusterPicture& picture) {
  Sheet sheet({{"cluster_id", cluster.brief()}, {"member", member}});
  const bool runs = vitals && vitals->status.state == RunState::running &&
                    vitals->status.condition != Participation::removed;
  sheet.gauge("running", "Whether the member takes part and answers its own process.", runs);
  sheet.gauge("serving", "Whether it would serve a write now.", runs && is_serving(vitals->status));
  if (runs) {
    add_ledger(sheet, vitals->status);
    add_heartbeats(sheet, vitals->status);
    add_queues(sheet, *vitals);
    add_application(sheet, vitals->status);
    add_verdict(sheet, picture, member);
  }
  return std::move(sheet).take();
}

}  // namespace quorate
