// Checks on what a command printed and how it ended.
#pragma once

#include <gmock/gmock.h>
#include <json/reader.h>
#include <json/writer.h>

#include <sstream>

#include "cluster/process.h"

namespace quorate::test {

/// What it printed. Any exit code but 0 is thrown.
inline std::string output_of(const Ran& ran) {
  if (ran.code != 0) throw std::runtime_error("exit " + std::to_string(ran.code) + ": " + ran.err);
  return ran.out;
}

inline Json::Value parse_json(const std::string& text) {
  Json::CharReaderBuilder strict;
  Json::CharReaderBuilder::strictMode(&strict.settings_);
  std::istringstream stream(text);
  Json::Value value;
  std::string problem;
  if (!Json::parseFromStream(strict, stream, &value, &problem)) {
    throw std::runtime_error(problem + text);
  }
  return value;
}

inline Json::Value json_of(const Ran& ran) {
  return parse_json(output_of(ran));
}

inline Words words_of(const Json::Value& list) {
  Words words;
  for (const Json::Value& item : list) words.push_back(item.asString());
  return words;
}

inline void expect_keys(const Json::Value& object, const Words& keys) {
  EXPECT_THAT(object.getMemberNames(), testing::IsSupersetOf(keys));
}

/// It ended with `code`, named `cause` on standard error and printed no result.
inline testing::AssertionResult failed(const Ran& ran, int code, const std::string& cause) {
  if (ran.code == code && ran.out.empty() && ran.err.find(cause) != std::string::npos) {
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure() << "exit " << ran.code << ": " << ran.out << ran.err;
}

}  // namespace quorate::test
