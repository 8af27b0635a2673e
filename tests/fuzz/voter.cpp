// A cluster in the lab, one of whose voters alters what it sends and signs the result.
//
// The input picks a story, the liar and a seed. The rest is moves of eight bytes, each made when
// the liar next sends a message.
#include <deque>
#include <map>

#include "core/random.h"
#include "forger.h"
#include "stories.h"
#include "support/results.h"
#include "target.h"

namespace quorate::fuzz {
namespace {

constexpr std::size_t kMoveBytes = 8;
constexpr std::size_t kMostMoves = 128;
/// Stacked alterations can multiply lists, and the fuzzer gains nothing from the wait.
constexpr std::size_t kLargestForgeryBytes = 16'384;

struct Move {
  explicit Move(Choices& choices)
      : manner(choices.byte()),
        source(choices.byte()),
        donor(choices.byte()),
        age(choices.byte()),
        field(choices.byte()),
        far_field(choices.byte()),
        verb(choices.byte()),
        amount(choices.byte()) {}

  /// So many of the liar's messages pass untouched before it.
  [[nodiscard]] unsigned waits() const { return manner % 4U; }
  /// It goes on altering the result of the move before.
  [[nodiscard]] bool stacks() const { return (manner & 12U) == 12; }
  [[nodiscard]] bool to_all() const { return (manner & 16U) != 0; }
  [[nodiscard]] bool keeps_original() const { return (manner & 32U) != 0; }
  [[nodiscard]] bool signs() const { return manner < 224; }
  /// In place of the liar's own message, it starts from one that anybody has sent.
  [[nodiscard]] bool borrows() const { return source >= 128; }

  std::uint8_t manner, source, donor, age, field, far_field, verb, amount;
};

class Liar {
 public:
  Liar(lab::Simulation& simulation, const std::string& name, Choices& choices)
      : simulation_(simulation),
        forger_{.self = simulation.epoch().find(name)->id,
                .keys = &simulation.steal_keys(name),
                .cluster = simulation.cluster(),
                .settings = simulation.epoch().settings} {
    while (choices.rest().size() >= kMoveBytes && moves_.size() < kMostMoves) {
      moves_.emplace_back(choices);
    }
  }

  void lie_until(Time end) {
    simulation_.set_filter([this](const lab::Packet& packet) { return overhear(packet); });
    while (simulation_.next() <= end) {
      simulation_.step();
      for (const lab::Packet& packet : std::exchange(forged_, {})) simulation_.forge(packet);
    }
    simulation_.set_filter({});
  }
  [[nodiscard]] bool has_lied() const { return has_lied_; }

 private:
  lab::Fate overhear(const lab::Packet& packet) {
    if (moves_.empty()) return lab::Fate::pass;
    // A broadcast is one message.
    const bool fresh = std::exchange(last_, packet.bytes) != packet.bytes;
    if (fresh) {
      withheld_ = false;
      const MessageKind kind = classify(forger_.settings.ordering, *packet.bytes).kind;
      heard_[{packet.bytes->front(), kind}].push_back(packet.bytes);
    }
    if (withheld_) return lab::Fate::drop;
    if (!fresh || packet.from != forger_.self || waited_++ < moves_.front().waits()) {
      return lab::Fate::pass;
    }
    waited_ = 0;
    const Move move = moves_.front();
    const auto lie = std::make_shared<const Bytes>(
        make_moves(move.borrows() ? recall(move.source, move.age) : *packet.bytes));
    for (const Member& member : founders_.members) {
      if (member.id == forger_.self || (!move.to_all() && member.id != packet.to)) continue;
      forged_.push_back({.from = forger_.self, .to = member.id, .bytes = lie});
    }
    has_lied_ = true;
    if (move.keeps_original() || move.borrows()) return lab::Fate::pass;
    withheld_ = move.to_all();
    return lab::Fate::drop;
  }

  Bytes make_moves(Bytes message) {
    do {  // NOLINT(cppcoreguidelines-avoid-do-while)
      const Move move = moves_.front();
      moves_.pop_front();
      if (message.size() > kLargestForgeryBytes) continue;
      message = forge(forger_, message,
                      {.field = move.field + (256U * move.far_field),
                       .verb = move.verb,
                       .amount = move.amount,
                       .donor = recall(move.donor, move.age),
                       .signs = move.signs()});
    } while (!moves_.empty() && moves_.front().stacks());
    return message;
  }

  /// Each kind is as likely as any other, however rarely it is sent.
  [[nodiscard]] const Bytes& recall(std::size_t kind, std::size_t age) const {
    const auto& sent = std::next(heard_.begin(), std::ptrdiff_t(kind % heard_.size()))->second;
    return *sent.at(sent.size() - 1 - ((age < 128 ? age % 2 : age) % sent.size()));
  }

  lab::Simulation& simulation_;
  Epoch founders_ = simulation_.epoch();
  Forger forger_;
  std::deque<Move> moves_;
  std::map<std::pair<char, MessageKind>, std::vector<SharedBytes>> heard_;
  std::vector<lab::Packet> forged_;
  SharedBytes last_;
  unsigned waited_ = 0;
  bool withheld_ = false;
  bool has_lied_ = false;
};

bool bear_a_liar(std::string_view ordering, std::string_view input) {
  Choices choices(input);
  const Story story = choices.one_of(kStories);
  const unsigned place = choices.byte();
  const auto member = [&](unsigned after) {
    return "n" + std::to_string(1 + ((place + after) % 4));
  };
  lab::Scenario scenario = scenario_of(ordering, story, member(1));
  scenario.seed = choices.byte();
  // From then on the checkers do not hold it to the protocol.
  scenario.steps.insert(scenario.steps.begin(), {Time{}, "lie " + member(0) + " for 1us"});
  const auto simulation = test::must(lab::Simulation::start(scenario));

  Liar liar(*simulation, member(0), choices);
  liar.lie_until(scenario.duration);
  look_at(*simulation);
  // Plain raft trusts its voters, so all that is asked of it is not to crash.
  if (!scenario.settings.tolerates_liars()) return liar.has_lied();
  // A voter without its database is the one fault that four can bear.
  if (story != Story::lost_database) {
    test::must(simulation->inject("crash " + member(0)));
    require_progress(*simulation, member(2));
  }
  require_safe(*simulation);
  return liar.has_lied();
}

std::vector<Bytes> voter_seeds() {
  std::vector<Bytes> seeds;
  Random random(1);
  for (const Story story : kStories) {
    // The first leader, and another voter.
    for (const char liar : {'\0', '\1'}) {
      Bytes& seed = seeds.emplace_back(Bytes{static_cast<char>(story), liar, 1});
      while (seed.size() < 96 * kMoveBytes) seed += static_cast<char>(random.next());
    }
  }
  return seeds;
}

}  // namespace

std::vector<Target> voter_targets() {
  std::vector<Target> targets;
  targets.reserve(kOrderings.size());
  for (const std::string_view ordering : kOrderings) {
    targets.push_back({std::string(ordering), std::bind_front(bear_a_liar, ordering), voter_seeds});
  }
  return targets;
}

}  // namespace quorate::fuzz
