// An ordering service that misbehaves as a whole, because every voter's end of it plays along.
#pragma once

#include "faults/active_faults.h"
#include "ordering/audit/service.h"

namespace quorate::faults {

/// The services of `honest`, obeying the orderer faults in `active`, which must outlive them.
[[nodiscard]] audit::ServiceFactory spoilable(audit::ServiceFactory honest,
                                              const ActiveFaults& active);

}  // namespace quorate::faults
