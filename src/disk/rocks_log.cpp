#include "fog/disk/rocks_log.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>

#include <boost/endian/conversion.hpp>
#include <isa-l/crc.h>

#include "fog/base/files.hpp"

// A log is a sequence of 32 KiB blocks. A batch is cut into fragments that each lie within a block:
//
//   u32 masked CRC-32C of the rest, after the size | u16 size | u8 kind | bytes
//
// A batch starts with the u64 sequence number of its first change, and the u32 count of them.

namespace fog {
namespace {

constexpr std::size_t kLogBlockBytes = 32 << 10;
constexpr std::size_t kFragmentHeaderBytes = 7;
constexpr std::size_t kSizeAt = 4;
constexpr std::size_t kKindAt = 6;
constexpr std::size_t kBatchHeaderBytes = 12;
constexpr std::size_t kLargestLog = std::size_t{1} << 30;
constexpr std::uint32_t kCrcMask = 0xa282ead8;
constexpr std::uint32_t kCrcPolynomial = 0x82f63b78;

enum class FragmentKind : unsigned char { whole = 1, first, middle, last };

// From a fragment's start to the end of its block, or of the file. It has room for a header.
using Window = std::span<unsigned char>;

std::size_t size_of_fragment(Window window) {
  return kFragmentHeaderBytes + boost::endian::load_little_u16(&window[kSizeAt]);
}

std::uint32_t crc_of_fragment(Window window) {
  return ~crc32_iscsi(&window[kKindAt], static_cast<int>(size_of_fragment(window) - kKindAt), ~0U);
}

std::uint32_t stored_crc(Window window) {
  return std::rotl(boost::endian::load_little_u32(window.data()) - kCrcMask, 15);
}

bool is_sound_fragment(Window window) {
  const auto kind = static_cast<FragmentKind>(window[kKindAt]);
  return kind >= FragmentKind::whole && kind <= FragmentKind::last &&
         size_of_fragment(window) <= window.size() && crc_of_fragment(window) == stored_crc(window);
}

bool is_sound_with_flip(Window window, std::size_t bit) {
  const auto flip = [&] { window[bit / 8] ^= static_cast<unsigned char>(1 << (bit % 8)); };
  flip();
  if (is_sound_fragment(window)) {
    return true;
  }
  flip();
  return false;
}

// A CRC is linear, so the way that it is wrong tells how far from the end a single wrong bit lies.
bool correct_one_bit(Window window) {
  for (std::size_t bit = 0; bit < 8 * kKindAt; ++bit) {
    if (is_sound_with_flip(window, bit)) {
      return true;
    }
  }
  if (size_of_fragment(window) > window.size()) {
    return false;
  }
  const std::uint32_t syndrome = crc_of_fragment(window) ^ stored_crc(window);
  std::uint32_t effect = 1;
  for (std::size_t bit = 8 * size_of_fragment(window); bit-- > 8 * kKindAt;) {
    effect = (effect >> 1) ^ ((effect & 1) != 0 ? kCrcPolynomial : 0);
    if (effect == syndrome) {
      return is_sound_with_flip(window, bit);
    }
  }
  return false;
}

class LogReader {
 public:
  LogContent read(std::span<unsigned char> log) {
    for (std::size_t block = 0; block < log.size(); block += kLogBlockBytes) {
      read_block(log.subspan(block, std::min(kLogBlockBytes, log.size() - block)));
    }
    return std::move(content_);
  }

 private:
  void read_block(Window rest) {
    for (bool is_in_step = true; rest.size() >= kFragmentHeaderBytes;) {
      if (is_in_step && !is_sound_fragment(rest) && correct_one_bit(rest)) {
        ++content_.bits_corrected;
      }
      is_in_step = is_sound_fragment(rest);
      if (is_in_step) {
        take(rest.first(size_of_fragment(rest)));
      } else {
        batch_.reset();
        ++skipped_;
      }
      rest = rest.subspan(is_in_step ? size_of_fragment(rest) : 1);
    }
  }

  void take(Window fragment) {
    const auto kind = static_cast<FragmentKind>(fragment[kKindAt]);
    if (kind == FragmentKind::whole || kind == FragmentKind::first) {
      batch_.emplace();
    }
    if (!batch_) {
      skipped_ += fragment.size();
      return;
    }
    batch_->append(fragment.begin() + kFragmentHeaderBytes, fragment.end());
    if (kind == FragmentKind::whole || kind == FragmentKind::last) {
      end_batch(*std::exchange(batch_, std::nullopt));
    }
  }

  // The bytes after a damaged record may be a user's file that is itself a RocksDB log. Such
  // batches are recognized by sequence numbers that do not fit.
  void end_batch(std::string batch) {
    if (batch.size() < kBatchHeaderBytes) {
      return;
    }
    const auto* header = reinterpret_cast<const unsigned char*>(batch.data());
    const std::uint64_t sequence = boost::endian::load_little_u64(header);
    if (skipped_ > 0 && next_sequence_ && sequence - *next_sequence_ > skipped_ + kLogBlockBytes) {
      skipped_ += batch.size();
      return;
    }
    content_.has_gap = content_.has_gap || skipped_ > 0;
    skipped_ = 0;
    next_sequence_ = sequence + boost::endian::load_little_u32(header + sizeof sequence);
    content_.batches.push_back(std::move(batch));
  }

  LogContent content_;
  std::optional<std::string> batch_;
  std::optional<std::uint64_t> next_sequence_;
  std::size_t skipped_ = 0;  // Bytes, since the last batch.
};

}  // namespace

Result<LogContent> read_log(const std::filesystem::path& file) {
  FOG_ASSIGN(std::string bytes, read_file(file, kLargestLog));
  return LogReader().read({reinterpret_cast<unsigned char*>(bytes.data()), bytes.size()});
}

}  // namespace fog
