#include "api/registry.h"

#include <google/protobuf/util/json_util.h>

#include "api/wire.h"
#include "quorate/v1/registry.pb.h"

namespace quorate::api {
namespace {

constexpr std::uint32_t kRegistryFormat = 1;

using BackupLogs = google::protobuf::RepeatedPtrField<v1::BackupLog>;

void copy_backups(const std::vector<BackupLog>& logs, BackupLogs& out) {
  for (const BackupLog& log : logs) {
    v1::BackupLog& added = *out.Add();
    added.set_version(log.version);
    added.set_height(log.height);
    added.set_survivor(log.survivor);
    added.set_digest(wire::digits(log.digest));
    added.set_started_ms(log.started_ms);
    added.set_ended_ms(log.ended_ms);
    wire::copy_names(log.members, *added.mutable_members());
    wire::copy_names(log.alive, *added.mutable_alive());
    added.set_keys(log.keys);
    added.set_size_bytes(log.size_bytes);
    added.set_path(printable(log.path));
    added.set_made_by(printable(log.made_by));
  }
}

std::vector<BackupLog> backups_from(const BackupLogs& messages) {
  std::vector<BackupLog> logs;
  for (const v1::BackupLog& message : messages) {
    logs.push_back({.version = message.version(),
                    .height = message.height(),
                    .survivor = message.survivor(),
                    .digest = wire::hash_from(message.digest()),
                    .started_ms = message.started_ms(),
                    .ended_ms = message.ended_ms(),
                    .members = wire::names_from(message.members()),
                    .alive = wire::names_from(message.alive()),
                    .keys = message.keys(),
                    .size_bytes = message.size_bytes(),
                    .path = printable(message.path()),
                    .made_by = printable(message.made_by())});
  }
  return logs;
}

void copy_version(const CertifiedVersion& certified, v1::Registry::Version& out) {
  out.set_number(certified.version.number);
  out.set_height(certified.version.height);
  out.set_block(wire::digits(certified.version.block));
  out.set_tail(certified.version.tail);
  out.set_digest(wire::digits(certified.version.digest));
  out.set_epoch(certified.epoch);
  for (const Endorsement& endorsement : certified.proof) {
    auto& added = *out.add_proof();
    added.set_signer(static_cast<std::uint32_t>(endorsement.signer));
    added.set_signature(endorsement.signature);
  }
}

CertifiedVersion version_from(const v1::Registry::Version& message) {
  CertifiedVersion certified{.version = {.number = message.number(),
                                         .height = message.height(),
                                         .block = wire::hash_from(message.block()),
                                         .tail = message.tail(),
                                         .digest = wire::hash_from(message.digest())},
                             .epoch = message.epoch()};
  for (const auto& one : message.proof()) {
    certified.proof.push_back({static_cast<MemberId>(one.signer()), one.signature()});
  }
  return certified;
}

}  // namespace

void to_proto(const RegistryReport& report, v1::Registry& out) {
  out.set_version(kRegistryFormat);
  out.set_cluster(wire::digits(report.cluster));
  out.set_node(printable(report.node));
  out.set_epoch(report.epoch);
  out.set_height(report.height);
  out.set_leader(printable(report.leader));
  for (const RegistryMember& member : report.members) {
    v1::Registry::Member& added = *out.add_members();
    added.set_name(printable(member.name));
    added.set_address(printable(member.address));
    added.set_role(wire::word(member.role));
  }
  out.set_begun(report.registry.begun);
  if (report.registry.latest) copy_version(*report.registry.latest, *out.mutable_latest());
  copy_backups(report.registry.backups, *out.mutable_backups());
}

void to_proto(const StoreReport& store, v1::RegistryReply& out) {
  out.set_has_store(store.has_store);
  copy_backups(store.stored, *out.mutable_stored());
  wire::copy_names(store.gone, *out.mutable_gone());
  out.set_busy(store.busy);
  out.set_failed_version(store.failed_version);
  out.set_problem(printable(store.problem));
}

RegistryReport from_proto(const v1::Registry& message) {
  RegistryReport report{
      .cluster = wire::hash_from(message.cluster()),
      .node = printable(message.node()),
      .epoch = message.epoch(),
      .height = message.height(),
      .leader = printable(message.leader()),
      .registry = {.begun = message.begun(), .backups = backups_from(message.backups())}};
  for (const v1::Registry::Member& member : message.members()) {
    report.members.push_back(
        {printable(member.name()), printable(member.address()),
         wire::enum_named(member.role(), to_string, MemberRole::voter, MemberRole::standby)});
  }
  if (message.has_latest()) report.registry.latest = version_from(message.latest());
  return report;
}

StoreReport from_proto(const v1::RegistryReply& message) {
  return {.stored = backups_from(message.stored()),
          .gone = wire::names_from(message.gone()),
          .busy = message.busy(),
          .failed_version = message.failed_version(),
          .problem = printable(message.problem()),
          .has_store = message.has_store()};
}

std::string registry_json(const RegistryReport& report) {
  v1::Registry message;
  to_proto(report, message);
  google::protobuf::util::JsonPrintOptions options;
  options.preserve_proto_field_names = true;
  options.always_print_primitive_fields = true;
  std::string json;
  ensure(google::protobuf::util::MessageToJsonString(message, &json, options).ok(),
         "printable text can be written as JSON");
  return json;
}

std::optional<RegistryReport> parse_registry_json(const std::string& json) {
  google::protobuf::util::JsonParseOptions options;
  options.ignore_unknown_fields = true;
  v1::Registry message;
  if (!google::protobuf::util::JsonStringToMessage(json, &message, options).ok() ||
      message.version() != kRegistryFormat) {
    return std::nullopt;
  }
  return from_proto(message);
}

}  // namespace quorate::api
