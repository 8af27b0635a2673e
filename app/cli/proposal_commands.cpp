// `quorate proposal`, and what every command that makes a proposal does.
#include <algorithm>

#include "cli/governance.h"
#include "cli/output.h"
#include "client/carried.h"
#include "config/files.h"
#include "core/overloaded.h"
#include "core/text.h"

namespace quorate::cli {
namespace {

/// Of the key that the amendment would admit; empty if it admits none.
std::string fingerprint_in(const Amendment& amendment) {
  return match(
      amendment, [](const auto& /*keyless*/) { return std::string(); },
      [](const AddMember& add) { return fingerprint(add.certificate); },
      [](const AddUser& add) { return fingerprint(add.user.certificate); });
}

Json::Value amendment_json(const Amendment& amendment) {
  Json::Value out;
  out["kind"] = std::string(kind_of(amendment));
  out["subject"] = subject_of(amendment);
  out["description"] = describe(amendment);
  out["fingerprint"] = fingerprint_in(amendment);
  return out;
}

Json::Value seats_json(const Seats& seats, const Margins& margins) {
  Json::Value out;
  out["voters"] = json_list(seats.voters);
  out["down"] = json_list(seats.down);
  out["quorum"] = margins.quorum.size();
  out["live_voters"] = margins.live_voters;
  out["has_quorum"] = margins.has_quorum;
  out["may_stop"] = margins.may_stop;
  out["may_lie"] = margins.may_lie;
  return out;
}

void add_preview(Json::Value& out, const Preview& preview) {
  const ChangeImpact impact = impact_of(preview);
  out["before"] = seats_json(preview.before, impact.before);
  out["after"] = seats_json(preview.after, impact.after);
  out["summary"] = impact.summary;
  out["refusal"] = preview.refusal;
}

std::string seats_words(const Seats& seats) {
  return (seats.voters.empty() ? "none" : in_words(seats.voters)) +
         (seats.down.empty() ? "" : " (down: " + in_words(seats.down) + ")");
}

std::vector<std::vector<std::string>> preview_rows(const Preview& preview) {
  const ChangeImpact impact = impact_of(preview);
  return {{"Now", describe(impact.before)},
          {"", seats_words(preview.before)},
          {"Afterwards", describe(impact.after)},
          {"", seats_words(preview.after)}};
}

/// A proposal as a roster has it. Only an open one has a preview.
struct Listed {
  const Proposal* proposal = nullptr;
  const Preview* preview = nullptr;
};

std::vector<Listed> proposals_in(const Roster& roster) {
  std::vector<Listed> all;
  all.reserve(roster.closed.size() + roster.open.size());
  for (const Proposal& closed : roster.closed) all.push_back({&closed});
  for (const OpenProposal& open : roster.open) all.push_back({&open.proposal, &open.preview});
  std::ranges::sort(all, {}, [](const Listed& listed) { return listed.proposal->id; });
  return all;
}

/// The roster must hold it.
Listed proposal_in(const Roster& roster, std::uint64_t id) {
  const std::vector<Listed> all = proposals_in(roster);
  return *std::ranges::find(all, id, [](const Listed& listed) { return listed.proposal->id; });
}

Json::Value proposal_json(const Listed& listed, const Settings& settings) {
  const Proposal& proposal = *listed.proposal;
  Json::Value out = amendment_json(proposal.amendment);
  out["id"] = proposal.id;
  out["state"] = std::string(to_string(proposal.state));
  out["origin"] = std::string(to_string(proposal.origin));
  out["opened_by"] = proposal.opened_by;
  out["opened_at"] = proposal.opened_at;
  out["closed_at"] = proposal.closed_at;
  out["approved_by"] = json_list(proposal.approved_by);
  out["rejected_by"] = json_list(proposal.rejected_by);
  out["needed"] = settings.approvals;
  out["expires"] = proposal.expires_ms == 0 ? "" : utc_time_ms(proposal.expires_ms);
  out["contents"] = proposal.contents().hex();
  if (listed.preview != nullptr) add_preview(out, *listed.preview);
  return out;
}

std::string origin_words(const Proposal& proposal) {
  if (proposal.origin == ProposalOrigin::death) return "a quorum that finds it dead";
  if (proposal.origin == ProposalOrigin::operator_act) return proposal.opened_by;
  return "a newcomer whom " + proposal.opened_by + " invited";
}

void print_proposal(const Listed& listed, const Settings& settings) {
  const Proposal& proposal = *listed.proposal;
  const bool open = listed.preview != nullptr;
  std::vector<std::vector<std::string>> rows{
      {"Proposal", std::to_string(proposal.id) + ": " + describe(proposal.amendment)},
      {"State", std::string(to_string(proposal.state)) +
                    (open ? "" : ", in block " + std::to_string(proposal.closed_at))},
      {"Opened",
       "by " + origin_words(proposal) + ", in block " + std::to_string(proposal.opened_at)}};
  if (const std::string key = fingerprint_in(proposal.amendment); !key.empty()) {
    rows.push_back({"Fingerprint", key});
  }
  rows.push_back(
      {"Approved",
       (proposal.approved_by.empty() ? "by nobody" : "by " + in_words(proposal.approved_by)) +
           (open ? "; it needs " + std::to_string(settings.approvals) : "")});
  if (!proposal.rejected_by.empty())
    rows.push_back({"Rejected", "by " + in_words(proposal.rejected_by)});
  rows.push_back(
      {"Expires", proposal.expires_ms == 0 ? "never" : utc_time_ms(proposal.expires_ms)});
  rows.push_back({"Contents", proposal.contents().hex()});
  if (open) {
    std::ranges::move(preview_rows(*listed.preview), std::back_inserter(rows));
    if (!listed.preview->refusal.empty()) rows.push_back({"Refused now", listed.preview->refusal});
  }
  print_table(rows);
}

/// What `--dry-run` prints. It fails as the command itself would.
int rehearse_amendment(const Options& options, const Amendment& amendment, const Preview& preview) {
  if (options.json) {
    Json::Value out = amendment_json(amendment);
    add_preview(out, preview);
    print_json(out);
  } else {
    std::vector<std::vector<std::string>> rows{{"Change", describe(amendment)}};
    if (const std::string key = fingerprint_in(amendment); !key.empty())
      rows.push_back({"Fingerprint", key});
    std::ranges::move(preview_rows(preview), std::back_inserter(rows));
    print_table(rows);
  }
  if (preview.refusal.empty()) return kExitDone;
  return fail({ErrorCode::refused, "it would be refused: " + preview.refusal});
}

int report_act(const Options& options, const Amendment& amendment, const Preview& preview,
               const Result<ActReply>& reply, const std::string& whose = "your") {
  if (!reply) return fail(reply.error());
  const std::string id = std::to_string(reply->proposal);
  if (options.json) {
    Json::Value out = amendment_json(amendment);
    out["id"] = reply->proposal;
    out["state"] = std::string(to_string(reply->state));
    out["height"] = reply->height;
    add_preview(out, preview);
    print_json(out);
    return kExitDone;
  }
  const std::string subject = "Proposal " + id + ", to " + describe(amendment) + ", ";
  if (reply->state == ProposalState::open) {
    print(subject + "has " + whose +
          " signature and is still open. Other operators sign it with `quorate proposal "
          "approve " +
          id + "`.");
  } else {
    print(subject + (reply->state == ProposalState::passed ? "" : "was ") +
          std::string(to_string(reply->state)) + " in block " + std::to_string(reply->height) +
          ".");
  }
  if (const std::string key = fingerprint_in(amendment); !key.empty()) print("Fingerprint: " + key);
  if (reply->state == ProposalState::open || reply->state == ProposalState::passed) {
    print(impact_of(preview).summary);
  }
  return kExitDone;
}

Result<> check_expected(const SignArguments& arguments, const Proposal& proposal) {
  const auto digits = [](const std::string& text) {
    std::string plain = lower_case(trimmed(text));
    std::erase(plain, ':');
    return plain;
  };
  const auto differs = [&](const std::string& what) {
    return failure(ErrorCode::refused,
                   "nothing was signed: proposal " + std::to_string(proposal.id) + " has " + what);
  };
  const std::string key = fingerprint_in(proposal.amendment);
  if (arguments.fingerprint && (key.empty() || digits(*arguments.fingerprint) != digits(key))) {
    return differs(key.empty() ? "no fingerprint" : "another fingerprint, " + key);
  }
  if (arguments.contents && digits(*arguments.contents) != proposal.contents().hex()) {
    return differs("other contents: " + describe(proposal.amendment));
  }
  return {};
}

int with_open_proposal(const Options& options, std::uint64_t id,
                       const std::function<int(Client&, const Listed&)>& command) {
  return with_client(options, [&](Client& client) {
    const auto roster = client.roster_with(id);
    if (!roster) return fail(roster.error());
    const Listed listed = proposal_in(*roster, id);
    if (listed.preview != nullptr) return command(client, listed);
    return fail({ErrorCode::refused, "proposal " + std::to_string(id) +
                                         " is no longer open: it ended as " +
                                         std::string(to_string(listed.proposal->state))});
  });
}

}  // namespace

int run_propose(const Options& options, const ProposalArguments& arguments,
                const Result<Amendment>& amendment) {
  if (!amendment) return fail(amendment.error());
  return with_client(options, [&](Client& client) {
    const auto preview = client.preview(*amendment);
    if (!preview) return fail(preview.error());
    if (arguments.dry_run) return rehearse_amendment(options, *amendment, *preview);
    return report_act(options, *amendment, *preview,
                      client.propose(*amendment, arguments.lifetime));
  });
}

int run_proposal_list(const Options& options, bool all) {
  return with_roster(options, [&](const Roster& roster) {
    const Settings& settings = roster.epoch.settings;
    Json::Value out;
    out["proposals"] = Json::arrayValue;
    std::vector<std::vector<std::string>> rows{
        {"ID", "STATE", "APPROVED", "CHANGE", "FINGERPRINT"}};
    for (const Listed& listed : proposals_in(roster)) {
      const Proposal& proposal = *listed.proposal;
      const bool open = listed.preview != nullptr;
      if (!open && !all) continue;
      out["proposals"].append(proposal_json(listed, settings));
      rows.push_back({std::to_string(proposal.id), std::string(to_string(proposal.state)),
                      std::to_string(proposal.approved_by.size()) +
                          (open ? " of " + std::to_string(settings.approvals) : ""),
                      describe(proposal.amendment),
                      brief_fingerprint(fingerprint_in(proposal.amendment))});
    }
    if (options.json) {
      print_json(out);
    } else if (rows.size() == 1) {
      print(all ? "There has been no proposal." : "No proposal is open.");
    } else {
      print_table(rows);
    }
  });
}

int run_proposal_show(const Options& options, std::uint64_t id) {
  return with_client(options, [&](Client& client) {
    const auto roster = client.roster_with(id);
    if (!roster) return fail(roster.error());
    if (options.json) {
      print_json(proposal_json(proposal_in(*roster, id), roster->epoch.settings));
    } else {
      print_proposal(proposal_in(*roster, id), roster->epoch.settings);
    }
    return kExitDone;
  });
}

int run_sign(const Options& options, const SignArguments& arguments, bool approves) {
  return with_open_proposal(options, arguments.id, [&](Client& client, const Listed& listed) {
    const auto& [proposal, preview] = listed;
    if (auto expected = check_expected(arguments, *proposal); !expected)
      return fail(expected.error());
    if (arguments.dry_run) return rehearse_amendment(options, proposal->amendment, *preview);
    return report_act(options, proposal->amendment, *preview, client.sign(*proposal, approves));
  });
}

int run_proposal_export(const Options& options, std::uint64_t id) {
  return with_open_proposal(options, id, [&](Client& client, const Listed& listed) {
    const auto picture = client.picture();
    if (!picture) return fail(picture.error());
    const Status& status = *picture->reference;
    Json::Value out;
    out["proposal_file"] = carried_text(
        CarriedProposal{status.cluster, status.position, status.retry_window, *listed.proposal});
    options.json ? print_json(out) : print_bytes(out["proposal_file"].asString());
    return kExitDone;
  });
}

int run_proposal_sign(const Options& options, const CarryArguments& arguments,
                      const SignArguments& expected) {
  const auto profile = load_profile(options);
  if (!profile) return fail(profile.error());
  const auto carried = read_carried_proposal(arguments.file, profile->cluster);
  if (!carried) return fail(carried.error());
  const Proposal& proposal = carried->proposal;
  const auto done = check_expected(expected, proposal).and_then([&]() -> Result<> {
    if (arguments.out.empty()) return {};
    return write_file(arguments.out,
                      carried_text(sign_carried(*carried, profile->identity, !arguments.rejects)));
  });
  if (!done) return fail(done.error());

  // Only what the signature covers is shown, as nothing here can check the rest.
  Json::Value out = amendment_json(proposal.amendment);
  out["id"] = proposal.id;
  out["expires"] = proposal.expires_ms == 0 ? "" : utc_time_ms(proposal.expires_ms);
  out["contents"] = proposal.contents().hex();
  set_bytes(out, "signature", arguments.out);
  if (options.json) {
    print_json(out);
    return kExitDone;
  }
  std::vector<std::vector<std::string>> rows{
      {"Proposal", std::to_string(proposal.id) + ": " + printable(describe(proposal.amendment))},
      {"Expires", proposal.expires_ms == 0 ? "never" : utc_time_ms(proposal.expires_ms)},
      {"Contents", proposal.contents().hex()}};
  if (const std::string key = fingerprint_in(proposal.amendment); !key.empty()) {
    rows.push_back({"Fingerprint", key});
  }
  print_table(rows);
  print(arguments.out.empty()
            ? "\nNothing was signed. Add --out FILE to sign it."
            : "\nYour signature " + std::string(arguments.rejects ? "against" : "for") +
                  " it is in " + shown(arguments.out) +
                  ". An operator brings that to the cluster with `quorate proposal submit`.");
  return kExitDone;
}

int run_proposal_submit(const Options& options, const std::string& file) {
  const auto profile = load_profile(options);
  if (!profile) return fail(profile.error());
  const auto carried = read_carried_signature(file, profile->cluster);
  if (!carried) return fail(carried.error());
  return with_open_proposal(options, carried->deed.proposal, [&](Client&, const Listed& listed) {
    return report_act(options, listed.proposal->amendment, *listed.preview,
                      submit_carried(*carried, *profile, options.client), "that");
  });
}

}  // namespace quorate::cli
