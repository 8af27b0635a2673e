// A receipt as text: what it says in lines for people, and then the records that it rests on.
#include <algorithm>
#include <charconv>
#include <limits>

#include "client/receipt.h"
#include "core/codec.h"
#include "core/text.h"

namespace quorate {
namespace {

constexpr std::uint64_t kReceiptVersion = 1;
constexpr std::string_view kReceiptOpening = "Quorate receipt, version ";
constexpr std::string_view kReceiptEnding = "End of receipt";
constexpr const char* kReceiptGenesis = "QUORATE GENESIS";
constexpr const char* kReceiptClosing = "QUORATE CLOSING";
constexpr std::uint64_t kAnyNumber = std::numeric_limits<std::uint64_t>::max();

Result<Bytes> bytes_of_digits(std::string_view digits) {
  Bytes bytes;
  for (; digits.size() >= 2; digits.remove_prefix(2)) {
    const std::string_view pair = digits.substr(0, 2);
    unsigned char byte = 0;
    if (std::from_chars(pair.begin(), pair.end(), byte, 16).ptr != pair.end()) break;
    bytes += static_cast<char>(byte);
  }
  if (digits.empty()) return bytes;
  return invalid("these are not pairs of hexadecimal digits");
}

/// Text stands as it is, from the first quote of its line to the last.
std::string spell_bytes(const Bytes& bytes) {
  return printable(bytes) == bytes ? '"' + bytes + '"' : "hex " + to_hex(bytes);
}

Result<Bytes> read_spelled(std::string_view text) {
  if (text.starts_with("hex ")) return bytes_of_digits(text.substr(4));
  if (text.size() < 2 || !text.starts_with('"') || !text.ends_with('"')) {
    return invalid("this is neither text in quotes nor hexadecimal");
  }
  return Bytes(text.substr(1, text.size() - 2));
}

Result<std::optional<Bytes>> read_written(std::string_view text) {
  if (text == "deleted") return std::optional<Bytes>();
  return read_spelled(text).map([](Bytes value) { return std::optional(std::move(value)); });
}

Result<std::uint64_t> read_number(std::string_view text) {
  return parse_count(text, 0, kAnyNumber);
}

Result<Hash> read_cluster_id(std::string_view text) {
  if (const auto id = Hash::from_hex(text)) return *id;
  return invalid("a cluster's id has 64 hexadecimal digits");
}

/// "NAME ID DIGITS". The name is for people, and is checked when the text is written again.
Result<Endorsement> read_endorsement(std::string_view text) {
  if (std::ranges::count(text, ' ') != 2) return invalid("a signature has three parts");
  const std::vector<std::string> parts = split(text, ' ');
  const auto id = parse_count(parts[1], 1, std::numeric_limits<std::uint32_t>::max());
  if (!id) return failure(id.error());
  return bytes_of_digits(parts[2]).map([&](Bytes signature) {
    return Endorsement{static_cast<MemberId>(*id), std::move(signature)};
  });
}

Result<Closing> read_closing(std::string_view pem) {
  return from_pem(kReceiptClosing, pem).and_then([](const Bytes& bytes) -> Result<Closing> {
    if (auto closing = decode<Closing>(bytes)) return std::move(*closing);
    return invalid("this closing proof is malformed");
  });
}

/// The epoch that the receipt's last record claims.
Result<Epoch> claimed_epoch(const Receipt& receipt) {
  if (!receipt.closings.empty()) return decode_epoch(receipt.closings.back().next);
  return decode_genesis(receipt.genesis).map([](Genesis first) { return std::move(first.epoch); });
}

/// Takes a receipt's parts in their order. After the first fault it takes nothing more.
class ReceiptReader {
 public:
  explicit ReceiptReader(std::string_view text) : text_(text), next_(text.find('\n') + 1) {}

  [[nodiscard]] bool comes(std::string_view start) const {
    return !fault_ && text_.substr(next_).starts_with(start);
  }
  [[nodiscard]] const std::optional<Error>& fault() const { return fault_; }

  /// The line "NAME: ...".
  template <class T, class Read>
  void field(const std::string& name, T& target, Read read) {
    const std::string start = name + ": ";
    if (expect(start)) {
      next_ += start.size();
      take(text_.find('\n', next_), target, read);
    }
  }

  template <class T, class Read>
  void block(const std::string& label, T& target, Read read) {
    if (!expect("-----BEGIN " + label + "-----")) return;
    const std::size_t last = text_.find("-----END ", next_);
    take(text_.find('\n', last == std::string_view::npos ? next_ : last), target, read);
  }

  bool expect(std::string_view start) {
    if (comes(start)) return true;
    blame("it should start with " + in_quotes(start));
    return false;
  }

 private:
  template <class T, class Read>
  void take(std::size_t end, T& target, Read read) {
    auto value = read(text_.substr(next_, end - next_));
    if (!value) {
      blame(value.error().message);
      return;
    }
    target = std::move(*value);
    next_ = end + 1;
  }

  void blame(const std::string& cause) {
    if (fault_) return;
    const auto line = std::ranges::count(text_.substr(0, next_), '\n') + 1;
    fault_ = {ErrorCode::invalid,
              "the receipt is damaged or altered at line " + std::to_string(line) + ": " + cause};
  }

  /// It ends in a line break.
  std::string_view text_;
  std::size_t next_;
  std::optional<Error> fault_;
};

/// Undoes what mail and editors do to any text.
void tidy_text(std::string& text) {
  constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
  if (text.starts_with(kByteOrderMark)) text.erase(0, kByteOrderMark.size());
  std::erase(text, '\r');
  text = std::string(trimmed(text)) + '\n';
}

Result<> check_receipt_frame(std::string_view text) {
  const std::string_view first = text.substr(0, text.find('\n'));
  const auto cut_short = [] {
    return invalid("the receipt is truncated, or has text added: its last line is not " +
                   in_quotes(kReceiptEnding));
  };
  if (text.size() == 1) return invalid("it is empty, and so is not a receipt");
  if (kReceiptOpening.starts_with(first) && first.size() + 1 == text.size()) return cut_short();
  const auto version = first.starts_with(kReceiptOpening)
                           ? parse_count(first.substr(kReceiptOpening.size()), 1, kAnyNumber)
                           : invalid("");
  if (!version) return invalid("this is not a receipt; `quorate receipt KEY` prints one");
  if (*version > kReceiptVersion) {
    return invalid("the receipt has version " + std::to_string(*version) +
                   ", and this program reads up to version " + std::to_string(kReceiptVersion) +
                   "; use a newer Quorate");
  }
  if (!text.ends_with('\n' + std::string(kReceiptEnding) + '\n')) return cut_short();
  return {};
}

}  // namespace

std::string receipt_text(const Receipt& receipt) {
  std::string text = std::string(kReceiptOpening) + std::to_string(kReceiptVersion) +
                     "\ncluster: " + receipt.cluster.hex() + "\nkey: " + spell_bytes(receipt.key) +
                     "\nvalue: " + (receipt.value ? spell_bytes(*receipt.value) : "deleted") +
                     "\nheight: " + std::to_string(receipt.height) +
                     "\nepoch: " + std::to_string(receipt.epoch) + "\n";
  const Epoch signers = claimed_epoch(receipt).value_or(Epoch{});
  for (const auto& [signer, signature] : receipt.proof) {
    text += "signature: " + printable(signers.name_of(signer)) + " " +
            std::to_string(static_cast<std::uint32_t>(signer)) + " " + to_hex(signature) + "\n";
  }
  text += to_pem(kReceiptGenesis, receipt.genesis);
  for (const Closing& closing : receipt.closings) text += to_pem(kReceiptClosing, encode(closing));
  return text + std::string(kReceiptEnding) + "\n";
}

Result<Receipt> parse_receipt(std::string text) {
  tidy_text(text);
  if (auto framed = check_receipt_frame(text); !framed) return failure(framed.error());

  Receipt receipt;
  ReceiptReader reader(text);
  reader.field("cluster", receipt.cluster, read_cluster_id);
  reader.field("key", receipt.key, read_spelled);
  reader.field("value", receipt.value, read_written);
  reader.field("height", receipt.height, read_number);
  reader.field("epoch", receipt.epoch, read_number);
  while (reader.comes("signature") && receipt.proof.size() < limits::kMembers) {
    reader.field("signature", receipt.proof.emplace_back(), read_endorsement);
  }
  reader.block(kReceiptGenesis, receipt.genesis,
               [](std::string_view pem) { return from_pem(kReceiptGenesis, pem); });
  while (reader.comes("-")) {
    reader.block(kReceiptClosing, receipt.closings.emplace_back(), read_closing);
  }
  reader.expect(kReceiptEnding);
  if (const auto& fault = reader.fault()) return failure(*fault);
  if (const auto last = claimed_epoch(receipt); !last) {
    return invalid("the receipt is altered, or cannot be read here: " + last.error().message);
  }

  const std::string proper = receipt_text(receipt);
  if (proper == text) return receipt;
  const auto line = std::count(text.begin(), std::ranges::mismatch(text, proper).in1, '\n') + 1;
  return failure(ErrorCode::refused, "the receipt is altered: line " + std::to_string(line) +
                                         " does not fit the rest of it");
}

}  // namespace quorate
