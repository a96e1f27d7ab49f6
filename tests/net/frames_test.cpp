#include "fog/net/local/frames.hpp"

#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

Result<std::vector<Packet>> decode(std::string_view stream, std::size_t step = 1 << 20) {
  FrameDecoder decoder;
  std::vector<Packet> packets;
  while (!stream.empty()) {
    const std::span<char> space = decoder.space();
    const std::size_t count = stream.copy(space.data(), std::min(step, space.size()));
    stream.remove_prefix(count);
    FOG_ASSIGN(std::optional<Packet> packet, decoder.filled(count));
    if (packet) {
      packets.push_back(std::move(*packet));
    }
  }
  return packets;
}

std::string frame(std::uint64_t call, std::size_t payload_size, std::string_view data) {
  pb::Envelope envelope;
  envelope.set_call(call);
  envelope.set_payload_size(static_cast<std::uint32_t>(payload_size));
  std::string bytes;
  append_frame_head(bytes, &envelope, data.size());
  return bytes.append(data);
}

std::string continuation(std::string_view data) {
  std::string bytes;
  append_frame_head(bytes, nullptr, data.size());
  return bytes.append(data);
}

TEST(Frames, LetSmallPacketsOvertakeALargeOneHoweverTheBytesArrive) {
  const std::string stream = greeting() + frame(1, 9, "abc") + frame(2, 2, "xy") +
                             continuation("def") + frame(0, 0, "") + continuation("ghi");
  for (std::size_t step = 1; step <= 12; ++step) {
    const std::vector<Packet> packets = decode(stream, step).value();
    ASSERT_EQ(packets.size(), 3);
    EXPECT_EQ(packets[0].payload.view(), "xy");
    EXPECT_EQ(packets[1].envelope.call(), 0);
    EXPECT_EQ(packets[2].envelope.call(), 1);
    EXPECT_EQ(packets[2].payload.view(), "abcdefghi");
  }
}

TEST(Frames, RefuseAnotherProtocolOrANewerVersion) {
  EXPECT_TRUE(fails_with(decode("GET / HTTP/1.1\r\n"), Code::failed, "does not speak"));
  EXPECT_TRUE(fails_with(decode(greeting(kWireVersion + 1)), Code::failed, "version 2"));
}

TEST(Frames, RefuseWhatIsOversizedBeforeReadingIt) {
  EXPECT_TRUE(fails_with(decode(greeting() + std::string(8, '\xff')), Code::failed, "oversized"));
  EXPECT_TRUE(fails_with(decode(greeting() + frame(1, Packet::kMaxPayload + 1, "")), Code::failed,
                         "oversized"));
  EXPECT_TRUE(fails_with(decode(greeting() + frame(1, 2, "abc")), Code::failed, "oversized"));
}

TEST(Frames, RefusePiecesThatDoNotFit) {
  const std::string begun = greeting() + frame(1, 5, "abc");
  EXPECT_TRUE(fails_with(decode(greeting() + continuation("a")), Code::failed));
  EXPECT_TRUE(fails_with(decode(begun + continuation("def")), Code::failed));
  EXPECT_TRUE(fails_with(decode(begun + continuation("")), Code::failed));
  EXPECT_TRUE(fails_with(decode(begun + frame(2, 5, "abc")), Code::failed));
  EXPECT_TRUE(fails_with(decode(greeting() + std::string("\0\0\0\1\0\0\0\0\xff", 9)), Code::failed,
                         "malformed"));
}

}  // namespace
}  // namespace fog
