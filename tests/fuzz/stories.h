// Short runs of the lab that, between them, make members send every kind of message.
#pragma once

#include <array>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "lab/simulation.h"

namespace quorate::fuzz {

inline constexpr auto kOrderings =
    std::to_array<std::string_view>({"lft", "pbft", "raft", "audit"});

enum class Story : std::uint8_t { calm, new_leader, transfer, newcomer, lost_database, standby };
inline constexpr std::array kStories{Story::calm,     Story::new_leader,    Story::transfer,
                                     Story::newcomer, Story::lost_database, Story::standby};

/// Of four voters, or five with the standby. Its misfortunes befall `unlucky`.
[[nodiscard]] lab::Scenario scenario_of(std::string_view ordering, Story story,
                                        const std::string& unlucky);

/// Shows every member as the console would, which must bear whatever a member has taken in.
void look_at(lab::Simulation& simulation);
void require_safe(const lab::Simulation& simulation);
/// A write that is given to `member` must commit.
void require_progress(lab::Simulation& simulation, const std::string& member);

}  // namespace quorate::fuzz
