#include "fog/net/local/frames.hpp"

#include <utility>

#include <boost/endian/conversion.hpp>

namespace fog {
namespace {

constexpr std::string_view kMagic = "fog\n";

void append_u32(std::string& out, std::size_t value) {
  std::array<unsigned char, 4> bytes{};
  boost::endian::store_big_u32(bytes.data(), static_cast<std::uint32_t>(value));
  out.append(bytes.begin(), bytes.end());
}

std::uint32_t load_u32(const char* at) {
  return boost::endian::load_big_u32(reinterpret_cast<const unsigned char*>(at));
}

}  // namespace

std::string greeting(std::uint32_t version) {
  std::string out(kMagic);
  append_u32(out, version);
  return out;
}

void append_frame_head(std::string& out, const pb::Envelope* envelope, std::size_t data_size) {
  std::string encoded = envelope != nullptr ? envelope->SerializeAsString() : "";
  if (envelope != nullptr && encoded.empty()) {
    encoded.assign("\x08\x00", 2);  // `call = 0`, spelt out: no bytes would mean no envelope.
  }
  append_u32(out, encoded.size());
  append_u32(out, data_size);
  out += encoded;
}

std::span<char> FrameDecoder::space() {
  if (part_ == Part::envelope) {
    envelope_.resize(envelope_size_);
    return std::span(envelope_).subspan(filled_);
  }
  if (part_ == Part::data) {
    auto& [packet, received] = whole_ ? *whole_ : *split_;
    if (packet.payload.empty()) {
      packet.payload = Bytes::allocate(packet.envelope.payload_size());
    }
    return packet.payload.writable().subspan(received + filled_, data_size_ - filled_);
  }
  return std::span(header_).subspan(filled_);
}

std::size_t FrameDecoder::next_allocation() const {
  if (part_ == Part::data) {
    const Packet& packet = (whole_ ? whole_ : split_)->packet;
    return packet.envelope.payload_size() - packet.payload.size();
  }
  return part_ == Part::envelope ? envelope_size_ - envelope_.size() : 0;
}

std::size_t FrameDecoder::part_size() const {
  if (part_ == Part::envelope) {
    return envelope_size_;
  }
  return part_ == Part::data ? data_size_ : header_.size();
}

Result<std::optional<Packet>> FrameDecoder::filled(std::size_t count) {
  filled_ += count;
  // A frame without data ends with its envelope, hence the loop.
  while (filled_ == part_size()) {
    filled_ = 0;
    switch (part_) {
      case Part::greeting:
        FOG_TRY(end_greeting());
        break;
      case Part::header:
        FOG_TRY(end_header());
        break;
      case Part::envelope:
        FOG_TRY(end_envelope());
        break;
      case Part::data:
        return end_data();
    }
  }
  return std::optional<Packet>();
}

Status FrameDecoder::end_greeting() {
  if (std::string_view(header_.data(), kMagic.size()) != kMagic) {
    return failed("the other end does not speak fog's protocol");
  }
  if (const std::uint32_t version = load_u32(&header_[4]); version != kWireVersion) {
    return failed(
        "the other end speaks protocol version {}, and this fog only {}: upgrade the older",
        version, kWireVersion);
  }
  part_ = Part::header;
  return ok();
}

Status FrameDecoder::end_header() {
  envelope_size_ = load_u32(header_.data());
  data_size_ = load_u32(&header_[4]);
  if (envelope_size_ > Packet::kMaxEnvelope || data_size_ > Packet::kMaxPayload) {
    return failed("an oversized frame");
  }
  if (envelope_size_ > 0) {
    part_ = Part::envelope;
    return ok();
  }
  if (!split_ || data_size_ == 0 ||
      data_size_ > split_->packet.envelope.payload_size() - split_->received) {
    return failed("a frame that continues no payload");
  }
  part_ = Part::data;
  return ok();
}

Status FrameDecoder::end_envelope() {
  Packet packet;
  if (!packet.envelope.ParseFromString(std::exchange(envelope_, {}))) {
    return failed("a frame with a malformed envelope");
  }
  const std::size_t payload_size = packet.envelope.payload_size();
  if (payload_size > Packet::kMaxPayload || data_size_ > payload_size) {
    return failed("an oversized payload");
  }
  std::optional<Arriving>& slot = data_size_ == payload_size ? whole_ : split_;
  if (slot) {
    return failed("two payloads in pieces at once");
  }
  slot = Arriving{std::move(packet)};
  part_ = Part::data;
  return ok();
}

std::optional<Packet> FrameDecoder::end_data() {
  part_ = Part::header;
  std::optional<Arriving>& slot = whole_ ? whole_ : split_;
  slot->received += data_size_;
  if (slot->received < slot->packet.envelope.payload_size()) {
    return std::nullopt;
  }
  return std::move(std::exchange(slot, std::nullopt)->packet);
}

}  // namespace fog
