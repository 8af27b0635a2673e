// The sizes past which input is refused.
#pragma once

#include <cstddef>

namespace quorate::limits {

inline constexpr std::size_t kKiB = 1024;
inline constexpr std::size_t kMiB = 1024 * kKiB;

inline constexpr std::size_t kKeyBytes = 4 * kKiB;
inline constexpr std::size_t kValueBytes = kMiB;
inline constexpr std::size_t kWritesPerRequest = 4096;
inline constexpr std::size_t kRequestIdBytes = 64;
/// Room for a compare-and-set of one largest value against another.
inline constexpr std::size_t kRequestBytes = (2 * kMiB) + (256 * kKiB);
inline constexpr std::size_t kBatchBytes = (2 * kMiB) + (512 * kKiB);
inline constexpr std::size_t kBatchesPerBlock = 1024;
inline constexpr std::size_t kBlockBytes = 3 * kMiB;
/// One message between members: a block with its proof, below gRPC's 4 MiB.
inline constexpr std::size_t kMessageBytes = (3 * kMiB) + (768 * kKiB);
inline constexpr std::size_t kSignatureBytes = 80;
inline constexpr std::size_t kMembers = 256;
inline constexpr std::size_t kUsers = 256;
inline constexpr std::size_t kNameBytes = 64;
inline constexpr std::size_t kAddressBytes = 264;
inline constexpr std::size_t kCertificateBytes = kKiB;
inline constexpr std::size_t kOpenProposals = 64;
inline constexpr std::size_t kOpenInvitations = 64;
/// Requests that one member holds for its clients until they commit.
inline constexpr std::size_t kWaitingBytes = 16 * kMiB;
/// One page of a listing or of changes; a page ends with the first entry that passes it.
inline constexpr std::size_t kPageBytes = kMiB;
/// So that their hashes fit in one message.
inline constexpr std::size_t kSnapshotChunks = 100'000;
inline constexpr std::size_t kFileBytes = kMiB;
inline constexpr std::size_t kFileDepth = 32;

}  // namespace quorate::limits
