// Following the ledger's changes across failures of the members that report them.
#include <algorithm>
#include <deque>
#include <map>

#include "api/ledger.h"
#include "api/methods.h"
#include "client/client.h"
#include "client/links.h"
#include "client/summary.h"
#include "core/text.h"
#include "quorate/v1/ledger.pb.h"

namespace quorate {
namespace {

/// How long a feed may be silent before its member is checked for being cut off.
constexpr Duration kQuietSpell = std::chrono::seconds(1);
constexpr Duration kReopenPause = std::chrono::milliseconds(100);

using BlockChanges = std::vector<Change>;
using Listener = std::function<bool(const BlockChanges&)>;

/// One member's stream, and what it has sent that has not been passed on.
struct Feed {
  std::size_t member = 0;
  Height next = 0;
  CallId call = 0;
  /// The call has delivered a page.
  bool serving = false;
  /// No page is asked for until `blocks` is used up, which bounds it.
  bool held = false;
  Deadline not_before;
  std::deque<BlockChanges> blocks;
  std::optional<Error> refusal;
};

bool same_changes(const BlockChanges& one, const BlockChanges& other) {
  return std::ranges::equal(one, other, [](const Change& a, const Change& b) {
    return a.height == b.height && a.key == b.key && a.value == b.value;
  });
}

/// With `confirm` it has a feed from every voter; otherwise one, which moves between members.
class Watch {
 public:
  Watch(Links& links, const Bytes& prefix, Height first)
      : links_(links), exchange_(links.channels()), prefix_(prefix), undelivered_(first) {
    feeds_.push_back({.member = links.candidates().front(), .next = first});
  }

  Result<> run(const Listener& listener) {
    Deadline give_up = links_.deadline();
    Deadline check = Clock::now() + kQuietSpell;
    while (!links_.channels().cancelled()) {
      const bool was_served = served();
      follow_members();
      if (const auto arrival = exchange_.next(std::min(open_feeds(), check))) {
        if (auto taken = take(*arrival); !taken) return taken;
        if (!deliver(listener)) break;
        if (arrival->body) check = Clock::now() + kQuietSpell;
      }
      if (was_served || served()) give_up = links_.deadline();
      if (Clock::now() >= check) {
        seek_better_member();
        check = Clock::now() + kQuietSpell;
      }
      if (!served() && Clock::now() >= give_up) return failure(unserved_error());
    }
    return {};
  }

 private:
  [[nodiscard]] bool served() const {
    return static_cast<std::size_t>(std::ranges::count_if(feeds_, &Feed::serving)) >=
           links_.needed();
  }

  [[nodiscard]] Error unserved_error() const {
    std::vector<MemberView> views;
    views.reserve(problems_.size());
    for (const auto& [member, problem] : problems_) {
      views.push_back(
          {.name = links_.name_of(member), .reach = Reach::unreachable, .problem = problem});
    }
    const std::string problems = problem_words(views);
    return {ErrorCode::unavailable,
            "the watch was not served for " + format_duration(links_.options().timeout) +
                (problems.empty() ? "" : " (" + problems + ")") + "; it can go on from block " +
                std::to_string(undelivered_)};
  }

  /// With `confirm`, gives each current voter a feed and takes away those of the others.
  void follow_members() {
    links_.keep_up(links_.deadline());
    if (!links_.options().confirm) return;
    const std::vector<std::size_t> voters = links_.candidates();
    std::erase_if(feeds_, [&](const Feed& feed) {
      const bool gone = std::ranges::count(voters, feed.member) == 0;
      if (gone) exchange_.drop(feed.call);
      return gone;
    });
    for (const std::size_t voter : voters) {
      if (std::ranges::count(feeds_, voter, &Feed::member) == 0)
        feeds_.push_back({.member = voter, .next = undelivered_});
    }
  }

  /// Opens the feeds that are due, and says when the next is.
  Deadline open_feeds() {
    Deadline due = Deadline::max();
    for (Feed& feed : feeds_) {
      if (feed.call != 0 || feed.refusal) continue;
      if (Clock::now() < feed.not_before) {
        due = std::min(due, feed.not_before);
        continue;
      }
      v1::WatchRequest request;
      request.set_prefix(prefix_);
      request.set_first_height(feed.next);
      feed.call = exchange_.open(feed.member, api::method::kWatch);
      exchange_.send(feed.call, request.SerializeAsString(), true);
    }
    return due;
  }

  void close(Feed& feed) {
    exchange_.drop(std::exchange(feed.call, 0));
    feed.serving = false;
    feed.held = false;
  }

  Result<> take(const Arrival& arrival) {
    Feed& feed = *std::ranges::find(feeds_, arrival.call, &Feed::call);
    const auto message = unpack<v1::ChangePage>(arrival.body);
    if (!message) return on_failure(feed, message.error());
    ChangePage page = api::from_proto(*message);
    for (Change& change : page.changes) {
      if (change.height < feed.next) continue;
      if (feed.blocks.empty() || feed.blocks.back().front().height != change.height) {
        feed.blocks.emplace_back();
      }
      feed.blocks.back().push_back(std::move(change));
    }
    feed.next = std::max(feed.next, page.next);
    feed.serving = true;
    feed.held = true;
    return {};
  }

  Result<> on_failure(Feed& feed, const Error& error) {
    close(feed);
    problems_[feed.member] = error;
    feed.not_before = Clock::now() + kReopenPause;
    if (error.code == ErrorCode::not_found) return on_pruned(feed, error);
    if (!is_transient(error)) {
      feed.refusal = error;
      const auto refusals =
          std::ranges::count_if(feeds_, [](const Feed& one) { return one.refusal.has_value(); });
      if (static_cast<std::size_t>(refusals) >= links_.needed()) return failure(error);
    } else if (!links_.options().confirm) {
      links_.prefer(feed.member + 1);
      feed.member = links_.candidates().front();
    }
    return {};
  }

  /// Another member may prune later, or be an archive.
  Result<> on_pruned(Feed& feed, const Error& error) {
    pruned_[feed.member] = feed.next;
    const std::vector<std::size_t> members = links_.candidates();
    const auto left = std::ranges::count_if(
        members, [&](std::size_t member) { return may_have(member, feed.next); });
    if (static_cast<std::size_t>(left) < links_.needed()) {
      return failure(error.code, "the watch cannot go on, as " + error.message +
                                     ". Only a member with archive = true keeps every block");
    }
    if (!links_.options().confirm) {
      links_.prefer(feed.member + 1);
      feed.member = links_.candidates().front();
    }
    return {};
  }

  [[nodiscard]] bool may_have(std::size_t member, Height height) const {
    const auto found = pruned_.find(member);
    return found == pruned_.end() || found->second < height;
  }

  /// Passes on every block that enough feeds agree is the next. False if the listener has enough.
  bool deliver(const Listener& listener) {
    while (true) {
      for (Feed& feed : feeds_) {
        while (!feed.blocks.empty() && feed.blocks.front().front().height < undelivered_) {
          feed.blocks.pop_front();
        }
        if (feed.blocks.empty() && std::exchange(feed.held, false)) exchange_.read_on(feed.call);
      }
      const auto agreed = std::ranges::find_if(feeds_, [&](const Feed& feed) {
        const auto backers = std::ranges::count_if(feeds_, [&](const Feed& other) {
          return !feed.blocks.empty() && !other.blocks.empty() &&
                 (&feed == &other || same_changes(feed.blocks.front(), other.blocks.front()));
        });
        return static_cast<std::size_t>(backers) >= links_.needed();
      });
      if (agreed == feeds_.end()) return true;
      const BlockChanges block = std::move(agreed->blocks.front());
      agreed->blocks.pop_front();
      undelivered_ = block.front().height + 1;
      if (!listener(block)) return false;
    }
  }

  /// A member that is cut off keeps its stream open and has nothing to say on it.
  void seek_better_member() {
    if (links_.options().confirm || (served() && links_.candidates().size() == 1)) return;
    Feed& feed = feeds_.front();
    links_.prefer(feed.member);
    const auto better = links_.find_member(Clock::now() + kQuietSpell);
    if (!better || *better == feed.member || !may_have(*better, feed.next)) return;
    close(feed);
    feed.member = *better;
  }

  Links& links_;
  Exchange exchange_;
  const Bytes& prefix_;
  Height undelivered_;
  std::vector<Feed> feeds_;
  std::map<std::size_t, Error> problems_;
  /// By member: the highest block that it is known to have pruned.
  std::map<std::size_t, Height> pruned_;
};

}  // namespace

Result<> Client::watch(const Bytes& prefix, Height first, const Listener& on_changes) {
  if (!prefix.empty()) {
    if (auto checked = check_key(prefix); !checked) return checked;
  }
  if (first == 0) {
    // A member's own height may be behind what it, or another, has acknowledged.
    const auto now = read({.key = prefix.empty() ? "/" : prefix, .keys_only = true});
    if (!now) return links_->channels().cancelled() ? Result<>{} : failure(now.error());
    first = now->height + 1;
  }
  return Watch(*links_, prefix, first).run(on_changes);
}

}  // namespace quorate
