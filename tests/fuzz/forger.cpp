#include "forger.h"

#include <algorithm>
#include <map>
#include <set>
#include <typeindex>

#include "ordering/audit/beneath/messages.h"
#include "ordering/audit/messages.h"
#include "ordering/lft/messages.h"
#include "ordering/pbft/messages.h"
#include "ordering/raft/messages.h"
#include "replica/messages.h"
#include "state/payload.h"

namespace quorate::fuzz {
namespace {

/// What `front` and then any number of zeros decode to, which leaves no pointer null.
template <class T>
void decode_padded(T& value, const Bytes& front) {
  const Bytes padded = front + Bytes(512, '\0');
  Decoder decoder(padded);
  T read{};
  decoder.get(read);
  if (!decoder.failed()) value = std::move(read);
}

std::uint64_t altered(std::uint64_t number, std::uint8_t verb, std::uint8_t amount) {
  switch (verb % 8) {
    case 0:
      return number + 1;
    case 1:
      return number - 1;
    case 2:
      return amount % 8U;
    case 3:
      return number + amount;
    case 4:
      return ~std::uint64_t{0} - (amount % 4U);
    case 5:
      return std::uint64_t{1} << (amount % 64U);
    case 6:
      return (std::uint64_t{1} << (amount % 64U)) - 1;
    default:
      return number ^ amount;
  }
}

/// Visits every part of a message, each before the parts within it.
class Walk {
 public:
  Walk(const Forger& forger, const Alteration& alteration)
      : forger_(forger), alteration_(alteration) {}

  Bytes run(std::string_view original) {
    Bytes message(original);
    within<PeerMessage>(message);
    const std::size_t parts = place_;
    if (parts == 0) return message;
    if (transplants()) {
      collecting_ = true;
      Bytes donor(alteration_.donor);
      within<PeerMessage>(donor);
      collecting_ = false;
    }
    chosen_ = place_ + 1 + (alteration_.field % parts);
    within<PeerMessage>(message);
    return message;
  }

 private:
  [[nodiscard]] bool transplants() const { return alteration_.verb >= 192; }

  template <class T>
  void visit(T& part) {
    const std::size_t place = ++place_;
    if (collecting_) spares_[typeid(T)].push_back(encode(part));
    if (place == chosen_) {
      const std::vector<Bytes>& spares = spares_[typeid(T)];
      if (spares.empty()) {
        alter(part);
      } else {
        decode_padded(part, spares[alteration_.amount % spares.size()]);
      }
    }
    enter(part);
    if (alteration_.signs && chosen_since(place)) sign(part);
  }

  [[nodiscard]] bool chosen_since(std::size_t place) const {
    return place <= chosen_ && chosen_ <= place_;
  }

  /// For bytes that hold an encoded T after a prefix.
  template <class T>
  bool within(Bytes& bytes, std::size_t prefix = 0) {
    std::optional<T> inner = decode<T>(std::string_view(bytes).substr(prefix));
    if (!inner) return false;
    visit(*inner);
    if (chosen_ != 0) bytes = bytes.substr(0, prefix) + encode(*inner);
    return true;
  }

  template <class T>
  void alter(T& part) {
    if constexpr (std::same_as<T, bool>) {
      part = !part;
    } else if constexpr (std::unsigned_integral<T> || Enum<T>) {
      part = static_cast<T>(
          altered(static_cast<std::uint64_t>(part), alteration_.verb, alteration_.amount));
    } else {
      decode_padded(part, {});
    }
  }
  void alter(Hash& hash) const {
    hash = alteration_.verb % 2 == 0 ? hash_of("nothing", alteration_.amount) : forger_.cluster;
    if (alteration_.amount == 0) hash = {};
  }
  void alter(Bytes& bytes) const {
    const std::size_t amount = alteration_.amount;
    if (alteration_.verb % 4 == 0) {
      bytes.resize(amount % (bytes.size() + 1));
    } else if (alteration_.verb % 4 == 1 || bytes.empty()) {
      bytes.append(amount * amount / 8, static_cast<char>(alteration_.verb));
    } else {
      bytes[amount % bytes.size()] = static_cast<char>(alteration_.verb / 4);
    }
  }
  template <class T>
  void alter(std::vector<T>& list) {
    const unsigned verb = list.empty() ? 0 : alteration_.verb % 6U;
    const std::size_t index = list.empty() ? 0 : alteration_.amount % list.size();
    if (verb == 0) {
      decode_padded(list.emplace_back(), {});
      decode_padded(list.back(), encode(alteration_.amount % 8U));
    }
    if (verb == 1) list.erase(list.begin() + static_cast<std::ptrdiff_t>(index));
    if (verb == 2) list.push_back(T(list[index]));
    if (verb == 3) std::swap(list[index], list.back());
    if (verb == 4) list.clear();
    if (verb == 5 && list.size() < 8)
      list.resize(list.size() + (alteration_.amount % 32U), T(list[index]));
  }
  template <class T>
  void alter(std::optional<T>& maybe) {
    decode_padded(maybe, encode(!maybe.has_value()));
  }
  /// Another kind of message, which starts with the same numbers if it can.
  template <class... Ts>
  void alter(std::variant<Ts...>& choice) {
    const Bytes kind = encode(alteration_.amount % sizeof...(Ts));
    const Bytes fields = encode(choice).substr(1, alteration_.verb % 2 == 0 ? 2 : Bytes::npos);
    decode_padded(choice, kind);
    decode_padded(choice, kind + fields);
  }

  template <class T>
  void enter(T& part) {
    if constexpr (HasFields<T>) {
      std::apply([this](auto&... field) { (this->visit(field), ...); }, T::fields(part));
      open(part);
    }
  }
  template <class T>
  void enter(std::vector<T>& list) {
    for (T& element : list) visit(element);
  }
  template <class T>
  void enter(std::optional<T>& maybe) {
    if (maybe) visit(*maybe);
  }
  template <class T>
  void enter(std::shared_ptr<const T>& pointer) {
    auto copy = std::make_shared<T>(*pointer);
    visit(*copy);
    pointer = std::move(copy);
  }
  template <class... Ts>
  void enter(std::variant<Ts...>& choice) {
    std::visit([this](auto& chosen) { this->visit(chosen); }, choice);
  }

  // The parts that travel as bytes.
  template <class T>
  void open(T& /*part*/) {}
  void open(Block& block) { within<lft::Standing>(block.basis); }
  void open(Heartbeat& heartbeat) { within<audit::Note>(heartbeat.note); }
  void open(Batch& batch) {
    std::ignore = within<Payload>(batch.payload) || within<audit::ChangeProposal>(batch.payload);
  }
  /// A liar may invent writes. They get keys of their own, or the checkers would take one for a
  /// second effect of the request that it was made from. An exact copy stays one.
  void open(Request& request) {
    if (chosen_ == 0) genuine_.insert(request.digest());
    if (genuine_.contains(request.digest())) return;
    for (Write& write : request.writes) {
      if (!write.key.empty()) write.key.back() = '~';
    }
  }
  void open(ProvenBlock& proven) {
    std::ignore =
        within<lft::CommitProof>(proven.proof) || within<pbft::CommitProof>(proven.proof) ||
        within<audit::CommitProof>(proven.proof) || within<raft::CommitProof>(proven.proof);
  }
  void open(EngineMessage& message) {
    epoch_ = message.epoch;
    service_ = 0;
    std::size_t prefix = 0;
    if (forger_.settings.audit) {
      const auto frame = audit::read_frame(message.body);
      if (!frame || frame->body.empty()) {
        if (!message.body.empty()) within<audit::Message>(message.body, 1);
        return;
      }
      service_ = frame->number;
      prefix = message.body.size() - frame->body.size() + 1;
      if (frame->body.front() == audit::beneath::kCatchUpLane) {
        within<audit::beneath::CatchUpMessage>(message.body, prefix);
        return;
      }
    }
    const std::string engine = forger_.settings.candidate(service_);
    if (engine == "lft") within<lft::Message>(message.body, prefix);
    if (engine == "pbft") within<pbft::Message>(message.body, prefix);
    if (engine == "raft") within<raft::Message>(message.body, prefix);
  }

  [[nodiscard]] Signature signature_on(const Statement& statement) const {
    return forger_.keys->sign(forger_.cluster, statement);
  }
  [[nodiscard]] lft::Scope lft_scope() const { return {epoch_, service_}; }
  [[nodiscard]] pbft::Scope pbft_scope() const { return {epoch_, service_}; }

  template <class T>
  void sign(T& /*part*/) {}
  void sign(Batch& batch) {
    if (const auto payload = decode<Payload>(batch.payload); payload && alteration_.amount != 255) {
      batch.writes = writes_in(*payload);
    }
    if (alteration_.amount != 254) batch.origin = forger_.self;
    batch.derive();
    batch.signature = signature_on(batch.statement());
  }
  static void sign(Block& block) { block = *make_block(block.header, block.batches, block.basis); }
  void sign(Certificate& certificate) {
    for (Endorsement& one : certificate.endorsements) {
      if (one.signer == forger_.self) one.signature = signature_on(certificate.statement);
    }
  }
  void sign(Closing& closing) {
    for (Endorsement& one : closing.proof) {
      if (one.signer == forger_.self) one.signature = signature_on(closing.statement());
    }
  }
  void sign(lft::Proposal& proposal) {
    proposal.signature =
        signature_on(lft_scope().vote(proposal.block->header.round, proposal.block->hash));
  }
  void sign(lft::Vote& vote) {
    vote.signature = signature_on(lft_scope().vote(vote.round, vote.block));
    if (alteration_.amount % 2 == 1) vote.leader_signature = vote.signature;
  }
  void sign(lft::FailVote& vote) {
    vote.signature =
        signature_on(lft_scope().fail(vote.standing.round(), vote.standing.certified()));
  }
  void sign(pbft::PrePrepare& proposal) {
    if (alteration_.amount % 2 == 1) {
      proposal.view = proposal.block->header.round;
      proposal.height = proposal.block->header.height;
    }
    proposal.signature =
        signature_on(pbft_scope().prepare(proposal.view, proposal.height, proposal.block->hash));
  }
  void sign(pbft::Prepare& vote) {
    vote.signature = signature_on(pbft_scope().prepare(vote.view, vote.height, vote.block));
    if (alteration_.amount % 2 == 1) vote.primary_signature = vote.signature;
  }
  void sign(pbft::Commit& vote) {
    vote.signature = signature_on(pbft_scope().commit(vote.view, vote.height, vote.block));
  }
  void sign(pbft::ViewChange& change) {
    change.signature =
        signature_on(pbft_scope().view_change(change.view, pbft::rank_of(change.prepared)));
  }
  void sign(pbft::NewView& opening) {
    for (pbft::ViewRequest& request : opening.requests) {
      if (request.signer != forger_.self) continue;
      request.signature = signature_on(pbft_scope().view_change(opening.view, request.prepared));
    }
    opening.signature = signature_on(pbft_scope().new_view(opening.view, opening.base()));
  }
  void sign(audit::ChangeRequest& change) {
    change.request.signature = signature_on(change.request.statement(epoch_, change.number));
  }

  const Forger& forger_;
  const Alteration& alteration_;
  /// The parts count from 1, and on through each pass.
  std::size_t place_ = 0;
  std::size_t chosen_ = 0;
  bool collecting_ = false;
  std::map<std::type_index, std::vector<Bytes>> spares_;
  std::set<Hash> genuine_;
  EpochNumber epoch_ = 0;
  std::uint64_t service_ = 0;
};

}  // namespace

Bytes forge(const Forger& forger, std::string_view message, const Alteration& alteration) {
  return Walk(forger, alteration).run(message);
}

}  // namespace quorate::fuzz
