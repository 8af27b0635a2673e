#include "cluster/cluster.h"

#include <algorithm>
#include <csignal>

#include "config/files.h"
#include "core/text.h"
#include "support/results.h"
#include "support/wait.h"

namespace quorate::test {
namespace {

std::string printed_by(const Ran& ran) {
  if (ran.code != 0) throw std::runtime_error(ran.err);
  return ran.out;
}

}  // namespace

Cluster::Cluster(const ClusterSetup& setup)
    : Cluster({"init", "--ordering", setup.ordering}, setup) {}

Cluster::Cluster(const std::string& backup, const std::string& profile, const ClusterSetup& setup)
    : Cluster({"restore", "--from", backup, "--profile", profile}, setup) {}

Cluster::Cluster(Words command, const ClusterSetup& setup)
    : ports_(must(PortRange::reserve(setup.members + setup.spare_ports))),
      next_port_(static_cast<std::uint16_t>(ports_.first() + setup.members)) {
  command.insert(command.end(), {folder_ / "cluster", "--members", std::to_string(setup.members),
                                 "--base-port", std::to_string(ports_.first())});
  command.insert(command.end(), setup.flags.begin(), setup.flags.end());
  printed_by(run_quorate(command));
  profile_ = must(read_profile(path("admin.toml")));
  for (const ProfileMember& member : profile_.members) names_.push_back(member.name);
  client_ = must(Client::open(profile_, {.timeout = kPatience}));
}

std::filesystem::path Cluster::path(const std::string& name) const {
  return folder_ / "cluster" / name;
}

void Cluster::start(const std::string& name, const Words& flags) {
  Words words{"node", path(name)};
  words.insert(words.end(), flags.begin(), flags.end());
  processes_.try_emplace(name, words);
}

void Cluster::start_all() {
  for (const std::string& name : names_) start(name);
  await(Health::healthy);
}

void Cluster::kill(const std::string& name) {
  if (!process(name).running()) throw std::runtime_error(name + " died: " + process(name).err());
  processes_.erase(name);
}

Ran Cluster::stop(const std::string& name) {
  process(name).signal(SIGTERM);
  return processes_.extract(name).mapped().wait();
}

Process& Cluster::process(const std::string& name) {
  return processes_.at(name);
}

std::string Cluster::spare_address() {
  return "127.0.0.1:" + std::to_string(next_port_++);
}

std::string Cluster::invite(const Words& flags) {
  Words words{"member", "invite"};
  words.insert(words.end(), flags.begin(), flags.end());
  const auto file = path("invitation" + std::to_string(++invitations_) + ".toml");
  must(write_file(file, printed_by(run(words))));
  return file;
}

Ran Cluster::prepare(const std::string& folder, const std::string& name,
                     const std::string& invitation, std::string address) {
  if (address.empty()) address = spare_address();
  return run_quorate({"join", path(folder), "--invite", invitation, "--name", name, "--listen",
                      address, "--allow-faults", "--json"});
}

std::string Cluster::await_proposal(const std::string& subject) {
  std::string id;
  await("a proposal about " + subject, [&](const ClusterPicture& picture) {
    if (picture.reference->open_proposals == 0) return false;
    const Roster roster = must(client_->roster());
    for (const OpenProposal& open : roster.open) {
      if (subject_of(open.proposal.amendment) == subject) id = std::to_string(open.proposal.id);
    }
    return !id.empty();
  });
  return id;
}

void Cluster::admit(const std::string& name) {
  printed_by(prepare(name, name, invite()));
  start(name);
  printed_by(run({"proposal", "approve", await_proposal(name)}));
  await(name + " to catch up", [&](const ClusterPicture& picture) {
    return picture.find(name) != nullptr && picture.find(name)->role != MemberRole::joining;
  });
}

Words Cluster::command(const Words& arguments) const {
  Words words{"--profile", path("admin.toml")};
  if (std::ranges::count(arguments, "--timeout") == 0) {
    words.insert(words.end(), {"--timeout", std::to_string(kPatience.count()) + "s"});
  }
  words.insert(words.end(), arguments.begin(), arguments.end());
  return words;
}

Ran Cluster::run(const Words& arguments, const Launch& launch) const {
  return run_quorate(command(arguments), launch);
}

Ran Cluster::run_as(const std::string& user, const Words& arguments) const {
  Words words = command(arguments);
  words[1] = path(user + ".toml");
  return run_quorate(words);
}

ClusterPicture Cluster::await(const std::string& what,
                              const std::function<bool(const ClusterPicture&)>& holds) {
  Result<ClusterPicture> picture;
  const bool held = wait_until([&] {
    picture = client_->picture();
    return picture && holds(*picture);
  });
  if (held) return *picture;
  std::string report =
      "waited in vain for " + what + ": " + (picture ? picture->summary : picture.error().message);
  for (const auto& [name, process] : processes_) report += "\n" + name + ":\n" + process.err();
  throw std::runtime_error(report);
}

ClusterPicture Cluster::await(Health health) {
  return await("the cluster to be " + std::string(to_string(health)),
               [&](const ClusterPicture& picture) { return picture.health == health; });
}

ClusterPicture Cluster::await_voters(const Words& names) {
  return await("the voters to be " + in_words(names), [&](const ClusterPicture& picture) {
    Words voters;
    for (const MemberPicture& member : picture.members) {
      if (member.role == MemberRole::joining) return false;
      if (member.role == MemberRole::voter) voters.push_back(member.view.name);
    }
    return picture.health == Health::healthy && std::ranges::is_permutation(voters, names);
  });
}

ClusterPicture Cluster::await_agreement() {
  return await("the members to agree", [](const ClusterPicture& picture) {
    return std::ranges::all_of(picture.members, [&](const MemberPicture& member) {
      const Status* own = member.view.status.get();
      return own != nullptr && !own->ordering.has_work && own->head == picture.reference->head &&
             own->state_digest == picture.reference->state_digest;
    });
  });
}

}  // namespace quorate::test
