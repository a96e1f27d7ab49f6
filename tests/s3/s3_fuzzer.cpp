#include <algorithm>
#include <cstdint>

#include "fog/base/check.hpp"
#include "fog/net/http/parser.hpp"
#include "fog/s3/completion.hpp"
#include "fog/s3/conditions.hpp"
#include "fog/s3/routes.hpp"

namespace fog::s3 {
namespace {

void read_headers(const Request& request) {
  (void)find_route(request);
  (void)CopySource::parse(request.header("x-amz-copy-source").value_or(""));
  judge_conditions(request, "", "etag", Date());
  constexpr std::uint64_t kSize = 1000;
  const auto range = parse_range(request.header("range").value_or(""), kSize);
  FOG_CHECK(!range || !*range ||
            ((*range)->offset < kSize && (*range)->length <= kSize - (*range)->offset));

  pb::Version version;
  if (const Outcome<Attributes> metadata = metadata_in(request)) {
    *version.mutable_attributes() = to_list(*metadata);
  }
  Headers headers;
  (void)add_metadata_headers(version, request, headers);
  for (const auto& [name, value] : headers) {
    FOG_CHECK(is_token(name) && !has_control_characters(value));
  }
}

// As if its signature had been right.
Verdict read_request(std::string_view input, std::size_t step) {
  http::Parser parser;
  FOG_ASSIGN(std::optional<RequestHead> head, parser.parse_head(input));
  const std::vector<std::string> domains{"localhost"};
  FOG_ASSIGN(Request request, Request::parse(head.value_or(RequestHead()), domains));
  const WallTime now = std::chrono::sys_days(std::chrono::year(2013) / 5 / 24);
  if (const Outcome<Authorization> authorization = Authorization::of(request, now)) {
    FOG_CHECK(!check_signature(request, *authorization, Digest()));
  }
  request.lower_hoisted_headers();
  read_headers(request);

  std::string body(input);
  if (!parser.body_size()) {
    FOG_ASSIGN(const std::size_t size, parser.parse_chunks(input, body));
    body.resize(size);
  }
  const Authorization authorization{
      .payload_hash =
          std::string(request.header("x-amz-content-sha256").value_or(kUnsignedPayload))};
  FOG_ASSIGN(PayloadCheck check, PayloadCheck::of(request, authorization, Digest(), {}));
  std::string content;
  for (std::size_t at = 0; at < body.size(); at += step) {
    FOG_ASSIGN(const std::size_t size, check.take({&body[at], std::min(step, body.size() - at)}));
    FOG_CHECK(size <= step);
    content.append(body, at, size);
  }
  (void)parse_part_list(content);
  parse_part_sizes(content);
  return status_of(check.finish());
}

}  // namespace
}  // namespace fog::s3

// The first byte says how many bytes of the body arrive at a time, and the rest is a request.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size > 0) {
    const std::string input(data + 1, data + size);
    if (const auto read = fog::s3::read_request(input, data[0] + 1); !read) {
      fog::s3::error_document(read.error(), input, "");
    }
  }
  return 0;
}
