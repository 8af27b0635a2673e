#include "storage/compression.h"

#include <zstd.h>

#include <memory>

#include "core/result.h"

namespace quorate {

Bytes compress(std::string_view bytes) {
  const std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> context(ZSTD_createCCtx(),
                                                                     &ZSTD_freeCCtx);
  ensure(context != nullptr, "zstd gets its memory");
  // The fastest usual level, since the member needs the processor too.
  ZSTD_CCtx_setParameter(context.get(), ZSTD_c_compressionLevel, 1);
  ZSTD_CCtx_setParameter(context.get(), ZSTD_c_checksumFlag, 1);
  Bytes frame(ZSTD_compressBound(bytes.size()), '\0');
  const std::size_t size =
      ZSTD_compress2(context.get(), frame.data(), frame.size(), bytes.data(), bytes.size());
  ensure(ZSTD_isError(size) == 0, "zstd compresses within its own bound");
  frame.resize(size);
  return frame;
}

std::optional<Bytes> decompress(std::string_view frame, std::size_t most_bytes) {
  // Its two codes for failure are larger than any size.
  const auto size = ZSTD_getFrameContentSize(frame.data(), frame.size());
  if (size > most_bytes) return std::nullopt;
  Bytes bytes(size, '\0');
  if (ZSTD_decompress(bytes.data(), bytes.size(), frame.data(), frame.size()) != size) {
    return std::nullopt;
  }
  return bytes;
}

}  // namespace quorate
