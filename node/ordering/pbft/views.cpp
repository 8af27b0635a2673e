#include "ordering/pbft/views.h"

#include <algorithm>
#include <functional>

#include "core/limits.h"
#include "core/store.h"
#include "core/text.h"
#include "ordering/pbft/proofs.h"

namespace quorate::pbft {
namespace {

constexpr std::string_view kOpeningKey = "pbft view";

}  // namespace

Views::Views(Context& context, Safety& safety, Blocks& blocks)
    : context_(context), safety_(safety), blocks_(blocks) {
  if (const std::optional<Bytes> stored = context.host.recall(kOpeningKey)) {
    opening_ = decode_stored<NewView>(*stored, "the latest view");
  }
}

Link Views::base() const {
  return opening_ ? Link{.height = opening_->height, .block = opening_->base()} : Link{};
}

std::vector<MemberId> Views::base_signers() const {
  return opening_ && opening_->prepared ? opening_->prepared->signers() : std::vector<MemberId>{};
}

std::vector<MemberId> Views::asking_for(Round view) const {
  std::vector<MemberId> voters;
  for (const auto& [voter, request] : requests_) {
    if (request.view >= view) voters.push_back(voter);
  }
  return voters;
}

Result<> Views::on_view_change(MemberId from, const ViewChange& request) {
  const auto known = requests_.find(from);
  if (request.view <= opened() || (known != requests_.end() && known->second.view > request.view)) {
    return {};
  }
  const bool repeated = known != requests_.end() && known->second.view == request.view;
  if (repeated && known->second.signature == request.signature) return {};
  if (auto checked = check_view_change(context_, from, request); !checked || repeated) {
    return checked;
  }
  requests_[from] = {
      .view = request.view, .lock = request.prepared, .signature = request.signature};
  context_.reporter.leader_vote(from, Phase::fail, request.view - 1,
                                "asks for view " + std::to_string(request.view));
  return {};
}

Result<> Views::on_new_view(const NewView& opening) {
  if (opening.view <= opened()) return {};
  if (auto checked = check_new_view(context_, opening); !checked) return checked;
  on_opened(opening, safety_.enter(opening));
  return {};
}

void Views::on_opened(NewView opening, bool entered) {
  std::vector<MemberId> voters;
  for (const ViewRequest& request : opening.requests) voters.push_back(request.signer);
  const Round view = opening.view;
  const std::string why =
      in_words(context_.epoch.names_of(voters)) + " asked for view " + std::to_string(view);
  context_.reporter.round_failed(opened(), context_.primary(opened()), voters, why);
  context_.reporter.round_started(
      view, context_.primary(view),
      entered ? why : why + ", but this voter has already asked for a later one");

  context_.host.remember(kOpeningKey, encode(opening));
  opening_ = std::move(opening);
  std::erase_if(requests_, [view](const auto& entry) { return entry.second.view <= view; });
}

void Views::leave_for(Round view, const std::string& why) {
  safety_.leave_for(view);
  note_own_request();
  context_.reporter.leader_vote(context_.self, Phase::fail, view - 1, why);
}

void Views::note_own_request() {
  if (const std::optional<ViewChange> own = safety_.request()) {
    requests_[context_.self] = {
        .view = own->view, .lock = own->prepared, .signature = own->signature};
  }
}

void Views::send_request(const std::optional<Certificate>& committed) {
  std::optional<ViewChange> request = safety_.request();
  if (!request) return;
  request->height = context_.tip().height;
  request->committed = committed;
  context_.broadcast(*request);
}

void Views::step() {
  if (!safety_.is_open() && !requests_.contains(context_.self)) note_own_request();
  join_others();
  if (!safety_.is_open() && context_.primary(safety_.view()) == context_.self) open_as_primary();
}

void Views::join_others() {
  // A primary that has left its own view will propose nothing more in it.
  if (const MemberId primary = context_.primary(safety_.view());
      safety_.is_open() && requests_.contains(primary)) {
    leave_for(safety_.view() + 1, context_.epoch.name_of(primary) + " gave up its view");
  }
  std::vector<Round> later;
  for (const auto& [voter, request] : requests_) {
    if (request.view > safety_.view()) later.push_back(request.view);
  }
  if (later.size() < context_.quorum.one_correct()) return;
  // The latest view that some correct voter has reached.
  std::ranges::sort(later, std::greater{});
  const Round view = later[context_.quorum.one_correct() - 1];
  leave_for(view, "joins " + in_words(context_.epoch.names_of(asking_for(view))));
}

void Views::open_as_primary() {
  // A lock becomes the base only once the primary holds its blocks. Voters then need to keep no
  // blocks but those of their own lock, and a liar's lock on lost blocks holds nothing up.
  NewView opening{.view = safety_.view()};
  for (const auto& [voter, request] : requests_) {
    if (request.view != opening.view || rank_of(request.lock) <= rank_of(opening.prepared))
      continue;
    const Link link = link_of(request.lock.value());
    const Path path = blocks_.path_to(link);
    if (path.missing) blocks_.want(*path.missing, {voter}, Urgency::at_once);
    if (!path.blocks.empty() || link.height <= context_.tip().height)
      opening.prepared = request.lock;
  }
  opening.height = rank_of(opening.prepared).height;
  for (const auto& [voter, request] : requests_) {
    if (request.view == opening.view && rank_of(request.lock) <= rank_of(opening.prepared)) {
      opening.requests.push_back({voter, rank_of(request.lock), request.signature});
    }
  }
  if (opening.requests.size() < context_.quorum.size() || !safety_.announce(opening)) return;
  context_.broadcast(opening);
  on_opened(std::move(opening), true);
}

std::size_t Views::size_bytes() const {
  return (requests_.size() + 2) * context_.voters.size() * limits::kSignatureBytes;
}

}  // namespace quorate::pbft
