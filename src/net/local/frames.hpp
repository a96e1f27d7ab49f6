#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "fog/net/local/packet.hpp"

// Packets as bytes on a stream. Each side first sends a greeting, and then frames:
//
//   greeting: "fog\n", u32 version
//   frame:    u32 envelope size, u32 data size, envelope, data        (big-endian)
//
// The data is the payload, or its start. The rest follows in frames with no envelope, and other
// whole packets may come between those, so that a block on a slow link does not hold them up.

namespace fog {

constexpr std::uint32_t kWireVersion = 1;

std::string greeting(std::uint32_t version = kWireVersion);

/// Appends all of a frame but its data. `envelope` is null where the frame continues a payload.
void append_frame_head(std::string& out, const pb::Envelope* envelope, std::size_t data_size);

/// Turns a stream back into packets. It does no I/O: read into `space`, then call `filled`.
class FrameDecoder {
 public:
  /// Never empty.
  std::span<char> space();

  /// How much memory the next call of `space` will take.
  std::size_t next_allocation() const;

  /// Gives a packet if those `count` bytes completed one. After a failure, drop the stream.
  Result<std::optional<Packet>> filled(std::size_t count);

 private:
  enum class Part { greeting, header, envelope, data };
  struct Arriving {
    Packet packet;
    std::size_t received = 0;
  };

  std::size_t part_size() const;
  Status end_greeting();
  Status end_header();
  Status end_envelope();
  std::optional<Packet> end_data();

  Part part_ = Part::greeting;
  std::size_t filled_ = 0;  // Of the current part.
  std::array<char, 8> header_{};
  std::string envelope_;
  std::size_t envelope_size_ = 0;
  std::size_t data_size_ = 0;
  std::optional<Arriving> whole_;  // In this frame alone.
  std::optional<Arriving> split_;  // Spread over several frames.
};

}  // namespace fog
