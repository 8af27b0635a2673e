// `quorate block`.
#include "api/words.h"
#include "cli/commands.h"
#include "cli/output.h"
#include "core/text.h"

namespace quorate::cli {
namespace {

Duration proposed_at(const BlockReport& block) {
  constexpr std::uint64_t kEndOfYear9999 = 253'402'300'799'999;
  return std::chrono::milliseconds(std::min(block.time_ms, kEndOfYear9999));
}

std::string outcome_word(const WriteReport& write) {
  return std::string(write.executed ? api::word_for(write.outcome) : "skipped");
}

Json::Value block_json(const BlockReport& block) {
  Json::Value out;
  out["epoch"] = block.epoch;
  out["height"] = block.height;
  out["hash"] = block.hash.hex();
  out["parent"] = block.parent.hex();
  out["round"] = block.round;
  out["proposer"] = block.proposer;
  out["time"] = utc_time(proposed_at(block));
  out["level"] = std::string(to_string(block.level));
  out["voters"] = json_list(block.voters);
  out["writes"] = block.writes;
  out["batches"] = block.batches;
  out["size_bytes"] = block.size_bytes;
  out["proof"] = block.proof;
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
                        utc_time(proposed_at(block))},
       {"Voters", block.voters.empty() ? "-" : in_words(block.voters)},
       {"Proof", block.proof.empty() ? "-" : block.proof},
       {"Writes", std::to_string(block.writes)},
       {"Bytes", std::to_string(block.size_bytes)}});
  if (block.contents.empty()) return;
  std::vector<std::vector<std::string>> rows{{},
                                             {"KIND", "KEY", "OUTCOME", "USER", "VIA", "VALUE"}};
  for (const WriteReport& write : block.contents) {
    rows.push_back({std::string(api::word_for(write.kind)), in_quotes(write.key),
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
