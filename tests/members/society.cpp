#include "society.h"

#include <stdexcept>

#include "core/text.h"

namespace quorate::test {

lab::Scenario Society::cluster(std::uint32_t members, const std::string& settings,
                               std::uint32_t rate) {
  lab::Scenario scenario = quiet();
  scenario.members = members;
  scenario.workload.rate = rate;
  if (rate > 0) scenario.duration = 30s;
  for (const std::string& pair : split(settings, ' ')) {
    const Names parts = split(pair, '=');
    if (parts.size() == 2) must(apply_setting(scenario.settings, parts[0], parts[1]));
  }
  return scenario;
}

void Society::found(const lab::Scenario& scenario) {
  launch(scenario);
  sim_->run_for(1s);
  commit("n1", "first", "write");
  sim_->run_for(200ms);
}

Names Society::members() const {
  Names names;
  for (const Member& member : sim_->epoch().members) names.push_back(member.name);
  return names;
}

Names Society::voters() const {
  Names names = members();
  std::erase_if(names, [this](const std::string& name) { return !votes(name); });
  return names;
}

std::optional<MemberRole> Society::role(const std::string& member) const {
  const Member* listed = sim_->epoch().find(member);
  return listed != nullptr ? std::optional(listed->role) : std::nullopt;
}

Participation Society::condition(const std::string& member) const {
  return status(member).condition;
}

std::string Society::leader() const {
  for (const std::string& voter : voters()) {
    if (std::string name = status(voter).ordering.leader; !name.empty()) return name;
  }
  throw std::runtime_error("no voter knows a leader");
}

void Society::admit(const std::string& name) {
  act("member add " + name);
  act("approve");
  wait_for(name + " to catch up", [&] { return role(name) > MemberRole::joining; });
}

void Society::dismiss(const std::string& name) {
  act("member remove " + name);
  wait_for(name + " to be removed", [&] { return !role(name); });
}

void Society::write_until_version(const std::string& member, std::uint64_t version) {
  for (int writes = 0; status(member).state_version < version; ++writes) {
    if (writes == 1000) throw std::runtime_error("no state version comes to count");
    commit(member, "filler" + std::to_string(writes % 8));
    sim_->run_for(150ms);
  }
}

std::size_t Society::keys_of(const std::string& member) {
  const Reply reply = sim_->await(sim_->submit(member, Query{.list = true, .stale = true}));
  return std::get<ReadReply>(must(reply)).entries.size();
}

void Society::settle() {
  std::string debt;
  for (int tries = 0; tries < 60; ++tries) {
    sim_->run_for(500ms);
    debt = sim_->report().unsettled;
    if (debt.empty()) return;
  }
  throw std::runtime_error("the cluster does not settle: " + debt);
}

lab::Report Society::finish_unharmed() {
  const lab::Report report = sim_->finish();
  EXPECT_EQ(report.failure_kind(), "") << lab::describe(report);
  EXPECT_GT(report.writes, 100);
  EXPECT_EQ(report.acknowledged, report.writes);
  EXPECT_THAT(report.refusals, IsEmpty());
  return report;
}

Result<ActReply> Society::outcome(lab::CallId call, Duration limit) {
  return sim_->await(call, limit).map([](const auto& reply) { return std::get<ActReply>(reply); });
}

Result<ActReply> Society::perform(const std::string& member, Deed deed) {
  return outcome(sim_->submit(member, std::move(deed)));
}

std::string Society::refusal(const Result<ActReply>& reply) {
  return reply ? "" : reply.error().message;
}

}  // namespace quorate::test
