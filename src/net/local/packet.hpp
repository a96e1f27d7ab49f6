#pragma once

#include <cstddef>
#include <string>

#include "fog/base/bytes.hpp"
#include "fog/base/result.hpp"
#include "fog/proto/rpc.pb.h"

namespace fog {

/// A typed message, and raw bytes beside it that Protobuf never copies.
template <typename Body>
struct Message {
  Body body;
  Bytes payload;
};

/// A request or a reply of any type, as it travels.
struct Packet {
  static constexpr std::size_t kMaxEnvelope = 1 << 20;
  static constexpr std::size_t kMaxPayload = 1 << 20;

  pb::Envelope envelope;
  Bytes payload;

  static Packet request(const google::protobuf::MessageLite& body, Bytes payload = {});
  static Packet reply(const google::protobuf::MessageLite& body, Bytes payload = {});
  static Packet failure(const Error& error);
  void set_error(const Error& error);

  bool is_reply() const { return envelope.type().empty(); }
  template <typename Body>
  bool is() const {
    return envelope.type() == Body::default_instance().GetTypeName();
  }

  /// The error that it carries, if any.
  Status status() const;
  /// Fails if the other end would refuse it for its size.
  Status check_size() const;

  template <typename Body>
  Result<Body> parse() const {
    Body body;
    if (!body.ParseFromString(envelope.body())) {
      return bad_input("a malformed {} message", body.GetTypeName());
    }
    return body;
  }
};

}  // namespace fog
