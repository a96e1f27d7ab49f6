#include "fog/storage/hold_reason.hpp"

#include <charconv>

#include <fmt/format.h>

#include "fog/disk/row_range.hpp"

namespace fog {
namespace {

// Each encoding begins with one of these. They are part of the disk format.
constexpr std::string_view kPinMark = "pin";
constexpr std::string_view kUploadMark = "upload ";
constexpr char kBucketCopyMark = 'b';
constexpr char kShardMark = 's';
constexpr char kWriteIntentMark = 'w';
constexpr char kSalvagedKeyMark = 'r';

// The mark, and G, H and the index in a byte each.
constexpr std::size_t kShardHeader = 4;

std::size_t binary_cid_size() {
  return Cid().binary().size();
}

std::string encode_reason(const HoldReason& reason) {
  return std::visit(
      Overloaded{[](const hold::Pin&) { return std::string(kPinMark); },
                 [](const hold::BucketCopy& copy) { return kBucketCopyMark + copy.bucket; },
                 [](const hold::Shard& shard) {
                   const std::string header{kShardMark, static_cast<char>(shard.erasure.data),
                                            static_cast<char>(shard.erasure.parity),
                                            static_cast<char>(shard.index)};
                   return header + shard.object.binary() + shard.bucket;
                 },
                 [](const hold::WriteIntent& intent) {
                   return kWriteIntentMark + ordered(intent.token) + intent.bucket;
                 },
                 [](const hold::SalvagedKey& key) { return kSalvagedKeyMark + key.bucket; },
                 [](const hold::UploadPart& part) {
                   return fmt::format("{}{} {}", kUploadMark, part.upload, part.number);
                 },
                 [](const hold::Unknown& unknown) { return unknown.encoded; }},
      reason);
}

// Malformed text may give a wrong reason. The caller detects that by encoding the reason again.
HoldReason guess_reason(std::string_view text) {
  if (text.starts_with(kBucketCopyMark)) {
    return hold::BucketCopy{std::string(text.substr(1))};
  }
  if (text.starts_with(kSalvagedKeyMark)) {
    return hold::SalvagedKey{std::string(text.substr(1))};
  }
  if (text.starts_with(kWriteIntentMark) && text.size() > sizeof(std::uint64_t)) {
    return hold::WriteIntent{std::string(text.substr(1 + sizeof(std::uint64_t))),
                             from_ordered(text.substr(1))};
  }
  if (text.starts_with(kShardMark) && text.size() >= kShardHeader + binary_cid_size()) {
    const auto number = [&](std::size_t at) { return int{static_cast<unsigned char>(text[at])}; };
    if (const Result<Cid> object = Cid::from_binary(text.substr(kShardHeader, binary_cid_size()))) {
      return hold::Shard{std::string(text.substr(kShardHeader + binary_cid_size())),
                         *object,
                         {number(1), number(2)},
                         number(3)};
    }
  }
  if (text.starts_with(kUploadMark)) {
    text.remove_prefix(kUploadMark.size());
    const std::size_t space = text.rfind(' ');
    hold::UploadPart part{std::string(text.substr(0, space))};
    const std::string_view number = text.substr(space + 1);
    std::from_chars(number.data(), number.data() + number.size(), part.number);
    return part;
  }
  return hold::Pin();
}

}  // namespace

std::string Hold::key() const {
  return object.binary() + encode_reason(reason);
}

Result<Hold> Hold::from_key(std::string_view key) {
  FOG_ASSIGN(const Cid object, Cid::from_binary(key.substr(0, binary_cid_size())));
  const std::string_view text = key.substr(binary_cid_size());
  Hold found{object, guess_reason(text)};
  if (encode_reason(found.reason) != text) {
    found.reason = hold::Unknown{std::string(text)};
  }
  return found;
}

}  // namespace fog
