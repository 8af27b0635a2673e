#include "trial/trial.h"

#include <algorithm>
#include <iterator>
#include <stdexcept>

#include "core/text.h"

namespace quorate::test {

lab::Scenario Trial::quiet() {
  return {.duration = 2h, .settings = {.ordering = GetParam()}, .workload = {.rate = 0}};
}

void Trial::launch(const lab::Scenario& scenario) {
  expect_safe();
  sim_.reset();
  rule_ = nullptr;
  forget_history();
  names_.clear();
  orderings_.clear();
  sim_ = must(lab::Simulation::start(
      scenario, {.on_event = [this](const Event& event) { events_.push_back(event); }}));
  sim_->set_filter([this](const lab::Packet& packet) {
    const Sent message = describe(packet);
    if (message.kind != MessageKind::heartbeat) sent_.push_back(message);
    return rule_ ? rule_(message) : lab::Fate::pass;
  });
}

void Trial::start(const lab::Scenario& scenario) {
  launch(scenario);
  sim_->run_for(300ms);
  commit("n1", "first", "write");
  converge();
  forget_history();
  std::vector<std::string> names = sim_->members();
  std::ranges::rotate(names, std::ranges::find(names, status("n1").ordering.leader));
  leader_ = names.at(0);
  second_ = names.at(1);
  third_ = names.at(2);
  fourth_ = names.at(3);
}

void Trial::TearDown() {
  expect_safe();
}

void Trial::expect_safe() const {
  if (!sim_ || !must_be_safe_) return;
  for (const lab::Violation& violation : sim_->report().violations) {
    ADD_FAILURE() << violation.kind << " at " << format_duration(violation.at) << ": "
                  << violation.detail;
  }
}

void Trial::act_on_all(const std::string& verb, const std::string& rest) {
  for (const std::string& member : sim_->members()) act(verb + " " + member + " " + rest);
}

void Trial::wait_for(const std::string& what, const std::function<bool()>& done, Duration limit) {
  if (sim_->run_until(done, limit)) return;
  throw std::runtime_error("waited " + format_duration(limit) + " in vain for " + what);
}

void Trial::converge() {
  wait_for("the members to agree and fall idle", [this] {
    std::optional<Status> first;
    for (const std::string& member : sim_->members()) {
      const Status each = status(member);
      if (each.state != RunState::running || each.condition == Participation::removed) continue;
      if (!first) first = each;
      if (each.ordering.has_work || each.head != first->head ||
          each.state_digest != first->state_digest) {
        return false;
      }
    }
    return true;
  });
  sim_->run_for(50ms);
}

lab::CallId Trial::put(const std::string& member, const std::string& key,
                       const std::string& value) {
  return sim_->submit(member, Request{.writes = {{.key = key, .value = value}}});
}

WriteReply Trial::written(lab::CallId call, Duration limit) {
  return std::get<WriteReply>(must(sim_->await(call, limit)));
}

WriteReply Trial::commit(const std::string& member, const std::string& key,
                         const std::string& value) {
  return written(put(member, key, value));
}

std::string Trial::value_read(lab::CallId call) {
  const auto read = std::get<ReadReply>(must(sim_->await(call)));
  return read.entries.empty() ? "" : read.entries.front().value;
}

std::string Trial::get(const std::string& member, const std::string& key) {
  return value_read(sim_->submit(member, Query{.key = key}));
}

MemberStatus Trial::row(const std::string& observer, const std::string& member) const {
  return status(observer).members.at(static_cast<std::size_t>(id(member)) - 1);
}

MemberId Trial::id(const std::string& member) const {
  return sim_->epoch().find(member)->id;
}

Sent Trial::describe(const lab::Packet& packet) const {
  const Epoch& epoch = sim_->epoch();
  if (orderings_.try_emplace(epoch.number, epoch.settings.ordering).second) {
    for (const Member& member : epoch.members) names_[member.id] = member.name;
  }
  MessageInfo info = classify(epoch.settings.ordering, *packet.bytes);
  if (const auto own = orderings_.find(info.epoch);
      own != orderings_.end() && own->first != epoch.number) {
    info = classify(own->second, *packet.bytes);
  }
  return {info, sim_->now(), names_[packet.from], names_[packet.to], packet.bytes};
}

std::vector<Sent> Trial::sent(MessageKind kind, const std::string& from,
                              const std::string& to) const {
  std::vector<Sent> found;
  std::ranges::copy_if(sent_, std::back_inserter(found), [&](const Sent& message) {
    return message.kind == kind && (from.empty() || message.from == from) &&
           (to.empty() || message.to == to);
  });
  return found;
}

std::vector<Event> Trial::events(EventKind kind, const std::string& observer,
                                 const std::string& member) const {
  std::vector<Event> found;
  std::ranges::copy_if(events_, std::back_inserter(found), [&](const Event& event) {
    return event.kind == kind && (observer.empty() || event.observer == observer) &&
           (member.empty() || event.member == member);
  });
  return found;
}

void Trial::forget_history() {
  sent_.clear();
  events_.clear();
}

}  // namespace quorate::test
