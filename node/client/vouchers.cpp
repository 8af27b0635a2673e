// The part of `Client` that gathers a receipt. It believes no single member.
#include <algorithm>
#include <map>

#include "api/governance.h"
#include "api/ledger.h"
#include "api/methods.h"
#include "api/receipt.h"
#include "client/receipt.h"
#include "client/replies.h"
#include "config/keys.h"
#include "core/notary.h"
#include "core/text.h"
#include "quorate/v1/governance.pb.h"
#include "quorate/v1/ledger.pb.h"
#include "quorate/v1/receipt.pb.h"

namespace quorate {
namespace {

/// A voucher takes no consensus, so after this long the block may not exist at all.
constexpr Duration kVoucherPatience = std::chrono::milliseconds(500);

/// The member is asked again, and no number of these is a refusal.
tl::unexpected<Error> unusable(std::string cause) {
  return failure(ErrorCode::unavailable, std::move(cause));
}

/// The life of one receipt. Each attempt is made in one epoch, and ends if that turns out to be
/// over.
class Canvass {
 public:
  Canvass(Links& links, const Bytes& key)
      : links_(links),
        deadline_(links.deadline()),
        keys_(links.channels().profile().identity),
        receipt_{.cluster = links.channels().profile().cluster, .key = key} {}

  Result<Receipt> run(Height height) && {
    links_.refresh(deadline_);
    Result<> gathered;
    do {
      again_ = false;
      gathered = follow_epochs().and_then([&] { return height == 0 ? latest() : at(height); });
      if (gathered) return std::move(receipt_);
    } while ((again_ || outdated()) && Clock::now() < deadline_ && !links_.channels().cancelled());
    return failure(gathered.error());
  }

 private:
  using Judge = std::function<Result<Judgement>(std::size_t member, const std::string& reply)>;

  [[nodiscard]] bool outdated() const {
    return !receipt_.genesis.empty() &&
           links_.channels().directory()->epoch_number() > epoch_.number;
  }

  /// Gets the records from genesis to the latest epoch that the client has proof of.
  Result<> follow_epochs() {
    while (receipt_.genesis.empty() || outdated()) {
      v1::ClosingsRequest request;
      request.set_first_epoch(receipt_.genesis.empty() ? 0 : epoch_.number);
      Question question = links_.question(api::method::kGetClosings, request.SerializeAsString());
      question.refusals = Quorum{.voters = links_.channels().directory()->voters()}.one_correct();
      question.judge = [&](std::size_t /*member*/, const std::string& reply) {
        return unpack<v1::ClosingPage>(reply).and_then(
            [&](const v1::ClosingPage& page) { return take_records(page); });
      };
      const Answers answers = links_.ask(question, deadline_);
      if (!answers.enough) return failure(answers.error());
    }
    if (epoch_.number == 1) links_.channels().adopt(epoch_);
    return {};
  }

  Result<Judgement> take_records(const v1::ClosingPage& page) {
    if (receipt_.genesis.empty()) {
      auto genesis = decode_genesis(page.genesis());
      if (!genesis || cluster_id(page.genesis()) != receipt_.cluster) {
        return unusable("it gave a genesis record that is not this cluster's");
      }
      receipt_.genesis = page.genesis();
      epoch_ = std::move(genesis->epoch);
    }
    const EpochNumber before = epoch_.number;
    for (Closing& closing : api::from_proto(page)) {
      if (!outdated()) break;
      if (closing.epoch < epoch_.number) continue;
      auto next = verify_closing(keys_, receipt_.cluster, epoch_, closing);
      if (!next) return unusable(next.error().message);
      epoch_ = std::move(*next);
      receipt_.closings.push_back(std::move(closing));
    }
    if (epoch_.number > before || !outdated()) return Judgement::enough;
    return unusable("it lacks the closing proof of epoch " + std::to_string(epoch_.number));
  }

  /// Asks all voters at once, until `judge` has enough or too many have refused for a quorum.
  Result<> ask_voters(const char* method, std::string request, Deadline until, const Judge& judge) {
    const Quorum quorum = epoch_.quorum();
    const Answers answers = links_.ask(
        {.method = method,
         .request = std::move(request),
         .members = links_.audience(Audience::voters),
         .audience = Audience::voters,
         .seeks = false,
         .refusals = quorum.voters - quorum.size() + 1,
         .judge = [&](std::size_t member, const std::string& reply) -> Result<Judgement> {
           return outdated() ? Judgement::enough : judge(member, reply);
         }},
        std::min(until, deadline_));
    if (outdated()) return unusable("the epoch changed faster than a quorum could sign in one");
    if (answers.enough) return {};
    Error error = answers.error();
    if (!answers.refusal) {
      error.message = "a receipt takes " + std::to_string(quorum.size()) + " of the " +
                      std::to_string(quorum.voters) + " voters: " + error.message;
    }
    return failure(std::move(error));
  }

  /// Each voter's linearizable read of the key, so a correct one's covers every acknowledged write.
  Result<> read_at_voters(Deadline until,
                          const std::function<Judgement(std::size_t, const ReadReply&)>& judge) {
    v1::ReadRequest request;
    api::to_proto(Query{.key = receipt_.key, .keys_only = true}, request);
    return ask_voters(api::method::kRead, request.SerializeAsString(), until,
                      [&](std::size_t member, const std::string& reply) {
                        return unpack<v1::ReadReply>(reply).map([&](const v1::ReadReply& message) {
                          return judge(member, api::from_proto(message));
                        });
                      });
  }

  /// For the write that gave the key its value. The voters may each see another, so one block is
  /// picked and all are asked about that.
  Result<> latest() {
    const Quorum quorum = epoch_.quorum();
    std::set<std::size_t> lacking;
    bool restored = false;
    std::vector<Height> heights;
    Result<> outcome = read_at_voters(deadline_, [&](std::size_t member, const ReadReply& reply) {
      if (reply.entries.empty() || reply.entries.front().height == 0) {
        lacking.insert(member);
        restored = !reply.entries.empty();
        return lacking.size() >= quorum.one_correct() ? Judgement::enough : Judgement::again;
      }
      heights.push_back(reply.entries.front().height);
      return heights.size() >= quorum.size() ? Judgement::enough : Judgement::noted;
    });
    if (!outcome) return outcome;
    if (heights.size() < quorum.size()) {
      return failure(ErrorCode::not_found,
                     restored ? in_quotes(receipt_.key) +
                                    " came from a backup, and no block of this cluster wrote it"
                              : "there is no key " + in_quotes(receipt_.key) +
                                    "; for a deletion or an earlier value, give its height");
    }
    // The lowest f may be lies about the past. Going up from there, a correct voter's height comes
    // before any that does not exist yet.
    std::ranges::sort(heights);
    for (std::size_t i = quorum.liars(); i < heights.size(); ++i) {
      if (i > quorum.liars() && heights[i] == heights[i - 1]) continue;
      outcome = gather(heights[i], deadline_);
      if (outcome || outcome.error().code != ErrorCode::not_found) return outcome;
    }
    // It was overwritten, and its block pruned, in the meantime.
    again_ = true;
    return outcome;
  }

  Result<> at(Height height) {
    Result<> gathered = gather(height, Clock::now() + kVoucherPatience);
    if (gathered || gathered.error().code != ErrorCode::unavailable || outdated()) return gathered;
    const Quorum quorum = epoch_.quorum();
    std::size_t below = 0;
    std::size_t reached = 0;
    const Result<> read = read_at_voters(
        Clock::now() + ((deadline_ - Clock::now()) / 2), [&](std::size_t, const ReadReply& reply) {
          const std::size_t alike = ++(reply.height < height ? below : reached);
          return alike >= quorum.one_correct() ? Judgement::enough : Judgement::noted;
        });
    if (read && below >= quorum.one_correct()) {
      return failure(ErrorCode::not_found, "no block " + std::to_string(height) + " is committed");
    }
    return Clock::now() < deadline_ ? gather(height, deadline_) : gathered;
  }

  /// Completes the receipt, if a quorum vouches for one value.
  Result<> gather(Height height, Deadline until) {
    v1::VoucherRequest request;
    request.set_key(receipt_.key);
    request.set_height(height);
    Notary notary(keys_, receipt_.cluster, epoch_, kNobody);
    std::map<Hash, std::map<MemberId, Signature>> backers;
    const Judge judge = [&](std::size_t /*member*/, const std::string& reply) -> Result<Judgement> {
      const auto message = unpack<v1::Voucher>(reply);
      if (!message) return failure(message.error());
      Voucher voucher = api::from_proto(*message);
      if (voucher.epoch != epoch_.number) {
        return unusable("it vouches in epoch " + std::to_string(voucher.epoch) + ", not in " +
                        std::to_string(epoch_.number));
      }
      const auto& [signer, signature] = voucher.endorsement;
      const Statement statement = voucher.statement();
      if (voucher.key != receipt_.key || voucher.height != height || !epoch_.is_voter(signer) ||
          !notary.verify(signer, statement, signature)) {
        return unusable("its voucher is not good for this write");
      }
      auto& alike = backers[statement.subject];
      alike.emplace(signer, signature);
      if (alike.size() < epoch_.quorum().size()) return Judgement::noted;
      receipt_.value = std::move(voucher.value);
      receipt_.height = height;
      receipt_.epoch = epoch_.number;
      receipt_.proof.clear();
      for (const auto& [voter, mark] : alike) receipt_.proof.push_back({voter, mark});
      return Judgement::enough;
    };
    return ask_voters(api::method::kGetVoucher, request.SerializeAsString(), until, judge);
  }

  Links& links_;
  Deadline deadline_;
  OpensslKeys keys_;
  Receipt receipt_;
  /// Where the receipt's records lead so far.
  Epoch epoch_;
  bool again_ = false;
};

}  // namespace

Result<Receipt> Client::receipt(const Bytes& key, Height height) {
  if (auto checked = check_key(key); !checked) return failure(checked.error());
  if (!links_->options().node.empty()) {
    return invalid("a receipt takes a quorum of voters, so it cannot be kept to one member");
  }
  Result<Receipt> receipt = Canvass(*links_, key).run(height);
  if (!receipt) return failure(unserved(*links_, receipt.error()));
  if (auto held = verify_receipt(*receipt, links_->channels().profile()); !held) {
    return failure(held.error());
  }
  return receipt;
}

}  // namespace quorate
