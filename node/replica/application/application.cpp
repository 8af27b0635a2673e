#include "replica/application/application.h"

#include <algorithm>

#include "core/limits.h"

namespace quorate::application {
namespace {

constexpr std::size_t kWaiterBytes = 256;
/// One block can release thousands of results, each of a megabyte.
constexpr std::size_t kMostHeldAnswerBytes = 24 * limits::kMiB;
/// A copy that lacks this many blocks sends new clients to one that can answer sooner.
constexpr std::size_t kLongestBacklog = 64;
constexpr int kTimeoutsBetweenDeclarations = 10;

}  // namespace

Application::Application(Context& context, const Machine& machine, Ledger& ledger,
                         Snapshots& snapshots)
    : context_(context),
      machine_(machine),
      records_(context.log, ledger),
      tally_(context.setup.self),
      feed_({context, machine, snapshots, records_, tally_}) {}

std::string Application::hindrance() const {
  const std::string its = context_.name + "'s application";
  if (const Height height = tally_.own_differs_at(); height > 0) {
    return its + " differs from the others after block " + std::to_string(height);
  }
  if (feed_.is_restoring()) return its + " is being restored from a state version";
  return feed_.problem().empty() ? "" : its + " is out of service: " + feed_.problem();
}

Result<> Application::admit() const {
  const bool open = machine_.application().open;
  if (!context_.setup.has_application) {
    // While another member may have one, the client should try that.
    return failure(open || tally_.knows_any() ? ErrorCode::unavailable : ErrorCode::refused,
                   context_.name + " has no application; start each member with `quorate node " +
                       "NODE_DIR --application HOST:PORT`");
  }
  if (std::string cause = hindrance(); !cause.empty()) {
    return failure(ErrorCode::unavailable, std::move(cause));
  }
  if (latest_blocks_.size() == kLongestBacklog && feed_.place() < latest_blocks_.front()) {
    return failure(ErrorCode::unavailable, context_.name + "'s application is catching up");
  }
  if (open) return {};
  return failure(ErrorCode::unavailable, "the ledger takes no requests until " +
                                             std::to_string(machine_.epoch().quorum().size()) +
                                             " voters have an application that answers");
}

void Application::await_result(Ticket ticket, const RequestName& name, WriteReply reply) {
  const Height height = heights_[ticket] = reply.height;
  results_.insert({{height, ticket}, {name, std::move(reply)}});
}

void Application::await_answer(Ticket ticket, Query query) {
  query_bytes_ += query.key.size();
  queries_.push_back({.ticket = ticket,
                      .query = {std::move(query.user), std::move(query.key)},
                      .least = query.stale ? std::nullopt : machine_.application().height});
}

void Application::on_cancel(Ticket ticket) {
  if (const auto height = heights_.extract(ticket)) results_.erase({height.mapped(), ticket});
  const auto query = std::ranges::find(queries_, ticket, &AwaitedAnswer::ticket);
  if (query == queries_.end()) return;
  query_bytes_ -= query->query.body.size();
  queries_.erase(query);
}

void Application::on_committed(Height height, const Execution& execution) {
  if (!execution.application) return;
  records_.add_block(height, *execution.application);
  latest_blocks_.push_back(height);
  if (latest_blocks_.size() > kLongestBacklog) latest_blocks_.pop_front();
}

Result<> Application::on_report(MemberId from, const ApplicationReport& report) {
  return tally_.on_report(from, report, context_.now.steady);
}

std::optional<Item> Application::on_beat(const Epoch& epoch, std::span<const MemberId> peers) {
  const Time now = context_.now.steady;
  if (context_.setup.has_application) {
    ApplicationReport report = tally_.next_report();
    report.restoring = feed_.is_restoring();
    if (!report.restoring) report.problem = feed_.problem();
    ensure(on_report(context_.setup.self, report).has_value(), "its own report is within limits");
    context_.send(peers, report, Release::at_once);
  }
  for (Event& event : tally_.judge(epoch, now)) context_.emit(std::move(event), Release::at_once);

  const ApplicationRecord& record = machine_.application();
  if (record.height && !context_.disk_stalled()) records_.sweep(machine_.progress().position);
  if (record.open || !feed_.is_known() || now < declare_at_ ||
      std::ranges::binary_search(record.hosts, context_.setup.self)) {
    return std::nullopt;
  }
  declare_at_ = now + (epoch.settings.base_timeout() * kTimeoutsBetweenDeclarations);
  return Hosting();
}

void Application::step() {
  if (!context_.setup.has_application) return;
  feed_.step();
  if (results_.empty() && queries_.empty()) return;
  const std::string cause = hindrance();
  if (cause.empty()) return give_results();
  for (const auto& [ticket, height] : std::exchange(heights_, {})) {
    context_.outbox.reply(
        ticket, failure(ErrorCode::unavailable, "the request is committed in block " +
                                                    std::to_string(height) + ", but " + cause));
  }
  results_.clear();
  for (const AwaitedAnswer& awaited : std::exchange(queries_, {})) {
    context_.outbox.reply(awaited.ticket, failure(ErrorCode::unavailable, cause));
  }
  query_bytes_ = 0;
}

bool Application::has_room() const {
  return context_.outbox.held_bytes() < kMostHeldAnswerBytes;
}

void Application::give_results() {
  while (!results_.empty() && feed_.is_known() && has_room()) {
    const auto [height, ticket] = results_.begin()->first;
    if (feed_.place() < height) return;
    AwaitedResult awaited = std::move(results_.extract(results_.begin()).mapped());
    heights_.erase(ticket);
    if (std::optional<KeptResult> kept = records_.result_of(awaited.name)) {
      awaited.reply.result = std::move(kept->bytes);
      context_.outbox.reply(ticket, std::move(awaited.reply));
    } else {
      context_.outbox.reply(
          ticket, failure(ErrorCode::unavailable, "the request took effect in block " +
                                                      std::to_string(height) + ", but " +
                                                      context_.name + " does not have its result"));
    }
  }
}

std::optional<Job> Application::next_job(Lane lane, const Feed::Supply& supply) {
  if (!context_.setup.has_application) return std::nullopt;
  if (lane == Lane::application) return feed_.next_job(supply);
  if (!feed_.is_known() || !has_room()) return std::nullopt;
  const auto due = std::ranges::find_if(
      queries_, [this](const AwaitedAnswer& each) { return each.least <= feed_.place(); });
  if (due == queries_.end()) return std::nullopt;
  query_bytes_ -= due->query.body.size();
  asked_ = {.ticket = due->ticket, .least = due->least};
  QueryApplication job{std::move(due->query)};
  queries_.erase(due);
  return ApplicationJob(std::move(job));
}

void Application::on_done(Lane lane, JobResult result) {
  if (lane == Lane::application) return feed_.on_done(std::move(result));
  answer(std::exchange(asked_, std::nullopt).value(), std::move(result));
}

void Application::answer(const AwaitedAnswer& awaited, JobResult result) {
  const auto refuse = [&](ErrorCode code, const std::string& cause) {
    context_.outbox.reply(awaited.ticket, failure(code, cause));
  };
  if (!result) {
    const Error& error = result.error();
    const bool down = error.code == ErrorCode::unavailable;
    return refuse(error.code, (down ? context_.name + "'s application gave no answer: "
                                    : "the application refused the query: ") +
                                  error.message);
  }
  ApplicationOutput& output = result->application;
  if (output.place < awaited.least) {
    return refuse(ErrorCode::unavailable, context_.name + "'s application has lost its state");
  }
  if (output.results.at(0).size() > limits::kValueBytes) {
    return refuse(ErrorCode::refused, "the application's answer is over the limit of 1 MiB");
  }
  context_.outbox.reply(awaited.ticket,
                        ReadReply{.height = output.place.value_or(0),
                                  .entries = {{.value = std::move(output.results.front())}}});
}

void Application::describe(Status& status, const Epoch& epoch) const {
  const ApplicationRecord& record = machine_.application();
  if (!record.open && !tally_.knows_any()) return;
  status.application = {
      .open = record.open, .requests = record.requests, .height = record.height.value_or(0)};
  tally_.describe(*status.application, epoch);
}

std::size_t Application::held_bytes() const {
  return query_bytes_ + ((results_.size() + queries_.size()) * kWaiterBytes);
}

}  // namespace quorate::application
