// Every kind of file that Quorate reads, starting from the samples of tests/compatibility. Nothing
// here starts a member or opens a connection, whatever addresses a file holds.
#include <fstream>

#include "api/registry.h"
#include "backup/label.h"
#include "backup/opened_backup.h"
#include "backup/sealing.h"
#include "client/carried.h"
#include "client/receipt.h"
#include "config/files.h"
#include "config/invitation.h"
#include "config/keys.h"
#include "config/node_folder.h"
#include "config/toml.h"
#include "core/memory_store.h"
#include "core/text.h"
#include "lab/classroom/lesson.h"
#include "recording/recording.h"
#include "replica/inspection.h"
#include "runtime/check.h"
#include "storage/database_view.h"
#include "storage/epoch_file.h"
#include "storage/snapshot_folder.h"
#include "support/results.h"
#include "support/temp_dir.h"
#include "target.h"

namespace quorate::fuzz {
namespace {

namespace fs = std::filesystem;

fs::path sample(const fs::path& name) {
  return fs::path(QUORATE_SAMPLES) / name;
}

Bytes contents_of(const fs::path& file) {
  return test::must(read_file(file));
}

std::vector<Bytes> contents_in(const fs::path& folder) {
  std::vector<Bytes> all;
  for (const fs::path& file : entries_of(folder)) all.push_back(contents_of(file));
  return all;
}

/// The sample cluster with its files open, and a copy of it to write inputs to.
struct Site {
  Site() {
    fs::copy(sample("sole-lft"), scratch.path(), fs::copy_options::recursive);
    backup = entries_of(scratch / "backups").back();
  }

  test::TempDir scratch;
  fs::path backup;
  Profile admin = test::must(read_profile(sample("sole-lft/admin.toml")));
  Identity member = test::must(read_node_config(sample("sole-lft/n1"))).identity;
  OpensslKeys keys{member};
};

Site& site() {
  static Site only;
  return only;
}

/// A refusal must be fit for a terminal, whatever the file held.
template <class T>
bool is_taken(const Result<T>& result) {
  if (result) return true;
  const std::string& message = result.error().message;
  require(!message.empty() && printable(message) == message,
          "a refusal is plain text: " + printable(message));
  return false;
}

/// Gives the file other contents for as long as `read` runs.
template <class Read>
bool with_contents(const fs::path& file, std::string_view input, const Read& read) {
  const Bytes before = contents_of(file);
  std::ofstream(file, std::ios::binary) << input;
  const bool taken = is_taken(read(file));
  std::ofstream(file, std::ios::binary) << before;
  return taken;
}

template <class Read>
Target file_target(std::string name, const fs::path& file, Read read) {
  return {std::move(name),
          [=](std::string_view input) {
            return with_contents(site().scratch.path() / file, input, read);
          },
          [=] { return std::vector{contents_of(site().scratch.path() / file)}; }};
}

bool read_scenario(std::string_view input) {
  const auto scenario = lab::parse_scenario(input);
  if (!is_taken(scenario)) return false;
  require(test::must(lab::parse_scenario(lab::to_toml(*scenario))) == *scenario,
          "a scenario reads back as it is written");
  return true;
}

bool read_receipt(std::string_view input) {
  const auto receipt = parse_receipt(Bytes(input));
  if (!is_taken(receipt) || !is_taken(verify_receipt(*receipt, site().admin))) return false;
  require(receipt->key == "logged" && receipt->value == "after the snapshot",
          "no receipt holds but for the write that was signed");
  return true;
}

/// The PEM block of a carried file, whose Base64 hides its structure from the fuzzer.
bool read_carried(std::string_view input) {
  const Hash& cluster = site().admin.cluster;
  const fs::path file = site().scratch / "proposal.toml";
  if (const auto proposal = decode<CarriedProposal>(input)) {
    return with_contents(file, carried_text(*proposal), [&](const fs::path& path) {
      return read_carried_proposal(path, cluster);
    });
  }
  const auto signature = decode<CarriedSignature>(input);
  return signature && with_contents(file, carried_text(*signature), [&](const fs::path& path) {
           return read_carried_signature(path, cluster);
         });
}

std::vector<Bytes> carried_seeds() {
  const Hash& cluster = site().admin.cluster;
  auto signature = test::must(read_carried_signature(sample("sole-lft/signature.toml"), cluster));
  signature.signatures.resize(2);
  return {encode(signature),
          encode(test::must(read_carried_proposal(sample("sole-lft/proposal.toml"), cluster)))};
}

Result<> read_snapshot(const fs::path& file) {
  const SnapshotFolder folder(file.parent_path().parent_path());
  const auto snapshot = folder.open(folder.heights().back());
  Result<> whole = snapshot.map([](const SnapshotFile& /*opened*/) {});
  for (std::size_t index = 0; whole && index < snapshot->count(); ++index) {
    whole = snapshot->chunk(index).and_then(read_chunk).map([](const auto& /*rows*/) {});
  }
  return whole;
}

Result<> read_backup(const fs::path& /*part*/) {
  auto opened = backup::open_backup_folder(site().backup, site().member, site().admin.cluster);
  if (!opened) return failure(opened.error());
  return opened->read_chunks(
      [](const Bytes& chunk) { return read_chunk(chunk).map([](const auto& /*rows*/) {}); });
}

/// A backup's log as a faulty member could sign and seal it.
bool read_backup_record(std::string_view input) {
  const auto record = decode<backup::Record>(input);
  if (!record) return false;
  const Hash& cluster = site().admin.cluster;
  const backup::SignedRecord signed_record{*record, site().keys.sign(cluster, record->statement())};
  const Bytes sealed = test::must(backup::seal_to({&site().member.certificate, 1},
                                                  backup::kRecordVersion + encode(signed_record)));
  const std::string label = backup::label_text({cluster, record->log, sha256(sealed)});
  return with_contents(site().backup / backup::kLabelPart, label, [&](const fs::path& /*label*/) {
    const bool taken = with_contents(site().backup / backup::kLogPart, sealed, read_backup);
    return taken ? Result<>() : invalid("refused");
  });
}

std::vector<Bytes> backup_record_seeds() {
  const Bytes sealed = contents_of(site().backup / backup::kLogPart);
  const Bytes plain = backup::unseal_as(site().member, sealed).value();
  return {encode(decode<backup::SignedRecord>(plain.substr(1)).value().record)};
}

bool read_segment(std::string_view input) {
  auto segment = recording::Segment::decoded(input);
  if (!is_taken(segment)) return false;
  bool whole = true;
  for (std::size_t index = 0; index < segment->size(); ++index) {
    const auto frame = segment->frame(index);
    whole = is_taken(frame) && whole;
    if (!frame) continue;
    if (frame->views) std::ignore = make_picture(*frame->views);
    for (const Event& event : frame->events) std::ignore = describe(event);
  }
  return is_taken(segment->withhold_values()) && whole;
}

std::vector<Bytes> segment_seeds() {
  const auto opened = test::must(recording::Recording::open(sample("lab/run.qrec")));
  const auto whole = test::must(opened->segment(opened->extent().value().first_segment));
  std::vector<Bytes> seeds;
  for (const std::size_t index : {std::size_t{0}, whole.size() / 3, whole.size() - 1}) {
    seeds.push_back(
        recording::Segment{.times = {whole.times[index]}, .frames = {whole.frames[index]}}
            .encoded());
  }
  return seeds;
}

/// For files too large to be inputs: each four bytes are a place in it, and a byte to put there.
Bytes patched(Bytes contents, Choices& choices) {
  while (choices.rest().size() >= 4) {
    std::size_t place = 0;
    for (int digit = 0; digit < 3; ++digit) place = (place << 8U) | choices.byte();
    contents[place % contents.size()] = static_cast<char>(choices.byte());
  }
  return contents;
}

bool read_recording(std::string_view input) {
  Choices choices(input);
  test::TempDir folder;
  const auto opened = recording::Recording::open(
      folder.write("run.qrec", patched(contents_of(sample("lab/run.qrec")), choices)));
  if (!is_taken(opened)) return false;
  const auto extent = (*opened)->extent();
  return extent && is_taken((*opened)->segment(extent->last_segment));
}

bool check_folder(std::string_view input) {
  static constexpr std::array kFiles{"log.db", "log.db-wal", "state.db", "state.db-wal"};
  Choices choices(input);
  const std::string name = choices.one_of(kFiles);
  test::TempDir folder;
  fs::copy(sample("sole-lft/n1"), folder.path(), fs::copy_options::recursive);
  folder.write(name, patched(contents_of(folder / name), choices));
  const auto check = check_member_folder(folder.path());
  return is_taken(check) && check->problems.empty();
}

struct Row {
  Volume volume{};
  Table table{};
  Bytes key;
  Bytes value;
};

/// Of a member under each ordering.
const std::vector<std::vector<Row>>& stored_rows() {
  static const auto kRows = [] {
    std::vector<std::vector<Row>> members;
    for (const char* cluster : {"four-lft", "four-pbft", "four-raft", "four-audit"}) {
      const test::TempDir folder;
      fs::copy(sample(cluster) / "n1", folder.path(), fs::copy_options::recursive);
      std::vector<Row>& rows = members.emplace_back();
      for (const Volume volume : kVolumes) {
        const auto view = test::must(
            DatabaseView::open_checked(folder / (std::string(to_string(volume)) + ".db"), volume));
        for (std::size_t number = 0; number < kTableCount; ++number) {
          const auto table = static_cast<Table>(number);
          view->scan(table, "", [&](std::string_view key, std::string_view value) {
            rows.push_back({volume, table, Bytes(key), Bytes(value)});
            return true;
          });
        }
      }
    }
    return members;
  }();
  return kRows;
}

/// One row has the input for its value, as if its checksum were good.
bool check_rows(std::string_view input) {
  Choices choices(input);
  const std::vector<Row>& rows = choices.one_of(stored_rows());
  const Row& changed = choices.one_of(rows);
  std::array<WriteSet, 2> writes;
  for (const Row& row : rows) {
    writes.at(static_cast<std::size_t>(row.volume))[row.table][row.key] =
        &row == &changed ? choices.rest() : row.value;
  }
  std::array<MemoryStore, 2> stores;
  for (std::size_t volume = 0; volume < 2; ++volume) stores.at(volume).apply(writes.at(volume));
  return check_volumes({.keys = &site().keys, .log = &stores.front(), .state = &stores.back()})
      .problems.empty();
}

std::vector<Bytes> row_seeds() {
  std::vector<Bytes> seeds;
  for (char member = 0; const std::vector<Row>& rows : stored_rows()) {
    for (std::size_t place = 0; place < rows.size(); ++place) {
      const bool same_kind = place + 1 < rows.size() && rows[place].table != Table::meta &&
                             rows[place].table == rows[place + 1].table;
      if (!same_kind) seeds.push_back(Bytes{member, static_cast<char>(place)} + rows[place].value);
    }
    ++member;
  }
  return seeds;
}

}  // namespace

std::vector<Target> files_targets() {
  const auto of_its_folder = [](auto read) {
    return [read](const fs::path& file) { return read(file.parent_path()); };
  };
  const fs::path snapshot = entries_of(sample("sole-lft/n1/snapshots")).back().filename();
  const fs::path backup = "backups" / site().backup.filename();
  const auto unpatched = [] { return std::vector<Bytes>{Bytes(1, '\0'), "\1\1\1\1\1"}; };
  Target settings = file_target("settings", "n1/node.toml", of_its_folder(read_node_config));
  settings.seeds = [plain = settings.seeds().front()] {
    return std::vector{plain, plain +
                                  "[[outside]]\nservice = 'etcd://a:1'\nendpoints = ['b:2']\n"
                                  "ca = 'ca'\nuser = 'ann'\npassword_file = 'word'\n"};
  };
  return {
      settings,
      file_target("key", "n1/node.key", of_its_folder(read_node_config)),
      file_target("profile", "admin.toml", read_profile),
      file_target("cluster", "cluster.toml", read_public_cluster),
      file_target("invitation", "invitation.toml", read_invitation),
      file_target("join", "newcomer/join.toml", of_its_folder(read_join_file)),
      file_target(
          "proposal", "proposal.toml",
          [](const fs::path& file) { return read_carried_proposal(file, site().admin.cluster); }),
      {"carried", read_carried, carried_seeds},
      {"scenario", read_scenario, [] { return contents_in("resources/scenarios"); }},
      {"lesson",
       [](std::string_view input) { return is_taken(lab::parse_lesson(input, "lesson")); },
       [] { return contents_in("resources/lessons"); }},
      {"receipt", read_receipt,
       [] { return std::vector{contents_of(sample("sole-lft/receipt.txt"))}; }},
      file_target("epochs", "n1/epochs.dat", of_its_folder(read_epoch_file)),
      file_target("snapshot", "n1/snapshots" / snapshot, read_snapshot),
      file_target("label", backup / backup::kLabelPart, read_backup),
      file_target("sealed", backup / "snapshot.sealed", read_backup),
      {"backup", read_backup_record, backup_record_seeds},
      {"registry",
       [](std::string_view input) { return api::parse_registry_json(Bytes(input)).has_value(); },
       [] { return std::vector{contents_of(sample("sole-lft/registry.json"))}; }},
      {"segment", read_segment, segment_seeds},
      {"recording", read_recording, unpatched},
      {"databases", check_folder, unpatched},
      {"rows", check_rows, row_seeds},
  };
}

}  // namespace quorate::fuzz
