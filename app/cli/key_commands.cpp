// The commands by which a new key gets into a cluster without leaving its machine: `member invite`,
// `join` and `profile`.
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "cli/governance.h"
#include "cli/output.h"
#include "client/mirror.h"
#include "config/files.h"
#include "core/text.h"

namespace quorate::cli {
namespace {

Result<Profile> moved_to(const Profile& old, const std::string& cluster_file) {
  auto profile = read_public_cluster(cluster_file);
  if (!profile) return profile;
  const std::vector<User> users = decode_epoch(profile->epoch).value_or(Epoch()).users;
  const auto user = std::ranges::find(users, old.identity.certificate, &User::certificate);
  if (user == users.end()) {
    return failure(ErrorCode::refused, "the cluster in " + shown(cluster_file) +
                                           " does not list your key; your profile is unchanged");
  }
  profile->user = user->name;
  profile->identity = old.identity;
  profile->mirror = old.mirror;
  return profile;
}

Result<Profile> with_mirror(Profile profile, const std::string& file) {
  profile.mirror.clear();
  if (file.empty()) return profile;
  profile.mirror = full_path(file);
  return open_mirror(file, profile.cluster).map([&](const auto& /*usable*/) { return profile; });
}

/// The shell makes the file for `> FILE`, and lets anybody read it.
Result<> make_output_private() {
  struct stat output{};
  if (::fstat(STDOUT_FILENO, &output) != 0 || !S_ISREG(output.st_mode)) return {};
  if ((output.st_mode & 077U) == 0 || ::fchmod(STDOUT_FILENO, 0600) == 0) return {};
  return invalid("an invitation holds a key, and the file for it cannot be made private: " +
                 system_message(errno) + "; write it to a file of your own");
}

}  // namespace

int run_invite(const Options& options, Duration lifetime, const std::string& replaces) {
  const auto name = replaces.empty() ? Result<std::string>() : parse_name(replaces);
  if (!name) return fail(name.error());
  if (const auto guarded = make_output_private(); !guarded) return fail(guarded.error());
  return with_client(options, [&](Client& client) {
    const auto invitation = client.invite(lifetime, *name);
    if (!invitation) return fail(invitation.error());
    if (!options.json) {
      print_bytes(invitation_text(*invitation));
      return kExitDone;
    }
    Json::Value out;
    out["invitation"] = invitation_text(*invitation);
    out["expires"] = utc_time_ms(invitation->expires_ms);
    out["replaces"] = invitation->replaces;
    print_json(out);
    return kExitDone;
  });
}

int run_join(const Options& options, const JoinArguments& arguments) {
  const auto invitation = read_invitation(arguments.invitation);
  if (!invitation) return fail(invitation.error());
  const auto join = prepare_newcomer(arguments.folder, *invitation, arguments.plan);
  if (!join) return fail(join.error());
  if (options.json) {
    Json::Value out;
    out["cluster"] = invitation->profile.cluster.hex();
    out["name"] = join->name;
    out["address"] = join->address;
    out["fingerprint"] = fingerprint(join->certificate);
    out["expires"] = utc_time_ms(invitation->expires_ms);
    set_bytes(out, "folder", arguments.folder);
    print_json(out);
    return kExitDone;
  }
  print("Prepared " + join->name + " to join the cluster " + invitation->profile.cluster.brief() +
        " at " + join->address + ". Its fingerprint, for the operators to compare, is\n\n  " +
        fingerprint(join->certificate) + "\n\nAsk to join with `quorate node " +
        shown(arguments.folder) + "`, in time to be approved before " +
        utc_time_ms(invitation->expires_ms) + ".");
  return kExitDone;
}

int run_profile_export(const Options& options) {
  return with_client(options, [&](Client& client) {
    const auto profile = client.current_profile();
    if (!profile) return fail(profile.error());
    Json::Value out;
    out["cluster_file"] = public_cluster_text(*profile);
    options.json ? print_json(out) : print_bytes(out["cluster_file"].asString());
    return kExitDone;
  });
}

int run_profile_new(const Options& options, const NewProfileArguments& arguments) {
  const auto name = parse_name(arguments.name);
  if (const auto usable = name.and_then(check_name); !usable) return fail(usable.error());
  auto profile = read_public_cluster(arguments.cluster);
  if (!profile) return fail(profile.error());
  profile->user = *name;
  profile->identity = make_identity(*name);
  const auto certificate_file = std::filesystem::path(arguments.file).replace_extension(".crt");
  if (certificate_file == arguments.file) {
    return fail({ErrorCode::invalid, "that name is needed for the certificate; end it in .toml"});
  }
  if (auto written = write_profile(arguments.file, *profile); !written)
    return fail(written.error());
  const Bytes& certificate = profile->identity.certificate;
  if (auto written = write_file(certificate_file, certificate_to_pem(certificate)); !written) {
    std::error_code ignored;
    std::filesystem::remove(arguments.file, ignored);
    return fail(written.error());
  }
  if (options.json) {
    Json::Value out;
    out["user"] = *name;
    out["fingerprint"] = fingerprint(certificate);
    set_bytes(out, "profile", arguments.file);
    set_bytes(out, "certificate", certificate_file.string());
    print_json(out);
  } else {
    print("Made " + shown(arguments.file) + ", which holds your key: keep it to yourself. Give " +
          shown(certificate_file) + " to an operator, for `quorate user add " + *name +
          "`. Its fingerprint is\n\n  " + fingerprint(certificate));
  }
  return kExitDone;
}

int run_profile_update(const Options& options, const UpdateProfileArguments& arguments) {
  auto profile = load_profile(options);
  if (profile && arguments.cluster) profile = moved_to(*profile, *arguments.cluster);
  if (profile && arguments.mirror) profile = with_mirror(*profile, *arguments.mirror);
  // The members of a restored cluster are in its file, and need not run yet.
  if (profile && !arguments.cluster) {
    profile = Client::open(*profile, options.client).and_then([](const auto& client) {
      return client->current_profile();
    });
  }
  if (!profile) return fail(profile.error());
  // A link to the profile stays a link.
  std::error_code problem;
  const auto file = std::filesystem::canonical(profile_file(options), problem);
  if (problem)
    return fail({ErrorCode::invalid,
                 "cannot rewrite " + shown(profile_file(options)) + ": " + problem.message()});
  if (auto written = write_profile(file, *profile, true); !written) return fail(written.error());
  std::vector<std::string> names;
  for (const ProfileMember& member : profile->members) names.push_back(member.name);
  Json::Value out;
  out["members"] = json_list(names);
  options.json ? print_json(out) : print(shown(file) + " now lists " + in_words(names) + ".");
  return kExitDone;
}

}  // namespace quorate::cli
