#include <algorithm>
#include <string>
#include <vector>

#include "fog/net/local/frames.hpp"
#include "fog/testing/properties.hpp"

namespace fog {
namespace {

RC_GTEST_PROP(AnyPayloads, ArriveHoweverFramesAndReadsSplitThem,
              (const std::vector<std::string>& payloads)) {
  const std::size_t frame_size = *rc::gen::inRange<std::size_t>(1, 100);
  const std::size_t read_size = *rc::gen::inRange<std::size_t>(1, 100);
  std::string stream = greeting();
  for (std::size_t call = 0; const std::string& payload : payloads) {
    pb::Envelope envelope;
    envelope.set_call(call++);
    envelope.set_payload_size(static_cast<std::uint32_t>(payload.size()));
    for (std::size_t at = 0; at == 0 || at < payload.size(); at += frame_size) {
      const std::string data = payload.substr(at, frame_size);
      append_frame_head(stream, at == 0 ? &envelope : nullptr, data.size());
      stream += data;
    }
  }

  FrameDecoder decoder;
  std::vector<std::string> arrived;
  for (std::string_view rest = stream; !rest.empty();) {
    const std::span<char> space = decoder.space();
    const std::size_t count = rest.copy(space.data(), std::min(read_size, space.size()));
    rest.remove_prefix(count);
    if (const std::optional<Packet> packet = decoder.filled(count).value()) {
      RC_ASSERT(packet->envelope.call() == arrived.size());
      arrived.emplace_back(packet->payload.view());
    }
  }
  RC_ASSERT(arrived == payloads);
}

}  // namespace
}  // namespace fog
