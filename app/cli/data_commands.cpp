// `quorate put`, `del`, `cas`, `get`, `list` and `watch`; and the application's `submit` and
// `query`.
#include <unistd.h>

#include <cstdio>
#include <fstream>
#include <iostream>

#include "api/words.h"
#include "cli/commands.h"
#include "cli/interrupts.h"
#include "cli/output.h"
#include "config/files.h"
#include "core/limits.h"
#include "core/text.h"

namespace quorate::cli {
namespace {

Result<Bytes> read_value(const std::string& file, const std::string& what = "value") {
  const bool piped = file == "-";
  std::ifstream opened;
  if (!piped) opened.open(file, std::ios::binary);
  std::istream& input = piped ? std::cin : opened;
  Bytes value(limits::kValueBytes + 1, '\0');
  input.read(value.data(), static_cast<std::streamsize>(value.size()));
  const std::string source = piped ? "standard input" : shown(file);
  if (input.good()) {
    return failure(ErrorCode::refused,
                   "the " + what + " in " + source + " is over the limit of 1 MiB");
  }
  if (!input.eof() || (piped && std::ferror(stdin) != 0)) {
    return invalid("cannot read " + source + ": " + system_message(errno));
  }
  value.resize(static_cast<std::size_t>(input.gcount()));
  return value;
}

Result<Write> make_write(WriteKind kind, WriteArguments arguments) {
  Write write{.kind = kind, .key = std::move(arguments.key)};
  if (kind == WriteKind::del) return write;
  if (kind == WriteKind::cas && arguments.absent) {
    if (arguments.value) return invalid("with --absent, cas takes KEY and NEW but no OLD");
    arguments.value = std::exchange(arguments.expected, std::nullopt);
  } else if (kind == WriteKind::cas && !arguments.expected) {
    return invalid("cas needs the OLD value, or --absent");
  }
  if (arguments.value.has_value() == arguments.file.has_value()) {
    return invalid("give the new value either as an argument or with --file");
  }
  auto value = arguments.file ? read_value(*arguments.file) : arguments.value.value_or("");
  if (!value) return failure(value.error());
  write.value = std::move(*value);
  write.expected = std::move(arguments.expected);
  return write;
}

Error no_such_key(std::string_view key) {
  return {ErrorCode::not_found, "the key " + in_quotes(key) + " was not found"};
}

Json::Value entry_json(const Entry& entry) {
  Json::Value out;
  set_bytes(out, "key", entry.key);
  set_bytes(out, "value", entry.value);
  out["height"] = entry.height;
  return out;
}

/// A terminal gets lines and tabs as they are, and other control characters escaped.
std::string for_terminal(std::string_view value) {
  std::string text;
  for (std::size_t end = 0; (end = value.find_first_of("\n\t")) != std::string_view::npos;) {
    text += printable(value.substr(0, end)) + value[end];
    value.remove_prefix(end + 1);
  }
  return text + printable(value);
}

void print_value(std::string_view value, bool raw) {
  if (raw) return print_bytes(value);
  print(::isatty(STDOUT_FILENO) == 1 ? for_terminal(value) : value);
}

Result<Bytes> request_in(const RequestArguments& arguments) {
  if (arguments.request.has_value() == arguments.file.has_value()) {
    return invalid("give the request either as an argument or with --file");
  }
  return arguments.file ? read_value(*arguments.file, "request") : arguments.request.value_or("");
}

int print_result(const Options& options, Height height, const Bytes& result, bool raw) {
  if (options.json) {
    Json::Value out;
    out["height"] = height;
    set_bytes(out, "result", result);
    print_json(out);
  } else {
    print_value(result, raw);
  }
  return kExitDone;
}

void print_change(const Change& change, bool json) {
  const std::string kind = change.value ? "put" : "del";
  if (!json) {
    print(std::to_string(change.height) + "\t" + kind + "\t" + printable(change.key) +
          (change.value ? "\t" + printable(*change.value) : ""));
    return;
  }
  Json::Value out;
  out["height"] = change.height;
  out["kind"] = kind;
  set_bytes(out, "key", change.key);
  if (change.value) set_bytes(out, "value", *change.value);
  print_json(out);
}

}  // namespace

int run_write(const Options& options, WriteKind kind, WriteArguments arguments) {
  const auto write = make_write(kind, std::move(arguments));
  if (!write) return fail(write.error());
  return with_client(options, [&](Client& client) {
    const auto reply = client.write({*write});
    if (!reply) return fail(reply.error());
    const Outcome outcome = reply->outcomes.front();
    if (options.json) {
      Json::Value out;
      set_bytes(out, "key", write->key);
      out["height"] = reply->height;
      out["outcome"] = std::string(api::word_for(outcome));
      print_json(out);
    } else if (outcome == Outcome::done) {
      print("Committed in block " + std::to_string(reply->height) + ".");
    }
    if (outcome == Outcome::done) return kExitDone;
    if (outcome == Outcome::not_found) return fail(no_such_key(write->key));
    return fail(
        {ErrorCode::refused, "the key " + in_quotes(write->key) +
                                 (write->expected ? " holds another value" : " exists already") +
                                 ", so nothing was changed"});
  });
}

int run_submit(const Options& options, const RequestArguments& arguments) {
  const auto request = request_in(arguments);
  if (!request) return fail(request.error());
  return with_client(options, [&](Client& client) {
    const auto reply = client.write({{.kind = WriteKind::submit, .value = *request}});
    if (!reply) return fail(reply.error());
    if (reply->result) return print_result(options, reply->height, *reply->result, arguments.raw);
    return fail({ErrorCode::refused, "the request took effect in block " +
                                         std::to_string(reply->height) +
                                         ", but its result is over the limit of 1 MiB"});
  });
}

int run_query(const Options& options, const RequestArguments& arguments) {
  const auto request = request_in(arguments);
  if (!request) return fail(request.error());
  return with_client(options, [&](Client& client) {
    const auto reply =
        client.read({.key = *request, .stale = arguments.stale, .application = true});
    if (!reply) return fail(reply.error());
    return print_result(options, reply->height, reply->entries.at(0).value, arguments.raw);
  });
}

int run_get(const Options& options, const ReadArguments& arguments) {
  return with_client(options, [&](Client& client) {
    const auto reply = client.read({.key = arguments.key, .stale = arguments.stale});
    if (!reply) return fail(reply.error());
    if (reply->entries.empty()) return fail(no_such_key(arguments.key));
    const Entry& entry = reply->entries.front();
    if (options.json) {
      print_json(entry_json(entry));
    } else {
      print_value(entry.value, arguments.raw);
    }
    return kExitDone;
  });
}

int run_list(const Options& options, const ReadArguments& arguments) {
  return with_client(options, [&](Client& client) {
    Query query{.key = arguments.key,
                .list = true,
                .stale = arguments.stale,
                .keys_only = !options.json && !arguments.values};
    Json::Value out;
    Json::Value& entries = out["entries"] = Json::arrayValue;
    std::uint64_t left = arguments.limit > 0 ? arguments.limit : UINT64_MAX;
    for (bool more = true; more && left > 0 && flush_output();) {
      query.limit = static_cast<std::uint32_t>(std::min<std::uint64_t>(query.limit, left));
      const auto page = client.read(query);
      if (!page) return fail(page.error());
      for (const Entry& entry : page->entries) {
        if (options.json) {
          entries.append(entry_json(entry));
        } else {
          print(printable(entry.key) + (arguments.values ? "\t" + printable(entry.value) : ""));
        }
        query.after = entry.key;
      }
      left -= std::min<std::uint64_t>(left, page->entries.size());
      more = page->more && !page->entries.empty();
      out["height"] = page->height;
      out["more"] = more;
    }
    if (options.json) print_json(out);
    return kExitDone;
  });
}

int run_watch(const Options& options, const ReadArguments& arguments) {
  Interrupts interrupts;
  return with_client(options, [&](Client& client) {
    interrupts.on_stop([&] { client.cancel(); });
    std::uint64_t printed = 0;
    const auto ended = client.watch(arguments.key, arguments.from, [&](const auto& changes) {
      for (const Change& change : changes) {
        print_change(change, options.json);
        if (++printed == arguments.limit) return false;
      }
      return flush_output();
    });
    interrupts.on_stop({});
    return ended ? kExitDone : fail(ended.error());
  });
}

}  // namespace quorate::cli
