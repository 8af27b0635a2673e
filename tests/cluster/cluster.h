// A cluster of real `quorate node` processes, on free loopback ports and in a scratch folder.
#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <string>

#include "client/client.h"
#include "cluster/process.h"
#include "config/ports.h"

namespace quorate::test {

struct ClusterSetup {
  std::size_t members = 4;
  std::string ordering = "lft";
  /// For `quorate init`.
  Words flags = {"--allow-faults"};
  /// Ports for newcomers and moves.
  std::size_t spare_ports = 0;
};

/// Whatever goes wrong is thrown, with the members' logs.
class Cluster {
 public:
  /// Makes the folders, and starts nothing.
  explicit Cluster(const ClusterSetup& setup = {});
  /// The same with `quorate restore`, for which `setup.ordering` does not count.
  Cluster(const std::string& backup, const std::string& profile, const ClusterSetup& setup);

  [[nodiscard]] const Words& names() const { return names_; }
  /// A member's folder, or a profile such as "admin.toml".
  [[nodiscard]] std::filesystem::path path(const std::string& name) const;
  [[nodiscard]] const Profile& profile() const { return profile_; }

  /// Returns without waiting for it to listen.
  void start(const std::string& name, const Words& flags = {});
  /// Starts those that do not run, and waits until the cluster is healthy.
  void start_all();
  /// SIGKILL.
  void kill(const std::string& name);
  /// SIGTERM.
  Ran stop(const std::string& name);
  [[nodiscard]] Process& process(const std::string& name);

  /// One of the spare ports, and another at each call.
  [[nodiscard]] std::string spare_address();
  /// Saves a new invitation. `flags` are for `member invite`.
  [[nodiscard]] std::string invite(const Words& flags = {});
  /// Runs `quorate join` for a folder that `start` can then be given. A spare address by default.
  Ran prepare(const std::string& folder, const std::string& name, const std::string& invitation,
              std::string address = {});
  /// The id of an open proposal about `subject`, once there is one.
  [[nodiscard]] std::string await_proposal(const std::string& subject);
  /// Invites, starts and approves a newcomer, and waits until it has caught up.
  void admit(const std::string& name);

  /// The operator's, with a timeout of `kPatience`.
  [[nodiscard]] Client& client() { return *client_; }
  /// `arguments` for a command as the operator, with that timeout unless they give one.
  [[nodiscard]] Words command(const Words& arguments) const;
  Ran run(const Words& arguments, const Launch& launch = {}) const;
  /// The same with the profile `user`.toml.
  Ran run_as(const std::string& user, const Words& arguments) const;

  /// The first picture in which `holds`.
  ClusterPicture await(const std::string& what,
                       const std::function<bool(const ClusterPicture&)>& holds);
  ClusterPicture await(Health health);
  /// Until it is healthy with just these voters.
  ClusterPicture await_voters(const Words& names);
  /// Until every member answers, has no work, and has the same blocks and state as the others.
  ClusterPicture await_agreement();

 private:
  Cluster(Words command, const ClusterSetup& setup);

  TempDir folder_;
  PortRange ports_;
  std::uint16_t next_port_;
  int invitations_ = 0;
  Words names_;
  Profile profile_;
  std::map<std::string, Process> processes_;
  std::unique_ptr<Client> client_;
};

}  // namespace quorate::test
