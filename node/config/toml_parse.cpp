// The only file that sees toml++.
#include <toml++/toml.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <set>
#include <sstream>

#include "config/files.h"
#include "config/toml.h"
#include "config/toml_source.h"
#include "core/limits.h"
#include "core/text.h"

namespace quorate {
namespace {

std::string complaint_in(std::string_view description) {
  const std::size_t key = description.find('\'', description.find("cannot redefine existing"));
  if (key == std::string_view::npos || !description.ends_with('\'')) {
    return "not valid TOML: " + printable(description);
  }
  return printable(description.substr(key)) + " is given twice; keep one";
}

}  // namespace

class TomlBuilder {
 public:
  explicit TomlBuilder(const std::string& source) : source_(std::make_shared<Bytes>(source)) {}

  // NOLINTBEGIN(misc-no-recursion): the depth is checked on the way down.
  [[nodiscard]] Result<Toml> build(const toml::node& node, const std::string& key,
                                   std::size_t depth) const {
    Toml value;
    value.source_ = source_;
    value.line_ = std::max<std::uint32_t>(node.source().begin.line, 1);
    value.key_ = key;
    if (depth > limits::kFileDepth) return too_deep_at(*source_, value.line_);
    if (const toml::table* table = node.as_table()) {
      if (const auto added = add_entries(value, *table, depth); !added) {
        return failure(added.error());
      }
    } else if (const toml::array* array = node.as_array()) {
      value.kind_ = Toml::Kind::array;
      for (const toml::node& element : *array) {
        auto child = build(element, key, depth + 1);
        if (!child) return child;
        value.children_.push_back(std::move(*child));
      }
    } else {
      set_single(value, node);
    }
    return value;
  }

 private:
  [[nodiscard]] Result<> add_entries(Toml& value, const toml::table& table,
                                     std::size_t depth) const {
    for (const auto& [name, entry] : table) {
      auto child = build(entry, lower_case(trimmed(name.str())), depth + 1);
      if (!child) return failure(child.error());
      value.children_.push_back(std::move(*child));
    }
    std::ranges::stable_sort(value.children_, {}, &Toml::line_);
    std::set<std::string_view> seen;
    for (const Toml& child : value.children_) {
      if (!seen.insert(child.key_).second) {
        return child.error(in_quotes(child.key_) + " is given twice; keep one");
      }
    }
    return {};
  }
  // NOLINTEND(misc-no-recursion)

  static void set_single(Toml& value, const toml::node& node) {
    if (const auto* text = node.as_string()) {
      value.kind_ = Toml::Kind::string;
      value.text_ = text->get();
    } else if (const auto* integer = node.as_integer()) {
      value.kind_ = Toml::Kind::integer;
      value.text_ = std::to_string(integer->get());
    } else if (const auto* real = node.as_floating_point()) {
      value.kind_ = Toml::Kind::real;
      std::array<char, 32> digits{};
      value.text_.assign(digits.data(),
                         std::to_chars(digits.begin(), digits.end(), real->get()).ptr);
    } else if (const auto* flag = node.as_boolean()) {
      value.kind_ = Toml::Kind::boolean;
      value.text_ = flag->get() ? "true" : "false";
    } else {
      value.kind_ = Toml::Kind::date;
      std::ostringstream spelling;
      spelling << toml::toml_formatter(node);
      value.text_ = spelling.str();
    }
  }

  SharedBytes source_;
};

Result<Toml> Toml::read(const std::filesystem::path& file) {
  const auto contents = read_file(file);
  if (!contents) return failure(contents.error());
  return parse(*contents, file.string());
}

Result<Toml> Toml::parse(std::string_view contents, const std::string& source) {
  const auto text = prepare_toml(contents, source);
  if (!text) return failure(text.error());
  try {
    return TomlBuilder(source).build(toml::parse(*text), "", 0);
  } catch (const toml::parse_error& error) {
    return invalid_at(source, error.source().begin.line, complaint_in(error.description()));
  }
}

}  // namespace quorate
