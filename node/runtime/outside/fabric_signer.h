// A client's identity in a Fabric organisation, and the envelopes that it signs.
#pragma once

#include <filesystem>

#include "config/openssl.h"
#include "core/result.h"
#include "core/types.h"
#include "fabric.pb.h"

namespace quorate::outside {

class FabricSigner {
 public:
  /// `msp` holds signcerts/ and keystore/, as Fabric's own tools lay them out. `tls_certificate`
  /// is the one that the connection shows, in PEM, if any.
  [[nodiscard]] static Result<FabricSigner> read(const std::string& msp_id,
                                                 const std::filesystem::path& msp,
                                                 std::string_view tls_certificate);

  /// Completes `header` with the time and an id.
  [[nodiscard]] Bytes envelope(fabric::ChannelHeader header, Bytes data) const;
  /// An upper bound on what an envelope adds to its data.
  [[nodiscard]] std::size_t overhead() const;

 private:
  [[nodiscard]] Bytes sign(std::string_view bytes) const;

  openssl::Owned<EVP_PKEY> key_;
  Bytes creator_;
  Bytes tls_hash_;
};

}  // namespace quorate::outside
