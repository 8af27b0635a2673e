#include <gtest/gtest.h>

#include "core/codec.h"
#include "faults/classify.h"
#include "faults/fault.h"
#include "ordering/lft/messages.h"
#include "ordering/pbft/messages.h"
#include "ordering/raft/messages.h"
#include "replica/messages.h"
#include "support/results.h"

namespace quorate::test {
namespace {

const std::vector<std::string> kFour{"n1", "n2", "n3", "n4"};

Fault fault(std::string_view words) {
  return must(parse_fault(words, kFour));
}

TEST(FaultWords, EveryVerbReadsBackAsItWasWritten) {
  std::vector<std::string> verbs;
  for (const std::string words :
       {"crash n1", "restart leader", "pause next-leader", "wipe n4", "partition n1,n2/n3",
        "cut n1 n2", "delay n2 200ms", "drop n3 30%", "age all wear-out 800", "mute n1",
        "equivocate n2", "reject n3", "slow n4", "censor n1 n4", "lie n1", "orderer fork",
        "heal n2"}) {
    EXPECT_EQ(to_string(fault(words)), words);
    verbs.push_back(words.substr(0, words.find(' ')));
  }
  EXPECT_EQ(verbs, fault_verbs());
  EXPECT_EQ(fault("heal"), Fault{});
  EXPECT_EQ(to_string(fault(" partition  n1, n2 / n3\t")), "partition n1,n2/n3");
}

TEST(FaultWords, AMistakeIsRefusedWithItsCause) {
  const std::vector<std::pair<std::string, std::string>> mistakes{
      {"", "name a fault"},
      {"crsh n1", "the nearest is 'crash'"},
      {"crash leeder", "the nearest is 'leader'"},
      {"crash n9", "unknown member 'n9'"},
      {"crash n\x1b", "'n\\x1b'"},
      {"crash", "crash NODE"},
      {"crash n1 n2", "crash NODE"},
      {"heal n1 n2", "heal [NODE]"},
      {"cut n1 n1", "'n1' twice"},
      {"censor n1", "censor NODE VICTIM"},
      {"delay n1 soon", "'soon'"},
      {"delay n1 0", "above 0"},
      {"delay n1 2h", "at most 1h"},
      {"drop n1 30", "percentage"},
      {"drop n1 101%", "percentage"},
      {"drop n1 %", "percentage"},
      {"partition", "n1,n2/n3,n4"},
      {"partition n1,/n2", "empty name"},
      {"partition n1/n1,n2", "'n1' twice"},
      {"partition n1,n2,n3,n4", "parts nobody"},
  };
  for (const auto& [words, cause] : mistakes) {
    const Error error = error_of(parse_fault(words, kFour));
    EXPECT_EQ(error.code, ErrorCode::invalid);
    EXPECT_NE(error.message.find(cause), std::string::npos) << words << ": " << error.message;
  }
}

TEST(FaultWords, LeadersAreResolvedToNames) {
  EXPECT_EQ(must(resolve(fault("cut leader next-leader"), "n3", "n4")), fault("cut n3 n4"));
  EXPECT_EQ(must(resolve(fault("partition leader,n1/n2"), "n2", "")), fault("partition n2,n1"));
  EXPECT_EQ(must(resolve(fault("crash n1"), "", "")), fault("crash n1"));
  EXPECT_EQ(error_of(resolve(fault("crash leader"), "", "n2")).code, ErrorCode::refused);
  EXPECT_EQ(error_of(resolve(fault("partition next-leader"), "n1", "")).code, ErrorCode::refused);
}

TEST(FaultWords, OnlyPartitionsAndHealsGoToEveryMember) {
  EXPECT_EQ(targets(fault("partition n1"), kFour), kFour);
  EXPECT_EQ(targets(fault("heal n1"), kFour), kFour);
  EXPECT_EQ(targets(fault("cut n2 n3"), kFour), std::vector<std::string>{"n2"});
}

TEST(FaultWords, TheUnlistedMembersOfAPartitionFormAGroup) {
  const Fault partition = fault("partition n1/n2");
  EXPECT_TRUE(severs(partition, "n1", "n2"));
  EXPECT_TRUE(severs(partition, "n3", "n2"));
  EXPECT_FALSE(severs(partition, "n3", "n4"));
}

TEST(FaultWords, HealingAMemberEndsTheFaultsThatNameIt) {
  EXPECT_TRUE(ends(fault("heal n2"), fault("cut n1 n2")));
  EXPECT_TRUE(ends(fault("heal n2"), fault("partition n2")));
  EXPECT_FALSE(ends(fault("heal n2"), fault("mute n1")));
  EXPECT_TRUE(ends(fault("delay n1 1s"), fault("delay n1 2s")));
  EXPECT_FALSE(ends(fault("cut n1 n2"), fault("cut n1 n3")));
  EXPECT_FALSE(ends(fault("restart n1"), fault("mute n1")));
}

TEST(Classify, NamesTheKindAndRoundUnderEachEngine) {
  const BlockPtr block = make_block({.height = 9, .round = 7}, {});
  const auto info = [](std::string_view ordering, const auto& message) {
    const MessageInfo found =
        classify(ordering, encode(PeerMessage(EngineMessage{3, encode(message)})));
    EXPECT_EQ(found.epoch, 3U);
    return std::string(to_string(found.kind)) + " " + std::to_string(found.round) + " " +
           std::to_string(found.height) + (found.is_consensus() ? " counts" : "");
  };
  EXPECT_EQ(info("lft", lft::Message(lft::Proposal{block})), "proposal 7 9 counts");
  EXPECT_EQ(info("lft", lft::Message(lft::Vote{7})), "vote 7 0 counts");
  EXPECT_EQ(info("lft", lft::Message(lft::FailVote{})), "fail 1 0 counts");
  EXPECT_EQ(info("lft", lft::Message(lft::FetchedBlock{block})), "sync 7 9");
  EXPECT_EQ(info("pbft", pbft::Message(pbft::PrePrepare{7, 9, block})), "proposal 7 9 counts");
  EXPECT_EQ(info("pbft", pbft::Message(pbft::Commit{7, 9})), "commit 7 9 counts");
  EXPECT_EQ(info("pbft", pbft::Message(pbft::NewView{7, 9})), "elect 7 9 counts");
  EXPECT_EQ(info("raft", raft::Message(raft::Append{7, 8, {}, {block}})), "proposal 7 9 counts");
  EXPECT_EQ(info("raft", raft::Message(raft::Append{7, 8})), "commit 7 8 counts");
  EXPECT_EQ(info("raft", raft::Message(raft::Mismatch{7, 8})), "sync 7 8");
}

TEST(Classify, TakesAnyBytes) {
  EXPECT_EQ(classify("lft", encode(PeerMessage(Heartbeat{}))).kind, MessageKind::heartbeat);
  EXPECT_EQ(classify("lft", encode(PeerMessage(FetchCommitted{}))).kind, MessageKind::catch_up);
  EXPECT_EQ(classify("lft", "").kind, MessageKind::malformed);
  EXPECT_EQ(classify("raft", encode(PeerMessage(EngineMessage{1, "\xff"}))).kind,
            MessageKind::malformed);
  for (const std::string& word : message_kind_words()) {
    EXPECT_EQ(to_string(parse_message_kind(word).value()), word);
  }
  EXPECT_FALSE(parse_message_kind("malformed"));
}

}  // namespace
}  // namespace quorate::test
