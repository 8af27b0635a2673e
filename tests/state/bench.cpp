#include "bench.h"

#include <algorithm>

namespace quorate::test {

Bench::Bench(Epoch genesis)
    : genesis_(std::move(genesis)),
      journal_(std::make_unique<Journal>(disk)),
      machine_(std::make_unique<Machine>(*journal_, genesis_, keys_, cluster_)) {}

std::string Bench::seats() const {
  std::string words;
  for (const Member& each : epoch().members) {
    if (!words.empty()) words += ' ';
    if (each.role == MemberRole::voter) words += each.name;
    if (each.role == MemberRole::standby) words += "(" + each.name + ")";
    if (each.role == MemberRole::joining) words += "[" + each.name + "]";
  }
  return words;
}

Execution Bench::run(const Payload& payload, int origin) {
  return run({.origin = member(origin), .writes = writes_in(payload), .payload = encode(payload)});
}

Execution Bench::run(Batch batch) {
  const Header header{.epoch = epoch().number,
                      .height = machine_->progress().height + 1,
                      .proposer = epoch().voters().front()};
  return machine_->execute(*make_block(header, {std::make_shared<const Batch>(std::move(batch))}));
}

void Bench::restart() {
  machine_->prepare_save();
  journal_->seal();
  disk.apply(*journal_->sealed());
  journal_->on_synced();
  machine_ = std::make_unique<Machine>(*journal_, genesis_, keys_, cluster_);
}

Act Bench::act(const std::string& signer, Deed deed) {
  Act act{.signer = "key of " + signer,
          .nonce = std::to_string(++serial_),
          .expiry = machine_->progress().position + epoch().settings.retry_window,
          .deed = std::move(deed)};
  act.signature = PlainKeys(act.signer).sign(cluster_, act.statement());
  return act;
}

Result<ActReply> Bench::execute(const Act& act) {
  return run({act}).answers.at(0).reply.map(
      [](const auto& any) { return std::get<ActReply>(any); });
}

Result<ActReply> Bench::propose(Amendment amendment, const std::string& signer) {
  return execute(act(signer, Propose{std::move(amendment)}));
}

Result<ActReply> Bench::sign(std::uint64_t proposal, const std::string& signer, bool approves) {
  const auto open = std::ranges::find(state().open, proposal, &Proposal::id);
  const Hash contents = open == state().open.end() ? Hash() : open->contents();
  return execute(act(signer, Sign{proposal, contents, approves}));
}

Act Bench::invite(const std::string& name, const std::string& replaces) {
  const std::string invitation = "invitation " + std::to_string(++serial_);
  must(execute(act("admin", Invite{"key of " + invitation, 1000, replaces})));
  return act(invitation, Join{name, name + ":7400", "new key of " + name});
}

void Bench::report(std::initializer_list<int> voters, const Opinion& opinion) {
  for (const int voter : voters) run({Report{epoch().number, ++serial_, opinion}}, voter);
}

std::vector<MemberId> members(std::initializer_list<int> numbers) {
  std::vector<MemberId> ids;
  for (const int number : numbers) ids.push_back(member(number));
  return ids;
}

}  // namespace quorate::test
