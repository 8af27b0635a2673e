#include "cluster/cluster.h"

#include <algorithm>
#include <csignal>

#include "support/results.h"
#include "support/wait.h"

namespace quorate::test {

Cluster::Cluster(const ClusterSetup& setup) : ports_(must(PortRange::reserve(setup.members))) {
  Words init{"init",       folder_ / "cluster", "--members",   std::to_string(setup.members),
             "--ordering", setup.ordering,      "--base-port", std::to_string(ports_.first())};
  init.insert(init.end(), setup.flags.begin(), setup.flags.end());
  if (const Ran made = run_quorate(init); made.code != 0) throw std::runtime_error(made.err);
  profile_ = must(read_profile(path("admin.toml")));
  for (const ProfileMember& member : profile_.members) names_.push_back(member.name);
  client_ = must(Client::open(profile_, {.timeout = kPatience}));
}

std::filesystem::path Cluster::path(const std::string& name) const {
  return folder_ / "cluster" / name;
}

void Cluster::start(const std::string& name) {
  processes_.try_emplace(name, Words{"node", path(name)});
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
