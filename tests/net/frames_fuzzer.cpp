#include <algorithm>
#include <cstdint>

#include <google/protobuf/stubs/logging.h>

#include "fog/base/check.hpp"
#include "fog/net/local/frames.hpp"

// The first byte says how many bytes arrive at a time, and the rest follows a greeting.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace fog;
  const google::protobuf::LogSilencer quiet;
  if (size == 0) {
    return 0;
  }
  const std::string bytes = greeting() + std::string(data + 1, data + size);
  FrameDecoder decoder;
  for (std::string_view rest = bytes; !rest.empty();) {
    const std::span<char> space = decoder.space();
    FOG_CHECK(!space.empty() && space.size() <= Packet::kMaxEnvelope);
    const std::size_t count =
        rest.copy(space.data(), std::min<std::size_t>(data[0] + 1, space.size()));
    rest.remove_prefix(count);
    const Result<std::optional<Packet>> packet = decoder.filled(count);
    if (!packet) {
      break;
    }
    FOG_CHECK(!*packet || (*packet)->payload.size() == (*packet)->envelope.payload_size());
  }
  return 0;
}
