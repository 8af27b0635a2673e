// `quorate receipt` and `quorate verify`.
#include "cli/commands.h"
#include "cli/output.h"
#include "client/receipt.h"
#include "config/files.h"
#include "core/text.h"

namespace quorate::cli {
namespace {

Json::Value receipt_json(const Receipt& receipt) {
  Json::Value out;
  out["cluster"] = receipt.cluster.hex();
  set_bytes(out, "key", receipt.key);
  set_bytes(out, "value", receipt.value.value_or(""));
  out["deleted"] = !receipt.value;
  out["height"] = receipt.height;
  out["epoch"] = receipt.epoch;
  return out;
}

/// A cluster file will do, so that whoever checks a receipt needs no key.
Result<Profile> load_trusted_cluster(const Options& options) {
  auto profile = load_profile(options);
  if (profile) return profile;
  auto cluster = read_public_cluster(profile_file(options));
  return cluster ? cluster : profile;
}

void print_verified(const Options& options, const Receipt& receipt, const Epoch& epoch) {
  const std::vector<std::string> signers =
      epoch.names_of(Certificate{.endorsements = receipt.proof}.signers());
  const Quorum quorum = epoch.quorum();
  if (options.json) {
    Json::Value out = receipt_json(receipt);
    out["valid"] = true;
    out["signers"] = json_list(signers);
    out["voters"] = quorum.voters;
    out["needed"] = quorum.size();
    print_json(out);
    return;
  }
  print("The receipt is valid: this write was committed.");
  print_table({{"Cluster", receipt.cluster.hex()},
               {"Key", "'" + printable(receipt.key) + "'"},
               {"Value", receipt.value ? "'" + printable(*receipt.value) + "'" : "deleted"},
               {"Block", std::to_string(receipt.height)},
               {"Signed by", printable(in_words(signers)) + ": " + std::to_string(signers.size()) +
                                 " of the " + std::to_string(quorum.voters) + " voters of epoch " +
                                 std::to_string(epoch.number)}});
}

}  // namespace

int run_receipt(Options options, const std::string& key, Height height) {
  // No one member can give a receipt.
  options.client.node.clear();
  return with_client(options, [&](Client& client) {
    const auto receipt = client.receipt(key, height);
    if (!receipt) return fail(receipt.error());
    if (options.json) {
      Json::Value out = receipt_json(*receipt);
      out["receipt"] = receipt_text(*receipt);
      print_json(out);
    } else {
      print_bytes(receipt_text(*receipt));
    }
    return kExitDone;
  });
}

int run_verify(const Options& options, const std::string& file) {
  const auto profile = load_trusted_cluster(options);
  if (!profile) return fail(profile.error());
  auto text = read_file(file == "-" ? "/dev/stdin" : file, kReceiptBytes);
  if (!text) return fail(text.error());
  const Result<> checked = parse_receipt(std::move(*text)).and_then([&](const Receipt& receipt) {
    return verify_receipt(receipt, *profile).map([&](const Epoch& signers) {
      print_verified(options, receipt, signers);
    });
  });
  if (checked) return kExitDone;
  if (options.json) {
    Json::Value out;
    out["valid"] = false;
    out["problem"] = checked.error().message;
    print_json(out);
  }
  return fail({checked.error().code, shown(file) + ": " + checked.error().message});
}

}  // namespace quorate::cli
