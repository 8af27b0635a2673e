#include "desk.h"

#include <algorithm>

#include "ordering/audit/audit.h"
#include "ordering/audit/proofs.h"
#include "support/results.h"

namespace quorate::test {
namespace {

MemberId id_of(int voter) {
  return static_cast<MemberId>(voter);
}

std::string name_of(int voter) {
  return "n" + std::to_string(voter);
}

Signature stamp(const Bytes& certificate, const Hash& cluster, const Statement& statement) {
  return Signature(sha256({certificate, signed_bytes(cluster, statement)}).view());
}

std::vector<Bytes> encoded(const Entries& entries) {
  std::vector<Bytes> parcels;
  for (const BatchPtr& entry : entries) parcels.push_back(encode(entry));
  return parcels;
}

}  // namespace

class Desk::Port final : public audit::Service {
 public:
  Port(Orderer& orderer, int voter) : orderer_(orderer), voter_(voter) {}

  void broadcast(const BatchPtr& entry, audit::Submission submission) override {
    const bool waits = std::ranges::count(orderer_.inbox, entry->id, &Batch::id) > 0;
    const bool fresh = orderer_.seen.insert(entry->id).second;
    if (fresh || (submission == audit::Submission::again && !waits))
      orderer_.inbox.push_back(entry);
  }

  std::optional<audit::Delivery> deliver(audit::ServicePosition from) override {
    const std::vector<audit::Delivery>& stream = orderer_.streams[voter_];
    return from <= stream.size() ? std::optional(stream[from - 1]) : std::nullopt;
  }

 private:
  Orderer& orderer_;
  int voter_;
};

class Desk::Node final : public Host, public Keys {
 public:
  Node(Desk& desk, int voter) : desk_(desk), voter_(voter) {}

  void start() {
    const audit::ServiceFactory ports = [this](audit::ServiceHost& host) {
      desk_.orderers_[host.number()].hosts[voter_] = &host;
      return std::make_unique<Port>(desk_.orderers_[host.number()], voter_);
    };
    driver = must(Driver::start(
        *this,
        {.self = id_of(voter_),
         .keys = this,
         .log = &disk[Volume::log],
         .state = &disk[Volume::state],
         .seed = ++desk_.serial_,
         .make_engine = [ports](EngineHost& host) { return audit::make_engine(host, ports); }},
        desk_.now_));
  }

  void step() {
    if (!driver) return;
    for (const auto& [volume, writes] : std::exchange(in_flight, {})) {
      disk[volume].apply(*writes);
      driver->on_written(desk_.now_, volume, {});
    }
    driver->step(desk_.now_);
  }

  void send(MemberId to, SharedBytes message) override {
    desk_.post_.push_back({voter_, static_cast<int>(to), std::move(message)});
  }
  void write(Volume volume, std::shared_ptr<const WriteSet> writes) override {
    in_flight[volume] = std::move(writes);
  }
  void reply(Ticket ticket, Reply reply) override {
    desk_.replies_.emplace(ticket, std::move(reply));
  }
  void emit(const Event& /*event*/) override {}
  void on_applied(const Applied& applied) override {
    const Block& block = *applied.block;
    EXPECT_EQ(desk_.ledger_.try_emplace(block.header.height, block.hash).first->second, block.hash)
        << "the ledger forks at height " << block.header.height;
  }

  Signature sign(const Hash& cluster, const Statement& statement) override {
    return stamp(name_of(voter_), cluster, statement);
  }
  bool verify(const Bytes& certificate, const Hash& cluster, const Statement& statement,
              const Signature& signature) override {
    return signature == stamp(certificate, cluster, statement);
  }

  std::map<Volume, MemoryStore> disk;
  std::map<Volume, std::shared_ptr<const WriteSet>> in_flight;
  std::unique_ptr<Driver> driver;

 private:
  Desk& desk_;
  int voter_;
};

Desk::Desk() {
  Epoch epoch{.users = {{.name = "user", .certificate = "user", .role = UserRole::client}},
              .settings = {.ordering = "raft,lft", .audit = true, .dead_after = 100'000},
              .first_leader = id_of(1)};
  for (const int voter : {1, 2, 3, 4}) {
    epoch.members.push_back(
        {.id = id_of(voter), .name = name_of(voter), .certificate = name_of(voter)});
  }
  const Bytes genesis = encode_genesis({.nonce = "desk", .epoch = epoch});
  cluster_ = cluster_id(genesis);
  for (const int voter : {1, 2, 3, 4}) {
    nodes_[voter] = std::make_unique<Node>(*this, voter);
    nodes_[voter]->disk[Volume::log].apply(initial_log(genesis));
    start(voter);
  }
  run_for(200ms);
}

Desk::~Desk() = default;

void Desk::run_for(Duration time) {
  for (const Time end = now_.steady + time; now_.steady < end;) {
    now_.steady += 1ms;
    for (const Letter& letter : std::exchange(post_, {})) carry(letter);
    for (auto& [number, orderer] : orderers_) {
      if (orderer.honest && !orderer.inbox.empty())
        cut(number, encoded(take(number)), {1, 2, 3, 4});
    }
    for (const auto& [voter, node] : nodes_) node->step();
  }
}

void Desk::carry(const Letter& letter) {
  const PeerMessage message = decode<PeerMessage>(*letter.bytes).value();
  if (const auto own = layer_message(message)) {
    if (const auto* request = std::get_if<audit::ChangeRequest>(&*own)) {
      requests_.insert_or_assign(letter.from, *request);
    }
  }
  if (!nodes_.at(letter.to)->driver || (lost_ && lost_(letter.from, letter.to, message))) return;
  driver(letter.to).on_message(now_, id_of(letter.from), *letter.bytes);
}

void Desk::stop(int voter) {
  nodes_.at(voter)->driver.reset();
  nodes_.at(voter)->in_flight.clear();
}

void Desk::start(int voter) {
  nodes_.at(voter)->start();
}

Driver& Desk::driver(int voter) const {
  return *nodes_.at(voter)->driver;
}

Ticket Desk::put(int voter, const std::string& key) {
  const Ticket ticket = ++serial_;
  driver(voter).on_request(now_, ticket, {.user = "user", .writes = {{.key = key, .value = "v"}}});
  settle();
  return ticket;
}

bool Desk::acknowledged(Ticket ticket) const {
  return replies_.contains(ticket) && replies_.at(ticket).has_value();
}

bool Desk::has_key(int voter, const std::string& key) {
  const Ticket ticket = ++serial_;
  driver(voter).on_query(now_, ticket, {.key = key, .stale = true});
  settle();
  return !std::get<ReadReply>(must(replies_.at(ticket))).entries.empty();
}

void Desk::leave(const Voters& voters, std::uint64_t service) {
  for (const int voter : voters) must(driver(voter).leave_service(now_, service));
  settle();
}

Entries Desk::take(std::uint64_t service, const Voters& origins) {
  Entries taken;
  std::erase_if(orderers_[service].inbox, [&](const BatchPtr& entry) {
    const bool wanted =
        origins.empty() || std::ranges::count(origins, static_cast<int>(entry->origin)) > 0;
    if (wanted) taken.push_back(entry);
    return wanted;
  });
  return taken;
}

void Desk::cut(std::uint64_t service, const std::vector<Bytes>& parcels, const Voters& to) {
  for (const int voter : to) {
    std::vector<audit::Delivery>& stream = orderers_[service].streams[voter];
    stream.push_back({.position = stream.size() + 1, .parcels = {parcels.begin(), parcels.end()}});
  }
}

void Desk::deliver(std::uint64_t service, const Entries& entries, const Voters& to) {
  deliver_bytes(service, encoded(entries), to);
}

void Desk::deliver_bytes(std::uint64_t service, const std::vector<Bytes>& parcels,
                         const Voters& to) {
  cut(service, parcels, to);
  settle();
}

void Desk::hand(int from, int to, const PeerMessage& message) {
  driver(to).on_message(now_, id_of(from), encode(message));
  run_for(3ms);
}

void Desk::tell(int from, int to, const Bytes& body) {
  hand(from, to, EngineMessage{1, body});
}

void Desk::tell(int from, int to, const audit::Message& message) {
  tell(from, to, audit::to_wire(message));
}

Signature Desk::signature(int voter, const Statement& statement) const {
  return stamp(name_of(voter), cluster_, statement);
}

BatchPtr Desk::signed_by(int voter, Batch entry) const {
  if (entry.epoch == 0) entry.epoch = 1;
  entry.origin = id_of(voter);
  entry.derive();
  entry.signature = signature(voter, entry.statement());
  return std::make_shared<const Batch>(std::move(entry));
}

BatchPtr Desk::audit_by(int voter, const Header& header) const {
  const AuditMark mark = audit::mark_of(header);
  return signed_by(voter,
                   audit::audit_entry(1, id_of(voter),
                                      {mark.service, mark.offset, header.height, header.hash()}));
}

audit::PreparedProof Desk::proof_by(const Voters& voters, std::vector<Header> headers) const {
  audit::PreparedProof proof{.headers = std::move(headers)};
  const Header& last = proof.headers.back();
  for (const int voter : voters) {
    proof.audits.push_back({id_of(voter), last.height, audit_by(voter, last)->signature});
  }
  return proof;
}

audit::ChangeRequest Desk::request_by(int voter, std::uint64_t number,
                                      std::optional<audit::PreparedProof> proof,
                                      EpochNumber epoch) const {
  audit::SignedRequest request{.voter = id_of(voter), .prepared = audit::claim_of(proof)};
  request.signature = signature(voter, request.statement(epoch, number));
  return {.number = number, .request = request, .proof = std::move(proof)};
}

BatchPtr Desk::proposal_by(int voter, std::uint64_t number,
                           const audit::ChangeProposal& proposal) const {
  const Bytes payload = encode(proposal);
  return signed_by(voter, {.run = number,
                           .sequence = std::hash<Bytes>()(payload),
                           .payload = payload,
                           .purpose = Purpose::change_proposal});
}

Status Desk::status(int voter) const {
  return driver(voter).status(now_);
}

AuditStatus Desk::audit_status(int voter) const {
  return status(voter).ordering.audit.value();
}

BlockReport Desk::block(int voter, Height height) {
  return must(driver(voter).block(height));
}

BlockPtr Desk::stored_block(int voter, Height height) {
  const Bytes key = ordered_key(height).append(block(voter, height).hash.view());
  const Bytes row = nodes_.at(voter)->disk[Volume::log].get(Table::blocks, key).value();
  return decode<BlockPtr>(row).value();
}

const audit::ChangeRequest& Desk::request_of(int voter) const {
  return requests_.at(voter);
}

std::optional<audit::Message> layer_message(const PeerMessage& message) {
  const auto* engine = std::get_if<EngineMessage>(&message);
  return engine != nullptr ? audit::read_message(engine->body) : std::nullopt;
}

}  // namespace quorate::test
