#include "runtime/newcomer.h"

#include "config/files.h"
#include "config/keys.h"
#include "runtime/member_folder.h"
#include "runtime/new_folder.h"

namespace quorate {
namespace {

Result<std::string> name_for(const InvitationFile& invitation, const NewcomerPlan& plan) {
  const std::string& replaces = invitation.replaces;
  if (plan.name.empty() && replaces.empty()) return invalid("the newcomer needs a name");
  auto name = parse_name(plan.name.empty() ? replaces : plan.name);
  if (!name) return name;
  if (auto usable = check_name(*name); !usable) return failure(usable.error());
  if (replaces.empty() || *name == replaces) return name;
  return failure(ErrorCode::refused,
                 "the invitation is for a new key of " + replaces + ", so that must be the name");
}

}  // namespace

Result<Join> prepare_newcomer(const std::filesystem::path& folder, const InvitationFile& invitation,
                              const NewcomerPlan& plan) {
  const auto name = name_for(invitation, plan);
  if (!name) return failure(name.error());
  const auto listen = parse_address(plan.listen);
  if (!listen) return failure(listen.error());
  const auto address = parse_member_address(plan.address.empty() ? plan.listen : plan.address);
  if (!address) {
    return invalid(address.error().message + (plan.address.empty() ? ", with --address" : ""));
  }
  const NodeConfig config{.name = *name,
                          .listen = *listen,
                          .allow_faults = plan.allow_faults,
                          .identity = make_identity(*name),
                          .keeping = plan.keeping};
  Join join{*name, to_string(*address), config.identity.certificate};
  const Profile& cluster = invitation.profile;

  Undo undo;
  if (auto ready = prepare_folder(folder, undo); !ready) return failure(ready.error());
  const auto made =
      write_join_file(folder, {cluster, sign_act(cluster.identity, cluster.cluster, join, {}, 0)})
          .and_then([&] {
            // That file is never replaced, so whoever wrote it has the folder to itself.
            auto filled = fill_member_folder(folder, config, invitation.genesis);
            std::error_code ignored;
            for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
              undo.add(entry.path());
            }
            return filled;
          });
  if (!made) return failure(made.error());
  // It can join without a store, and warns of the lack when it starts.
  std::ignore = make_store(full_path(folder).parent_path(), plan.keeping, undo);
  undo.dismiss();
  return join;
}

}  // namespace quorate
