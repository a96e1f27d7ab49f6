#include "fog/s3/payload.hpp"

#include "fog/testing/content.hpp"
#include "outcomes.hpp"

namespace fog::s3 {
namespace {

std::string check_unsigned_chunks(const Headers& headers, std::string body) {
  const Authorization authorization{.payload_hash = "STREAMING-UNSIGNED-PAYLOAD-TRAILER"};
  Outcome<PayloadCheck> check =
      PayloadCheck::of(request_of("PUT", "/b/k", headers), authorization, {}, {.max_size = 100});
  if (!check) {
    return code_of(check);
  }
  const Outcome<std::size_t> size = check->take(body);
  return size ? code_of(check->finish()) : code_of(size);
}

TEST(Checksums, GiveThePublishedValues) {
  const auto hex = [](Algorithm algorithm, std::string_view data) {
    const std::unique_ptr<Hasher> hasher = Hasher::make(algorithm);
    hasher->add("what came before a finish does not count");
    hasher->finish();
    hasher->add(data.substr(0, data.size() / 2));
    hasher->add(data.substr(data.size() / 2));
    return to_hex(hasher->finish());
  };
  EXPECT_EQ(hex(Algorithm::crc32, "123456789"), "cbf43926");
  EXPECT_EQ(hex(Algorithm::crc32c, "123456789"), "e3069283");
  EXPECT_EQ(hex(Algorithm::crc64nvme, "123456789"), "ae8b14860a799888");
  EXPECT_EQ(hex(Algorithm::md5, "abc"), "900150983cd24fb0d6963f7d28e17f72");
  EXPECT_EQ(hex(Algorithm::sha1, "abc"), "a9993e364706816aba3e25717850c26c9cd0d89d");
  EXPECT_EQ(hex(Algorithm::sha256, "abc"), to_hex(bytes_of(sha256("abc"))));
  EXPECT_EQ(hex(Algorithm::sha512, "abc").substr(0, 16), "ddaf35a193617aba");
  EXPECT_EQ(hex(Algorithm::xxhash64, "abc"), "44bc2cf5ad770999");
  EXPECT_EQ(hex(Algorithm::xxhash3, "abc"), "78af5f94892f3950");
  EXPECT_EQ(hex(Algorithm::xxhash128, "abc"), "06b05ab6733a618578af5f94892f3950");
}

TEST(Checksums, TheCrcsOfTwoPartsGiveThatOfTheWhole) {
  const std::string whole = noise(70'001, 1);
  for (const Algorithm crc : {Algorithm::crc32, Algorithm::crc32c, Algorithm::crc64nvme}) {
    for (const std::size_t at : {0, 1, 4096, 70'000, 70'001}) {
      EXPECT_EQ(combine_crcs(crc, digest_of(crc, whole.substr(0, at)),
                             digest_of(crc, whole.substr(at)), whole.size() - at),
                digest_of(crc, whole));
    }
  }
}

TEST(Payloads, EveryAlgorithmIsCheckedInATrailer) {
  for (int index = 0; index <= static_cast<int>(Algorithm::xxhash128); ++index) {
    const auto algorithm = static_cast<Algorithm>(index);
    const auto trailer_for = [&](std::string_view content) {
      return check_unsigned_chunks(
          {{"x-amz-trailer", header_of(algorithm)}},
          fmt::format("2\r\nab\r\n1\r\nc\r\n0\r\n{}:{}\r\n\r\n", header_of(algorithm),
                      to_base64(digest_of(algorithm, content))));
    };
    EXPECT_EQ(trailer_for("abc"), "OK") << name_of(algorithm);
    EXPECT_EQ(trailer_for("abd"), "BadDigest") << name_of(algorithm);
  }
}

TEST(Payloads, MalformedChunksAreRefused) {
  const Headers three{{"x-amz-decoded-content-length", "3"}};
  EXPECT_EQ(check_unsigned_chunks(three, "3\r\nabc\r\n0\r\n\r\n"), "OK");
  for (const auto& [body, code] :
       Headers{{"2\r\nab\r\n0\r\n\r\n", "IncompleteBody"},
               {"3\r\nabc\r\n", "IncompleteBody"},
               {"ffffffffffffffff\r\nabc", "IncompleteBody"},
               {"2\r\nabc\r\n0\r\n\r\n", "InvalidRequest"},
               {"-3\r\nabc\r\n0\r\n\r\n", "InvalidRequest"},
               {std::string(999, '0'), "InvalidRequest"},
               {"3\r\nabc\r\n0\r\nx:y\r\n\r\n", "MalformedTrailerError"},
               {"3\r\nabc\r\n0\r\n" + std::string(99, '\n'), "MalformedTrailerError"},
               {"fff\r\n" + std::string(101, 'a'), "EntityTooLarge"}}) {
    EXPECT_EQ(check_unsigned_chunks(three, body), code) << body;
  }
}

TEST(Payloads, AChecksumThatCannotBeCheckedIsNotPassedOver) {
  const std::pair<std::string, std::string> crc{"x-amz-checksum-crc32", "AAAAAA=="};
  const auto with = [](const Headers& headers) {
    return check_unsigned_chunks(headers, "0\r\n\r\n");
  };
  EXPECT_EQ(with({crc}), "OK");
  EXPECT_EQ(with({{"x-amz-checksum-blake3", "AAAAAA=="}}), "NotImplemented");
  EXPECT_EQ(with({crc, {"x-amz-checksum-crc32c", "AAAAAA=="}}), "InvalidRequest");
  EXPECT_EQ(with({crc, {"x-amz-trailer", "x-amz-checksum-sha1"}}), "InvalidRequest");
  EXPECT_EQ(with({{"x-amz-sdk-checksum-algorithm", "SHA1"}}), "InvalidRequest");
  EXPECT_EQ(with({crc, {"x-amz-sdk-checksum-algorithm", "SHA1"}}), "BadDigest");
}

}  // namespace
}  // namespace fog::s3
