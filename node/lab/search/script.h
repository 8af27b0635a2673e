// A scenario's steps as they are being drawn, with the dice to draw them.
#pragma once

#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

#include "core/random.h"
#include "lab/scenario.h"

namespace quorate::lab {

using Names = std::vector<std::string>;

/// C++ leaves open the order in which the operands of `+` are evaluated, but not that of a braced
/// list. So a step is given as a list of words, and a seed draws the same with every compiler.
class Script {
 public:
  Script(Scenario& scenario, std::uint64_t seed);

  void add(Time at, std::initializer_list<std::string_view> words);

  [[nodiscard]] bool one_in(std::uint64_t odds) { return random_.below(odds) == 0; }
  [[nodiscard]] std::size_t index(std::size_t size) { return random_.below(size); }
  /// Both ends included.
  [[nodiscard]] std::uint32_t number(std::uint32_t least, std::uint32_t most);
  /// Whole milliseconds, with short times as likely as long ones on a logarithmic scale.
  [[nodiscard]] Duration time(Duration least, Duration most);
  [[nodiscard]] std::string pick(std::initializer_list<std::string_view> words);
  [[nodiscard]] std::string pick(const Names& names);
  [[nodiscard]] Names shuffled(Names names);

  /// A member, by name or by role.
  [[nodiscard]] std::string anyone();
  /// From 1 to `most` members, between commas.
  [[nodiscard]] std::string some(std::size_t most);
  /// Two or three groups, as in "n1,n4/n2". Twins, if included, fall on different sides.
  [[nodiscard]] std::string groups(bool with_twins);

  [[nodiscard]] const Names& members() const { return members_; }
  /// The members that may break the protocol.
  [[nodiscard]] const Names& liars() const { return liars_; }
  void choose_liars(std::size_t count);
  /// The members whose databases may be lost: with the liars no more than can be spared, or one.
  [[nodiscard]] const Names& frail() const { return frail_; }
  void choose_frail(std::size_t count);
  /// How many members may be lost for good, in every epoch that the steps can lead to.
  [[nodiscard]] std::uint32_t spare() const { return spare_; }
  void set_spare(std::uint32_t spare) { spare_ = spare; }
  /// The kind of message that a member needs a quorum of to take a step towards a commit.
  [[nodiscard]] std::string vote_kind();
  /// How long an engine first waits for a leader.
  [[nodiscard]] Duration timeout() const { return scenario_.settings.base_timeout(); }

 private:
  Scenario& scenario_;
  Random random_;
  Names members_;
  Names liars_;
  Names frail_;
  std::uint32_t spare_;
};

[[nodiscard]] std::string with_commas(const Names& names);

}  // namespace quorate::lab
