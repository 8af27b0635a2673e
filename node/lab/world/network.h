// The wire between machines: it delays, loses, repeats and reorders, and obeys the steps' rules.
#pragma once

#include <limits>
#include <map>
#include <optional>
#include <vector>

#include "lab/action.h"
#include "lab/world/fleet.h"
#include "lab/world/trace.h"

namespace quorate::lab {

class Network {
 public:
  /// A `lose`, `hold`, `split` or `isolate` with its names and rounds resolved.
  struct Rule {
    Fate fate = Fate::drop;
    Traffic traffic;
    /// Empty for everyone.
    std::vector<Address> from;
    std::vector<Address> to;
    /// If there are any, it takes only messages between groups. The unlisted form one more.
    std::vector<std::vector<Address>> groups;
    std::optional<RoundRange> rounds;
    /// How many more messages it takes; nothing for no limit.
    std::optional<std::uint64_t> count;
    std::optional<Duration> each;
    Time until = kNever;

    [[nodiscard]] bool covers(Address sender, Address receiver) const;
    [[nodiscard]] bool names(MemberId member) const;
  };

  Network(Agenda& agenda, Fleet& fleet, Trace& trace, const NetworkModel& model,
          std::uint64_t seed);

  /// To both copies of a member that has a twin.
  void send(Address from, MemberId to, const SharedBytes& bytes, const MessageInfo& info);
  /// Past the filter and the rules, and without loss.
  void forge(const Packet& packet);

  /// Loses what `sender` has in flight.
  void lose_in_flight(Address sender);

  void add_rule(Rule rule);
  /// Ends the rules that name `member`, or all of them, and lets go what they hold.
  void end_rules(std::optional<MemberId> member);
  void end_holds();
  void set_filter(Filter filter) { filter_ = std::move(filter); }
  [[nodiscard]] std::vector<Packet> held() const;
  void release(const Filter& choose);

  void set_delay(MemberId one, MemberId other, Duration delay);
  /// Refused unless the message is on its way or held.
  [[nodiscard]] Result<> decide(const MessageFate& decision);
  /// Those held by hand, those on their way in order of arrival, and then the other held ones. Of
  /// `info` only the kind is set.
  [[nodiscard]] std::vector<Message> messages(Heartbeats heartbeats, std::size_t most) const;
  /// Rises whenever a message leaves or arrives.
  [[nodiscard]] std::uint64_t movements(Heartbeats heartbeats) const {
    return movements_ - (heartbeats == Heartbeats::included ? 0 : heartbeat_movements_);
  }

  /// Whether, as things stand, the members' votes have any chance of getting from one to the other.
  [[nodiscard]] bool is_open(MemberId from, MemberId to) const;

 private:
  /// The filter holds messages under this number, which no rule has.
  static constexpr std::uint64_t kByFilter = 0;
  static constexpr std::uint64_t kByHand = std::numeric_limits<std::uint64_t>::max();

  struct Parcel {
    Address from;
    Address to;
    SharedBytes bytes;
    std::uint64_t number = 0;
    MessageKind kind = MessageKind::malformed;
    /// It waits out a rule's `each`, and has its trip still to make.
    bool waits = false;
    Time sent{};
    Time due{};
  };
  struct Held {
    Parcel parcel;
    std::uint64_t rule = kByFilter;
  };
  struct Numbered {
    std::uint64_t number = 0;
    Rule rule;
  };

  void route(Parcel parcel, const MessageInfo& info);
  void hold(Parcel parcel, std::uint64_t rule);
  void carry(Parcel parcel, bool in_order);
  /// Gives its place in `in_flight_`.
  [[nodiscard]] std::size_t park(Parcel parcel);
  void arrive(std::size_t place);
  void note_movement(MessageKind kind);
  void release_held_by_hand();
  [[nodiscard]] Duration delay_of(const Parcel& parcel) const;
  void end_rules_if(const std::function<bool(const Numbered&)>& ends);
  [[nodiscard]] Time& last_arrival(Address from, Address to);

  Agenda& agenda_;
  Fleet& fleet_;
  Trace& trace_;
  NetworkModel model_;
  Random random_;
  Filter filter_;
  std::vector<Numbered> rules_;
  std::uint64_t rules_added_ = 0;
  std::vector<Held> held_;
  std::vector<std::vector<Time>> last_arrivals_;
  /// Messages in flight wait here, so that their happenings are small enough not to be allocated.
  std::vector<Parcel> in_flight_;
  std::vector<std::size_t> free_places_;
  std::map<std::pair<MemberId, MemberId>, Duration> delays_;
  std::uint64_t numbered_ = 0;
  std::uint64_t movements_ = 0;
  std::uint64_t heartbeat_movements_ = 0;
};

}  // namespace quorate::lab
