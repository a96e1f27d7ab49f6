#include "fog/net/local/packet.hpp"

#include <cstdint>
#include <utility>

namespace fog {

Packet Packet::request(const google::protobuf::MessageLite& body, Bytes payload) {
  Packet packet = reply(body, std::move(payload));
  packet.envelope.set_type(body.GetTypeName());
  return packet;
}

Packet Packet::reply(const google::protobuf::MessageLite& body, Bytes payload) {
  Packet packet;
  packet.envelope.set_body(body.SerializeAsString());
  packet.envelope.set_payload_size(static_cast<std::uint32_t>(payload.size()));
  packet.payload = std::move(payload);
  return packet;
}

Packet Packet::failure(const Error& error) {
  Packet packet;
  packet.set_error(error);
  return packet;
}

void Packet::set_error(const Error& error) {
  envelope.set_error_code(static_cast<std::uint32_t>(error.code()));
  envelope.set_error_message(error.message());
}

Status Packet::status() const {
  const std::uint32_t code = envelope.error_code();
  if (code == 0) {
    return ok();
  }
  const bool known = code <= static_cast<std::uint32_t>(Code::no_space);
  return Error(known ? static_cast<Code>(code) : Code::failed, envelope.error_message());
}

Status Packet::check_size() const {
  if (envelope.ByteSizeLong() > kMaxEnvelope || payload.size() > kMaxPayload) {
    return bad_input("a message is over the limit of {} bytes", kMaxEnvelope);
  }
  return ok();
}

}  // namespace fog
