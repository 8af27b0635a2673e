#include <gtest/gtest.h>

#include "core/limits.h"
#include "pbft_script.h"

namespace quorate::pbft {
namespace {

Certificate certify(const Statement& statement, const std::vector<int>& signers) {
  Certificate certificate{.statement = statement};
  for (const int signer : signers) {
    certificate.endorsements.push_back({voter(signer), signature_of(signer, statement)});
  }
  return certificate;
}

ViewChange request_of(int signer, Round view, const std::optional<Certificate>& lock = {}) {
  return {.view = view,
          .prepared = lock,
          .signature = signature_of(signer, kScope.view_change(view, rank_of(lock)))};
}

/// View 2, from requests that name those ranks, signed by n2.
NewView second_view(const std::vector<std::pair<int, Rank>>& named,
                    const std::optional<Certificate>& base) {
  NewView opening{.view = 2, .height = rank_of(base).height, .prepared = base};
  for (const auto& [signer, rank] : named) {
    opening.requests.push_back(
        {voter(signer), rank, signature_of(signer, kScope.view_change(2, rank))});
  }
  opening.signature = signature_of(2, kScope.new_view(2, opening.base()));
  return opening;
}

/// The test speaks for the liar, whose heartbeats go on.
void silence(Script& script, int liar) {
  script.lose([=](const Sent& sent) { return sent.from == liar || sent.to == liar; });
}

TEST(PbftLiars, APrimaryThatEquivocatesIsFoundOutAndForksNothing) {
  Script script("pbft", 4);
  silence(script, 1);
  const BlockPtr x = script.block(nullptr, 1, 1, {"x"});
  forge(script, 1, 2, proposal_of(x));
  forge(script, 1, 3, proposal_of(x));
  forge(script, 1, 4, proposal_of(script.block(nullptr, 1, 1, {"y"})));
  script.settle();
  EXPECT_EQ(script[2].notary().take_evidence().at(0).signer, voter(1));

  const Statement commit = kScope.commit(1, x->header.height, x->hash);
  forge(script, 1, 3, Commit{1, x->header.height, x->hash, signature_of(1, commit)});
  EXPECT_EQ(script.ledger(3), "x");
  script.write("z");
  script.run_for(2s);
  for (const int number : {2, 3, 4}) EXPECT_EQ(script.ledger(number), "x z");
}

TEST(PbftLiars, ARestartedBackupPreparesNoSecondBlockForAHeight) {
  Script script("pbft", 4);
  script.partition({2});
  forge(script, 1, 2, proposal_of(script.block(nullptr, 1, 1, {"x"})));
  script.restart(2);
  forge(script, 1, 2, proposal_of(script.block(nullptr, 1, 1, {"y"})));
  EXPECT_EQ(script.kept(2), "x");
  EXPECT_EQ(count<Prepare>(script), 3);
}

TEST(PbftLiars, ABackupPreparesOneChainInAView) {
  Script script("pbft", 4);
  script.partition({2});
  const BlockPtr rival = script.block(nullptr, 1, 1, {"y"});
  forge(script, 1, 2, proposal_of(script.block(nullptr, 1, 1, {"x"})));
  forge(script, 1, 2, proposal_of(script.block(rival, 1, 1, {"z"})));
  EXPECT_EQ(script.kept(2), "x");
}

TEST(PbftLiars, ANewViewMustRestOnTheHighestLockOfAQuorum) {
  Script script("pbft", 4);
  script.partition({3});
  const BlockPtr x = script.block(nullptr, 1, 1, {"x"});
  const Certificate lock = certify(prepare_of(x), {1, 2, 4});
  const Rank locked = rank_of(lock);
  const auto refusal = [&](const NewView& opening) { return forge(script, 2, 3, opening); };

  EXPECT_EQ(refusal(second_view({{1, {}}, {2, {}}, {4, locked}}, {})),
            "a new view starts below a block that was prepared");
  EXPECT_EQ(refusal(second_view({{1, {}}, {2, {}}}, {})),
            "a new view has fewer requests than a quorum");
  EXPECT_EQ(refusal(second_view({{1, {}}, {2, {}}, {2, {}}}, {})),
            "a new view's requests are not from distinct voters in order");
  EXPECT_EQ(refusal(second_view({{1, {}}, {2, {}}, {4, {}}}, certify(prepare_of(x), {1, 2}))),
            "a certificate has 2 signatures of the 3 needed");
  NewView opening = second_view({{1, {}}, {2, {}}, {4, locked}}, {});
  opening.requests.back().prepared = {};
  EXPECT_EQ(refusal(opening), "a new view has a bad request from n4");
  opening = second_view({{1, {}}, {2, {}}, {4, locked}}, lock);
  NewView usurped = opening;
  usurped.signature = signature_of(4, kScope.new_view(2, x->hash));
  EXPECT_EQ(refusal(usurped), "a new view was not signed by its primary");
  EXPECT_EQ(script.status(3).round, 1U);

  EXPECT_EQ(refusal(opening), "");
  EXPECT_EQ(script.status(3).round, 2U);
  forge(script, 2, 3, proposal_of(script.block(nullptr, 2, 2, {"y"})));
  EXPECT_EQ(count<Prepare>(script), 0) << "the view begins with x";
  forge(script, 4, 3, FetchedBlock{.view = 1, .height = x->header.height, .block = x});
  EXPECT_EQ(script.kept(3), "x");
}

TEST(PbftLiars, ALockOnABlockThatNobodyHasHoldsNoViewUp) {
  Script script("pbft", 4);
  silence(script, 1);
  const Certificate lock = certify(prepare_of(script.block(nullptr, 1, 1, {"x"})), {1, 3, 4});
  EXPECT_EQ(forge(script, 1, 2, request_of(1, 2, lock)), "");
  script.write("a");
  EXPECT_TRUE(script.run_until([&] { return script.ledger(4) == "a"; }, 1s));
  EXPECT_EQ(script.status(4).round, 2U);
}

TEST(PbftLiars, VotesAndRequestsForEndlessViewsMoveNobodyAndFillNothing) {
  Script script("pbft", 4);
  silence(script, 4);
  const auto flood = [&](Round first) {
    for (Round view = first; view < first + 400; view += 4) {
      const Height height = Script::kStart + 1 + (view / 4 % 50);
      const Hash block = sha256(std::to_string(view));
      forge(script, 4, 2, request_of(4, view));
      forge(script, 4, 2, proposal_of(script.block(nullptr, view, 4, {std::string(4096, 'x')})));
      forge(script, 4, 2,
            Prepare{view, height, block, signature_of(4, kScope.prepare(view, height, block))});
      forge(script, 4, 2,
            Commit{view, height, block, signature_of(4, kScope.commit(view, height, block))});
    }
    return script[2].engine().held_bytes();
  };
  const std::size_t held = flood(4);
  EXPECT_EQ(flood(404), held);
  EXPECT_LT(held, 16 * limits::kKiB);
  script.write("a");
  EXPECT_EQ(script.ledger(2), "a");
  EXPECT_EQ(script.status(2).round, 1U);
}

TEST(PbftLiars, APrimaryThatRunsFarAheadFillsNeitherDiskNorMemory) {
  Script script("pbft", 4);
  script.partition({2});
  BlockPtr last;
  for (int i = 0; i < 36; ++i) {
    last = script.block(last, 1, 1, {std::string(2 * limits::kMiB, 'x')});
    ASSERT_EQ(forge(script, 1, 2, proposal_of(last)), "");
  }
  EXPECT_EQ(script[2].kept_blocks().size(), 4U);
  EXPECT_LT(script[2].engine().held_bytes(), 28 * limits::kMiB);
}

TEST(PbftLiars, AnswersToOneVoterAreRationed) {
  Script script("pbft", 4);
  script.write("a");
  const Tip tip = script[2].tip();
  for (int i = 0; i < 100; ++i) {
    forge(script, 4, 2, Inquiry{.view = 1});
    forge(script, 4, 2, FetchBlock{.height = tip.height, .block = tip.hash});
  }
  EXPECT_EQ(count<Standing>(script), 1);
  EXPECT_EQ(count<FetchedBlock>(script), 32);
}

TEST(PbftLiars, RefusesWhatNoCorrectVoterSends) {
  Script script("pbft", 4);
  script.partition({2});
  const BlockPtr x = script.block(nullptr, 1, 1, {"x"});
  const Height height = x->header.height;
  const auto refusal = [&](const Message& message) { return forge(script, 3, 2, message); };

  EXPECT_EQ(script.forge(3, 2, "\xff junk"), "a pbft message is malformed");
  EXPECT_EQ(refusal(Inquiry{.view = 0}), "a pbft message names an impossible view or height");
  EXPECT_EQ(refusal(proposal_of(script.block(nullptr, 1, 3, {"x"}))),
            "a pre-prepare is not its view's primary's, or misstates its block");
  const Signature own = signature_of(3, prepare_of(x));
  EXPECT_EQ(refusal(Prepare{1, height, x->hash, signature_of(4, prepare_of(x))}),
            "a prepare has a bad signature for n3");
  EXPECT_EQ(refusal(Prepare{1, height, x->hash, own, own}), "a prepare has a bad signature for n1");
  EXPECT_EQ(refusal(Commit{1, height, x->hash, own}), "a commit has a bad signature");
  EXPECT_EQ(refusal(request_of(4, 2)), "a view change has a bad signature");
  EXPECT_EQ(refusal(request_of(3, 2, certify(kScope.prepare(2, height, x->hash), {1, 3, 4}))),
            "a view change rests on a certificate that is not from an earlier view");
  EXPECT_EQ(refusal(Standing{.view = 1, .committed = certify(prepare_of(x), {1, 3, 4})}),
            "a certificate holds votes of another kind, epoch or service");

  Batch unsigned_batch = *script.batch("x");
  unsigned_batch.signature = "forged";
  const BlockPtr bad = make_block(x->header, {std::make_shared<Batch>(unsigned_batch)});
  EXPECT_EQ(forge(script, 1, 2, proposal_of(bad)), "a batch was not signed by n1 for this epoch");
  EXPECT_EQ(script.kept(2), "");
}

TEST(PbftLiars, AProofNeedsAQuorumsCommitsForTheBlockOrADescendant) {
  Script script("pbft", 4);
  const BlockPtr x = script.block(nullptr, 1, 1, {"x"});
  const BlockPtr child = script.block(x, 1, 1, {"y"});
  const Statement commit = kScope.commit(1, child->header.height, child->hash);
  const auto accepts = [&](const BlockPtr& block, const CommitProof& proof) {
    return script[1].engine().check_proof(*block, encode(proof)).has_value();
  };
  EXPECT_TRUE(accepts(child, {{}, certify(commit, {1, 2, 3})}));
  EXPECT_TRUE(accepts(x, {{child->header}, certify(commit, {1, 2, 3})}));
  EXPECT_FALSE(accepts(x, {{}, certify(commit, {1, 2, 3})}));
  EXPECT_FALSE(accepts(script.block(nullptr, 1, 1, {"rival"}),
                       {{child->header}, certify(commit, {1, 2, 3})}));
  EXPECT_FALSE(accepts(child, {{}, certify(commit, {1, 2})}));
  EXPECT_FALSE(accepts(child, {{}, certify(prepare_of(child), {1, 2, 3})}));
  Statement other_service = commit;
  other_service.slot.service = 1;
  EXPECT_FALSE(accepts(child, {{}, certify(other_service, {1, 2, 3})}));
  EXPECT_FALSE(script[1].engine().check_proof(*x, "junk"));
}

}  // namespace
}  // namespace quorate::pbft
