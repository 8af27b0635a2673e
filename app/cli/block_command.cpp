// `quorate block`.
#include "api/words.h"
#include "cli/commands.h"
#include "cli/output.h"
#include "core/text.h"

namespace quorate::cli {
namespace {

std::string outcome_word(const WriteReport& write) {
  return std::string(write.executed ? api::word_for(write.outcome) : "skipped");
}

Json::Value block_audit_json(const BlockAudit& audit) {
  Json::Value out;
  out["service"] = audit.service;
  out["position"] = audit.position;
  out["is_change"] = audit.is_change;
  out["prepared_by"] = audit.prepared_by;
  out["committed_by"] = audit.committed_by;
  out["audits"] = Json::arrayValue;
  for (const AuditReport& held : audit.audits) {
    Json::Value& item = out["audits"].append({});
    item["voter"] = held.voter;
    item["height"] = held.height;
    item["block"] = held.block.hex();
  }
  return out;
}

std::string block_audit_words(const BlockAudit& audit) {
  std::string words = (audit.is_change ? "the change block of service " : "delivered by service ") +
                      std::to_string(audit.service);
  if (audit.prepared_by != 0) words += ", prepared by block " + std::to_string(audit.prepared_by);
  if (audit.committed_by != 0)
    words += ", committed by block " + std::to_string(audit.committed_by);
  return words + "; audits in it: " + std::to_string(audit.audits.size());
}

Json::Value block_json(const BlockReport& block) {
  Json::Value out;
  out["epoch"] = block.epoch;
  out["height"] = block.height;
  out["hash"] = block.hash.hex();
  out["parent"] = block.parent.hex();
  out["round"] = block.round;
  out["proposer"] = block.proposer;
  out["time"] = utc_time_ms(block.time_ms);
  out["level"] = std::string(to_string(block.level));
  out["voters"] = json_list(block.voters);
  out["writes"] = block.writes;
  out["batches"] = block.batches;
  out["size_bytes"] = block.size_bytes;
  out["proof"] = block.proof;
  if (block.audit) out["audit"] = block_audit_json(*block.audit);
  out["contents"] = Json::arrayValue;
  for (const WriteReport& write : block.contents) {
    Json::Value& item = out["contents"].append({});
    item["kind"] = std::string(api::word_for(write.kind));
    set_bytes(item, "key", write.key);
    set_bytes(item, "value", write.value);
    item["value_bytes"] = write.value_bytes;
    item["user"] = write.user;
    item["origin"] = write.origin;
    item["outcome"] = outcome_word(write);
  }
  return out;
}

void print_block(const BlockReport& block) {
  print_table(
      {{"Block",
        std::to_string(block.height) + " of epoch " + std::to_string(block.epoch) + ", " +
            (block.level == Level::none ? "proposed" : std::string(to_string(block.level)))},
       {"Hash", block.hash.hex()},
       {"Parent", block.parent.hex()},
       {"Proposer", block.proposer + ", in round " + std::to_string(block.round) + ", at " +
                        utc_time_ms(block.time_ms)},
       {"Voters", block.voters.empty() ? "-" : in_words(block.voters)},
       {"Proof", block.proof.empty() ? "-" : block.proof},
       {"Writes", std::to_string(block.writes)},
       {"Bytes", std::to_string(block.size_bytes)}});
  if (block.audit) print("Audit     " + block_audit_words(*block.audit));
  if (block.contents.empty()) return;
  std::vector<std::vector<std::string>> rows{{},
                                             {"KIND", "KEY", "OUTCOME", "USER", "VIA", "VALUE"}};
  for (const WriteReport& write : block.contents) {
    rows.push_back({std::string(api::word_for(write.kind)),
                    write.kind == WriteKind::submit ? "" : in_quotes(write.key),
                    outcome_word(write), write.user, write.origin,
                    write.kind == WriteKind::del ? "" : in_quotes(write.value)});
  }
  print_table(rows);
  if (block.writes > block.contents.size()) {
    print("and " + std::to_string(block.writes - block.contents.size()) + " more");
  }
}

}  // namespace

int run_block(const Options& options, Height height) {
  return with_client(options, [&](Client& client) {
    const auto block = client.block(height);
    if (!block) return fail(block.error());
    if (options.json) {
      print_json(block_json(*block));
    } else {
      print_block(*block);
    }
    return kExitDone;
  });
}

}  // namespace quorate::cli
