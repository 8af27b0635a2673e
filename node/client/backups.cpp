// The part of `Client` that lists backups and asks for one.
#include <algorithm>
#include <map>

#include "api/methods.h"
#include "api/registry.h"
#include "client/replies.h"
#include "core/codec.h"
#include "core/text.h"
#include "quorate/v1/registry.pb.h"

namespace quorate {
namespace {

constexpr Duration kRegistryGrace = std::chrono::milliseconds(500);
constexpr Duration kBackupPollPause = std::chrono::milliseconds(50);
/// After one member has failed, for another to take over.
constexpr Duration kBackupTakeover = std::chrono::seconds(4);

struct RegistrySurvey {
  /// The most advanced view that enough members share.
  RegistryReport report;
  /// By member.
  std::map<std::string, StoreReport> stores;
};

Result<RegistrySurvey> survey_registry(Links& links) {
  const Deadline deadline = links.deadline();
  links.keep_up(deadline);
  RegistrySurvey survey;
  bool confirmed = false;
  Matcher matcher(links);
  Question all{.method = api::method::kGetRegistry,
               .members = links.audience(Audience::members),
               .audience = Audience::members,
               .grace = kRegistryGrace};
  all.refusals = all.members.size();
  all.judge = [&](std::size_t member, const std::string& body) {
    return unpack<v1::RegistryReply>(body).map([&](const v1::RegistryReply& message) {
      RegistryReport report = api::from_proto(message.registry());
      survey.stores[links.name_of(member)] = api::from_proto(message);
      const bool backed = !links.options().confirm || matcher.confirms(member, [&] {
        return encode(report.epoch, report.registry);
      });
      if (backed && (!confirmed || report.height > survey.report.height)) {
        survey.report = std::move(report);
        confirmed = true;
      }
      return Judgement::noted;
    });
  };
  while (true) {
    const Answers answers = links.ask(all, deadline);
    if (confirmed) return survey;
    if (survey.stores.empty() || Clock::now() >= deadline || links.channels().cancelled()) {
      return failure(unserved(links, answers.error()));
    }
    std::ignore = Exchange(links.channels()).next(Clock::now() + kBackupPollPause);
  }
}

/// Each cause once, after the members that have it.
std::string backup_failures(const RegistrySurvey& survey, std::uint64_t version) {
  std::map<std::string, std::vector<std::string>> causes;
  for (const auto& [name, store] : survey.stores) {
    if (store.failed_version >= version) causes[store.problem].push_back(name);
  }
  std::string words;
  for (const auto& [cause, names] : causes) {
    words += (words.empty() ? "" : "; ") + in_words(names) + ": " + cause;
  }
  return words;
}

}  // namespace

Result<RegistryReport> Client::registry() {
  return survey_registry(*links_).map([](RegistrySurvey survey) {
    std::vector<BackupLog>& backups = survey.report.registry.backups;
    for (const auto& [name, store] : survey.stores) {
      std::erase_if(backups,
                    [&](const BackupLog& log) { return std::ranges::count(store.gone, log.path); });
    }
    for (const auto& [name, store] : survey.stores) {
      for (const BackupLog& log : store.stored) {
        if (std::ranges::none_of(backups, std::bind_front(is_same_backup, log)))
          backups.push_back(log);
      }
    }
    std::ranges::sort(backups, is_older);
    return std::move(survey.report);
  });
}

Result<BackupLog> Client::backup_now() {
  const auto asked = submit_act(*links_, AskVersion{});
  if (!asked) return failure(asked.error());
  const std::uint64_t version = asked->proposal;
  const std::string heading = "state version " + std::to_string(version) + " has no backup";
  Deadline give_up = links_->deadline();
  std::string failures_seen;
  while (!links_->channels().cancelled()) {
    const auto survey = survey_registry(*links_);
    if (!survey) return failure(survey.error().code, heading + " yet: " + survey.error().message);
    for (const BackupLog& log : survey->report.registry.backups) {
      if (!log.survivor && log.version >= version) return log;
    }
    const auto any_store = [&](auto holds) {
      return std::ranges::any_of(survey->stores,
                                 [&](const auto& one) { return holds(one.second); });
    };
    const std::string failures = backup_failures(*survey, version);
    // Those that did not answer, or were not asked, may have a store that works.
    const bool hopeless = survey->stores.size() >= survey->report.members.size() &&
                          !any_store([&](const StoreReport& store) {
                            return store.has_store && store.failed_version < version;
                          });
    if (any_store(std::mem_fn(&StoreReport::busy))) {
      give_up = links_->deadline();
    } else if (std::exchange(failures_seen, failures) != failures) {
      give_up = Clock::now() + kBackupTakeover;
    }
    if (hopeless || Clock::now() >= give_up) {
      if (!failures.empty()) return failure(ErrorCode::refused, heading + ". " + failures);
      if (!hopeless) break;
      return failure(ErrorCode::refused,
                     heading + ", as no member has a backup_store in its node.toml");
    }
    std::ignore = Exchange(links_->channels()).next(Clock::now() + kBackupPollPause);
  }
  return failure(ErrorCode::outcome_unknown,
                 heading + " yet, and nobody is at work on it; see `quorate status`, and " +
                     "`quorate backup list` later");
}

}  // namespace quorate
