// The calls that the .proto files declare, as they are named on the wire.
#pragma once

namespace quorate::api::method {

inline constexpr const char* kWrite = "/quorate.v1.Ledger/Write";
inline constexpr const char* kWriteStream = "/quorate.v1.Ledger/WriteStream";
inline constexpr const char* kRead = "/quorate.v1.Ledger/Read";
inline constexpr const char* kReadStream = "/quorate.v1.Ledger/ReadStream";
inline constexpr const char* kWatch = "/quorate.v1.Ledger/Watch";
inline constexpr const char* kGetStatus = "/quorate.v1.Observer/GetStatus";
inline constexpr const char* kGetBlock = "/quorate.v1.Observer/GetBlock";
inline constexpr const char* kWatchEvents = "/quorate.v1.Observer/WatchEvents";
inline constexpr const char* kGetRegistry = "/quorate.v1.Backups/GetRegistry";
inline constexpr const char* kInject = "/quorate.v1.Faults/Inject";
inline constexpr const char* kSubmit = "/quorate.v1.Governance/Submit";
inline constexpr const char* kJoin = "/quorate.v1.Governance/Join";
inline constexpr const char* kGetRoster = "/quorate.v1.Governance/GetRoster";
inline constexpr const char* kGetPreview = "/quorate.v1.Governance/GetPreview";
inline constexpr const char* kGetClosings = "/quorate.v1.Governance/GetClosings";
inline constexpr const char* kChangeOrdering = "/quorate.v1.Ordering/Change";
inline constexpr const char* kGetVoucher = "/quorate.v1.Receipts/GetVoucher";
inline constexpr const char* kSubmitRequest = "/quorate.v1.Requests/Submit";
inline constexpr const char* kQuery = "/quorate.v1.Requests/Query";

// What a member calls on its application.
inline constexpr const char* kGetApplied = "/quorate.v1.Application/GetApplied";
inline constexpr const char* kApply = "/quorate.v1.Application/Apply";
inline constexpr const char* kQueryApplication = "/quorate.v1.Application/Query";
inline constexpr const char* kSnapshot = "/quorate.v1.Application/Snapshot";
inline constexpr const char* kRestore = "/quorate.v1.Application/Restore";

}  // namespace quorate::api::method
