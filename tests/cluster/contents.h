// Filling a cluster with data that is known, and reading all of it back.
#pragma once

#include <fstream>
#include <map>

#include "config/files.h"
#include "expectations.h"
#include "load.h"

namespace quorate::test {

using Contents = std::map<Bytes, Bytes>;

/// Keys of 64 KiB that do not compress, so sixteen of them make a chunk.
inline void fill(Cluster& cluster, int keys, const std::string& prefix = "bulk/") {
  std::vector<Write> writes;
  for (int key = 1; key <= keys; ++key) {
    writes.push_back(
        {.key = prefix + std::to_string(key), .value = random_bytes(64 * limits::kKiB)});
    if (key % 16 == 0 || key == keys) must(cluster.client().write(std::exchange(writes, {})));
  }
}

/// As `node` reads it, or any member.
inline Contents contents_of(const Profile& profile, const std::string& node = {}) {
  const auto client = must(Client::open(profile, {.node = node, .timeout = kPatience}));
  Contents contents;
  Query query{.list = true};
  for (bool more = true; more;) {
    const ReadReply page = must(client->read(query));
    for (const Entry& entry : page.entries) contents[query.after = entry.key] = entry.value;
    more = page.more;
  }
  return contents;
}

inline Contents contents_of(const Cluster& cluster, const std::string& node = {}) {
  return contents_of(cluster.profile(), node);
}

/// Returns its path.
inline std::string back_up(Cluster& cluster) {
  return json_of(cluster.run({"backup", "now", "--json"}))["path"].asString();
}

inline void replace_in(const std::filesystem::path& file, const std::string& from,
                       const std::string& to) {
  std::string text = must(read_file(file));
  must(write_file(file, text.replace(text.find(from), from.size(), to), {.replace = true}));
}

/// Changes, in place, the first byte of every `text` in the file.
inline void spoil(const std::filesystem::path& file, const std::string& text) {
  const std::string bytes = must(read_file(file, 256 * limits::kMiB));
  std::fstream output(file, std::ios::in | std::ios::out | std::ios::binary);
  ASSERT_NE(bytes.find(text), std::string::npos) << file;
  for (auto at = bytes.find(text); at != std::string::npos; at = bytes.find(text, at + 1)) {
    output.seekp(static_cast<std::streamoff>(at)).put(static_cast<char>(text.front() ^ 1));
  }
}

/// The same for the bytes in the middle of the file.
inline void spoil(const std::filesystem::path& file) {
  const std::string bytes = must(read_file(file, 256 * limits::kMiB));
  spoil(file, bytes.substr(bytes.size() / 2, 24));
}

}  // namespace quorate::test
