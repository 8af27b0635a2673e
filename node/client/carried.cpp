#include "client/carried.h"

#include "client/replies.h"
#include "config/cluster_file.h"
#include "config/keys.h"
#include "core/codec.h"
#include "core/text.h"

namespace quorate {
namespace {

constexpr std::uint64_t kCarriedVersion = 1;
constexpr std::size_t kWindowsSigned = 1024;
/// Far beyond any ledger, and low enough that no sum of expiries overflows.
constexpr Position kFurthestPosition = Position{1} << 50U;

struct CarriedKind {
  const char* key;
  const char* label;
  const char* maker;
};
constexpr CarriedKind kCarriedProposal{"proposal", "QUORATE PROPOSAL", "proposal export"};
constexpr CarriedKind kCarriedSignature{"signature", "QUORATE SIGNATURE", "proposal sign"};

std::string carried_file(const CarriedKind& kind, const std::string& heading, const Bytes& body) {
  return "# " + heading + "\nversion = " + std::to_string(kCarriedVersion) + "\n" +
         toml_line(kind.key, to_pem(kind.label, body));
}

bool is_whole(const CarriedProposal& carried) {
  return carried.position < kFurthestPosition && carried.retry_window > 0 &&
         carried.retry_window < kFurthestPosition && check_amendment(carried.proposal.amendment);
}

bool is_whole(const CarriedSignature& carried) {
  return carried.step > 0 && carried.step < kFurthestPosition && !carried.signatures.empty() &&
         carried.signatures.size() <= kWindowsSigned &&
         carried.first_expiry < 2 * kFurthestPosition;
}

template <class Carried>
Result<Carried> read_carried(const CarriedKind& kind, const std::filesystem::path& file,
                             const Hash& cluster) {
  const auto root = Toml::read(file);
  if (!root) return failure(root.error());
  if (auto known = root->check_version(kCarriedVersion); !known) return failure(known.error());
  if (root->find(kind.key) == nullptr) {
    return root->error(std::string("this is not a ") + kind.key + "; `quorate " + kind.maker +
                       "` makes one");
  }
  if (auto known = root->allow_only({"version", kind.key}); !known) return failure(known.error());
  return root->parsed(kind.key, [&](std::string_view pem) {
    return from_pem(kind.label, pem).and_then([&](const Bytes& bytes) -> Result<Carried> {
      auto carried = decode<Carried>(bytes);
      if (!carried || !is_whole(*carried)) return invalid("it is damaged; copy the file again");
      if (carried->cluster == cluster) return std::move(*carried);
      return invalid("it is for the cluster " + carried->cluster.brief() +
                     ", and your profile for " + cluster.brief());
    });
  });
}

}  // namespace

std::string carried_text(const CarriedProposal& carried) {
  return carried_file(kCarriedProposal,
                      "Quorate proposal " + std::to_string(carried.proposal.id) +
                          ", for `quorate proposal sign`, which shows what it says.",
                      encode(carried));
}

std::string carried_text(const CarriedSignature& carried) {
  return carried_file(kCarriedSignature,
                      "A signature on Quorate proposal " + std::to_string(carried.deed.proposal) +
                          ", for `quorate proposal submit`. It holds no key.",
                      encode(carried));
}

Result<CarriedProposal> read_carried_proposal(const std::filesystem::path& file,
                                              const Hash& cluster) {
  return read_carried<CarriedProposal>(kCarriedProposal, file, cluster);
}

Result<CarriedSignature> read_carried_signature(const std::filesystem::path& file,
                                                const Hash& cluster) {
  return read_carried<CarriedSignature>(kCarriedSignature, file, cluster);
}

CarriedSignature sign_carried(const CarriedProposal& carried, const Identity& signer,
                              bool approves) {
  CarriedSignature made{.cluster = carried.cluster,
                        .signer = signer.certificate,
                        .nonce = random_bytes(kRequestIdLength),
                        .deed = {carried.proposal.id, carried.proposal.contents(), approves},
                        .first_expiry = carried.position + carried.retry_window,
                        .step = carried.retry_window};
  OpensslKeys keys(signer);
  Act act{.signer = made.signer, .nonce = made.nonce, .deed = made.deed};
  for (std::size_t window = 0; window < kWindowsSigned; ++window) {
    act.expiry = made.first_expiry + (window * made.step);
    made.signatures.push_back(keys.sign(made.cluster, act.statement()));
  }
  return made;
}

Result<ActReply> submit_carried(const CarriedSignature& carried, const Profile& bearer,
                                const ClientOptions& options) {
  const auto links = Links::open(bearer, options);
  if (!links) return failure(links.error());
  return submit_act(**links, [&](Position usual_expiry) -> Result<Act> {
    const Position past = usual_expiry - std::min(usual_expiry, carried.first_expiry);
    const Position nearest = (past + (carried.step / 2)) / carried.step;
    if (nearest >= carried.signatures.size()) {
      return failure(ErrorCode::refused,
                     "the signature is too old: " + std::to_string(past) +
                         " requests have passed since the export. Export and sign it again");
    }
    return Act{carried.signer, carried.nonce, carried.first_expiry + (nearest * carried.step),
               carried.deed, carried.signatures[nearest]};
  });
}

}  // namespace quorate
