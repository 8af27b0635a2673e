// Records a whole run of the lab, with nobody watching.
#pragma once

#include "recording/recording.h"

namespace quorate::recording {

/// The run is the same as an unrecorded one. Of `about`, only the title and `values` count.
[[nodiscard]] Result<lab::Report> record_run(lab::Scenario scenario,
                                             const std::filesystem::path& file, About about,
                                             Options options = {});

}  // namespace quorate::recording
