// Between the audit messages of observer.proto and the plain structs of core/audit_status.h.
#pragma once

#include "core/audit_status.h"

namespace quorate::v1 {
class AuditStatus;
class BlockAudit;
}  // namespace quorate::v1

namespace quorate::api {

void to_proto(const AuditStatus& audit, v1::AuditStatus& out);
void to_proto(const BlockAudit& audit, v1::BlockAudit& out);

[[nodiscard]] AuditStatus from_proto(const v1::AuditStatus& message);
[[nodiscard]] BlockAudit from_proto(const v1::BlockAudit& message);

}  // namespace quorate::api
