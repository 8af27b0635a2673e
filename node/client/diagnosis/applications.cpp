// Findings about the members' applications.
#include <map>

#include "client/diagnosis/inquiry.h"
#include "client/summary.h"

namespace quorate::diagnosis {

void Inquiry::find_differing_applications() {
  std::vector<Height> disputes;
  std::map<std::size_t, std::vector<Height>> differences;
  for (std::size_t observer = 0; observer < accounts_.size(); ++observer) {
    const Status* status = accounts_.witness(observer);
    if (status == nullptr) continue;
    disputes.push_back(status->application ? status->application->disputed_at : 0);
    for (std::size_t member = 0; status->application && member < accounts_.size(); ++member) {
      const ApplicationCopy* copy = copy_in(status, name(member));
      if (copy != nullptr && copy->differs_at > 0) differences[member].push_back(copy->differs_at);
    }
  }
  // An observer that has restarted or lagged sees a later block first, and a liar may name any.
  const std::size_t liars = picture_.quorum.liars();
  const auto first_of = [&](std::vector<Height> heights) -> Height {
    std::erase(heights, 0);
    if (heights.empty() || heights.size() <= std::min(liars, disputes.size() - 1)) return 0;
    std::ranges::sort(heights);
    return heights[std::min(liars, heights.size() - 1)];
  };
  const std::string remedy =
      "Find what is not deterministic in the application, such as a clock, a random number or "
      "another release. ";
  for (const auto& [member, heights] : differences) {
    const Height height = first_of(heights);
    if (height == 0) continue;
    const std::string block = "block " + std::to_string(height);
    add({.cause = Cause::application_differs,
         .members = {name(member)},
         .summary = name(member) + "'s application differs from the others after " + block + ".",
         .evidence = {"Its digest or results after " + block + " are not those of the others. " +
                      name(member) + " answers no request or query while that lasts."},
         .remedy = remedy + "Then start that copy without its data; its member refills it.",
         .height = height});
  }
  if (const Height height = first_of(disputes); height > 0) {
    const std::string block = "block " + std::to_string(height);
    add({.cause = Cause::application_differs,
         .severity = Severity::critical,
         .summary = "The applications disagree after " + block +
                    ", and too few agree to say which is right.",
         .evidence = {"The members' copies gave different digests or results."},
         .remedy = remedy + "`quorate block " + std::to_string(height) +
                   "` shows the requests. Then start every copy without its data.",
         .height = height});
  }
}

void Inquiry::find_idle_applications() {
  const auto own = [&](std::size_t member) {
    const ApplicationCopy* copy = copy_in(accounts_.witness(member), name(member));
    for (std::size_t other = 0; copy == nullptr && other < accounts_.size(); ++other) {
      if (accounts_.witness(member) == nullptr)
        copy = copy_in(accounts_.witness(other), name(member));
    }
    return copy;
  };
  // The member itself is well, so it stays open to other findings.
  const std::set<std::size_t> explained = explained_;
  explain(open([&](std::size_t member) {
            return own(member) != nullptr && !own(member)->problem.empty();
          }),
          {.cause = Cause::application_down,
           .remedy = "Start or mend the application. Its member goes on voting, and gives it the "
                     "blocks that it has missed."},
          "cannot use its application", "cannot use their applications", [&](std::size_t member) {
            return name(member) + " reports of its application: " + own(member)->problem + ".";
          });
  explain(
      open([&](std::size_t member) { return own(member) != nullptr && own(member)->restoring; }),
      {.cause = Cause::application_down,
       .severity = Severity::notice,
       .remedy = "Nothing: it serves requests again once it has caught up."},
      "is restoring its application", "are restoring their applications", [&](std::size_t member) {
        return name(member) + " is giving its application a state version.";
      });
  explained_ = explained;
}

}  // namespace quorate::diagnosis
