#include "lab/checkers/agreement.h"

namespace quorate::lab {

void Agreement::on_commit(const Commit& commit) {
  const auto height = [&commit] { return "height " + std::to_string(commit.height); };
  const auto [place, fresh] = chain_.try_emplace(commit.height, commit);
  const Commit& first = place->second;
  if (first.block != commit.block) {
    object("fork", name_of(first.member) + " committed " + first.block.brief() + " at " + height() +
                       ", and " + name_of(commit.member) + " committed " + commit.block.brief());
  } else if (first.state != commit.state) {
    object("fork", name_of(first.member) + " and " + name_of(commit.member) +
                       " executed the same blocks up to " + height() + " and their states differ");
  }
  if (fresh) {
    if (place != chain_.begin()) check_link(std::prev(place)->second, commit);
    if (std::next(place) != chain_.end()) check_link(commit, std::next(place)->second);
  }

  Height& reached = reached_[commit.member];
  if (commit.height <= reached) {
    object("repeated-block", name_of(commit.member) + " applied " + height() + " after height " +
                                 std::to_string(reached));
  }
  reached = commit.height;
}

void Agreement::check_link(const Commit& lower, const Commit& upper) {
  if (upper.height != lower.height + 1 || upper.parent == lower.block) return;
  object("fork", name_of(lower.member) + " committed " + lower.block.brief() + " at height " +
                     std::to_string(lower.height) + ", and " + name_of(upper.member) +
                     " committed a child of " + upper.parent.brief() + " above it");
}

std::string Agreement::summary() const {
  return std::to_string(chain_.size()) + " heights compared";
}

}  // namespace quorate::lab
