#include "fog/s3/signature.hpp"

#include <gtest/gtest.h>

#include "fog/s3/payload.hpp"
#include "outcomes.hpp"

// The key, the requests and their signatures are the examples of Amazon's API reference.

namespace fog::s3 {
namespace {

const WallTime example_time = std::chrono::sys_days(std::chrono::year(2013) / 5 / 24);
const std::string example_scope = "20130524/us-east-1/s3/aws4_request";
const std::string example_url =
    "/test.txt?X-Amz-Algorithm=AWS4-HMAC-SHA256&X-Amz-Credential=AKIAIOSFODNN7EXAMPLE%2F20130524"
    "%2Fus-east-1%2Fs3%2Faws4_request&X-Amz-Date=20130524T000000Z&X-Amz-Expires=86400"
    "&X-Amz-SignedHeaders=host"
    "&X-Amz-Signature=aeeed9bbccd4d02ee5c0109b86d86835f995330da4c265957d157751f604d404";

Digest example_key() {
  return derive_signing_key("wJalrXUtnFEMI/K7MDENG/bPxRfiCYEXAMPLEKEY", example_scope);
}

std::string judge(const Request& request, WallTime now = example_time) {
  const Outcome<Authorization> authorization = Authorization::of(request, now);
  return authorization ? code_of(check_signature(request, *authorization, example_key()))
                       : code_of(authorization);
}

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  return text.replace(text.find(from), from.size(), to);
}

Request presigned_example(const std::string& url = example_url) {
  return request_of("GET", url, {{"host", "examplebucket.s3.amazonaws.com"}});
}

Request chunked_example(bool with_trailer) {
  Headers headers{{"host", "s3.amazonaws.com"},
                  {"x-amz-date", "20130524T000000Z"},
                  {"x-amz-storage-class", "REDUCED_REDUNDANCY"},
                  {"content-encoding", "aws-chunked"},
                  {"x-amz-decoded-content-length", "66560"},
                  {"content-length", "66824"}};
  const std::string start = "AWS4-HMAC-SHA256 Credential=AKIAIOSFODNN7EXAMPLE/" + example_scope;
  const std::string common =
      "host;x-amz-content-sha256;x-amz-date;x-amz-decoded-content-length;x-amz-storage-class";
  if (with_trailer) {
    headers.emplace_back("x-amz-content-sha256", "STREAMING-AWS4-HMAC-SHA256-PAYLOAD-TRAILER");
    headers.emplace_back("x-amz-trailer", "x-amz-checksum-crc32c");
    headers.emplace_back("authorization",
                         start + ",SignedHeaders=content-encoding;" + common +
                             ";x-amz-trailer,Signature="
                             "106e2a8a18243abcf37539882f36619c00e2dfc72633413f02d3b74544bfeb8e");
  } else {
    headers.emplace_back("x-amz-content-sha256", "STREAMING-AWS4-HMAC-SHA256-PAYLOAD");
    headers.emplace_back(
        "authorization",
        start + ",SignedHeaders=content-encoding;content-length;" + common +
            ",Signature=4f232c4386841ef735655705268965c44a0e4690baa4adea153f7db9fa80a0a9");
  }
  return request_of("PUT", "/examplebucket/chunkObject.txt", headers);
}

std::string example_body(bool with_trailer) {
  const auto chunk = [](std::size_t size, std::string_view signature) {
    return fmt::format("{:x};chunk-signature={}\r\n{}{}", size, signature, std::string(size, 'a'),
                       size > 0 ? "\r\n" : "");
  };
  if (!with_trailer) {
    return chunk(65536, "ad80c730a21e5b8d04586a2213dd63b9a0e99e0e2307b0ade35a65485a288648") +
           chunk(1024, "0055627c9e194cb4542bae2aa5492e3c1575bbb81b612b7d234b86a503ef5497") +
           chunk(0, "b6c6ea8a5354eaf15b3cb7646744f4275b71ea724fed81ceb9323e279d449df9") + "\r\n";
  }
  return chunk(65536, "b474d8862b1487a5145d686f57f013e54db672cee1c953b3010fb58501ef5aa2") +
         chunk(1024, "1c1344b170168f8e65b41376b44b20fe354e373826ccbbe2c1d40a8cae51e5c7") +
         chunk(0, "2ca2aba2005185cf7159c6277faf83795951dd77a3a99e6e65d5c9f85863f992") +
         "x-amz-checksum-crc32c:sOO8/Q==\r\nx-amz-trailer-signature:"
         "d81f82fc3505edab99d459891051a732e8730629a2e4a59689829ca17fe2e435\r\n\r\n";
}

Outcome<std::string> decode_example(bool with_trailer, std::string body, std::size_t step = 5000) {
  const Request request = chunked_example(with_trailer);
  FOG_ASSIGN(const Authorization authorization, Authorization::of(request, example_time));
  FOG_TRY(check_signature(request, authorization, example_key()));
  FOG_ASSIGN(PayloadCheck check, PayloadCheck::of(request, authorization, example_key(), {}));
  std::string content;
  for (std::size_t at = 0; at < body.size(); at += step) {
    FOG_ASSIGN(const std::size_t size, check.take({&body[at], std::min(step, body.size() - at)}));
    content.append(body, at, size);
  }
  FOG_TRY(check.finish());
  return content;
}

TEST(Signatures, APresignedUrlIsGoodFromItsDateUntilItExpires) {
  EXPECT_EQ(judge(presigned_example()), "OK");
  EXPECT_EQ(judge(presigned_example(), example_time + 24h), "OK");
  EXPECT_EQ(judge(presigned_example(), example_time + 24h + 1s), "AccessDenied");
  EXPECT_EQ(judge(presigned_example(), example_time - 15min), "OK");
  EXPECT_EQ(judge(presigned_example(), example_time - 16min), "AccessDenied");
}

TEST(Signatures, AChangedUrlIsRefusedWithTheReason) {
  const auto with = [](std::string_view from, std::string_view to) {
    return judge(presigned_example(replaced(example_url, from, to)));
  };
  EXPECT_EQ(with("test.txt", "t%65st.txt"), "OK");
  EXPECT_EQ(with("test.txt", "best.txt"), "SignatureDoesNotMatch");
  EXPECT_EQ(with("86400", "86401"), "SignatureDoesNotMatch");
  EXPECT_EQ(with("d404", "d40"), "SignatureDoesNotMatch");
  EXPECT_EQ(with("=host", "=range"), "AccessDenied");
  for (const auto& [from, to] : Headers{{"86400", "604801"},
                                        {"86400", "-1"},
                                        {"SHA256", "SHA1"},
                                        {"%2Fs3", "%2Fec2"},
                                        {"%2F20130524", "%2F20130523"},
                                        {"0524T", "0231T"},
                                        {"&X-Amz-Signature", "&x"}}) {
    EXPECT_EQ(with(from, to), "AuthorizationQueryParametersError") << to;
  }
}

TEST(Signatures, AHeaderIsGoodForAQuarterOfAnHourEitherWay) {
  for (const int sign : {-1, 1}) {
    EXPECT_EQ(judge(chunked_example(false), example_time + sign * 15min), "OK");
    EXPECT_EQ(judge(chunked_example(false), example_time + sign * 901s), "RequestTimeTooSkewed");
  }
}

TEST(Signatures, ChunksAndTrailersAreDecodedInPiecesOfAnySize) {
  for (const bool with_trailer : {false, true}) {
    for (const std::size_t step : {1, 87, 65536, 1 << 20}) {
      const Outcome<std::string> content =
          decode_example(with_trailer, example_body(with_trailer), step);
      ASSERT_EQ(code_of(content), "OK");
      EXPECT_TRUE(*content == std::string(66560, 'a'));
    }
  }
}

TEST(Signatures, NoChunkOrTrailerCanBeChangedOrLeftOut) {
  const std::string body = example_body(true);
  const auto code = [](const std::string& changed) {
    return code_of(decode_example(true, changed));
  };
  EXPECT_EQ(code(replaced(body, "aaaa", "aaab")), "SignatureDoesNotMatch");
  EXPECT_EQ(code(replaced(body, "sOO8", "sOO9")), "SignatureDoesNotMatch");
  EXPECT_EQ(code(replaced(body, ";chunk-signature", ";other")), "SignatureDoesNotMatch");
  EXPECT_EQ(code(body.substr(body.find("400;"))), "SignatureDoesNotMatch");
  EXPECT_EQ(code(body.substr(0, body.find("x-amz-trailer-sig"))), "SignatureDoesNotMatch");
  EXPECT_EQ(code(body.substr(0, body.find("x-amz-checksum"))), "MalformedTrailerError");
  EXPECT_EQ(code(body.substr(0, body.find("400;"))), "IncompleteBody");
  EXPECT_EQ(code(body.substr(0, 1000)), "IncompleteBody");
}

}  // namespace
}  // namespace fog::s3
