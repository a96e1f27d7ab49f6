#include "fog/net/http/parser.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include <boost/algorithm/string/predicate.hpp>
#include <boost/beast/http/basic_parser.hpp>
#include <boost/beast/http/status.hpp>

#include "fog/base/text.hpp"

namespace fog::http {

namespace wire = boost::beast::http;

class Parser::Beast final : public wire::basic_parser<true> {
 public:
  using BeastError = boost::beast::error_code;
  using Text = boost::beast::string_view;

  Beast() {
    header_limit(kMaxHeadSize);
    body_limit(std::numeric_limits<std::uint64_t>::max());
  }

  /// Whether it took anything.
  Outcome<bool> take(std::string_view& input) {
    if (input.empty()) {
      return false;
    }
    BeastError failure;
    const std::size_t used = put(boost::asio::const_buffer(input.data(), input.size()), failure);
    input.remove_prefix(used);
    framing_size += used;
    const bool is_stuck = failure == wire::error::need_more;
    if (failure == wire::error::header_limit ||
        framing_size + (is_stuck ? input.size() : 0) > kMaxHeadSize + copied) {
      return Failure(Failure::head_too_large, "The headers are over the limit of {} bytes.",
                     kMaxHeadSize);
    }
    if (failure && !is_stuck) {
      return Failure(Failure::malformed, "This is not valid HTTP: {}.", failure.message());
    }
    return used > 0;
  }

  RequestHead head;
  int version = 0;
  std::span<char> out;
  std::size_t copied = 0;
  std::size_t framing_size = 0;  // Taken since content was last copied.

 private:
  void on_request_impl(wire::verb /*verb*/, Text method, Text target, int http_version,
                       BeastError& /*failure*/) override {
    head.method.assign(method.data(), method.size());
    head.target.assign(target.data(), target.size());
    version = http_version;
  }

  void on_field_impl(wire::field /*field*/, Text name, Text value,
                     BeastError& /*failure*/) override {
    head.headers.emplace_back(lowered(name), value);
  }

  std::size_t on_chunk_body_impl(std::uint64_t /*left*/, Text content,
                                 BeastError& /*failure*/) override {
    copied = std::min(content.size(), out.size());
    std::copy_n(content.data(), copied, out.data());
    return copied;
  }

  void on_response_impl(int /*status*/, Text /*reason*/, int /*http_version*/,
                        BeastError& /*failure*/) override {}
  void on_header_impl(BeastError& /*failure*/) override {}
  void on_body_init_impl(const boost::optional<std::uint64_t>& /*size*/,
                         BeastError& /*failure*/) override {}
  std::size_t on_body_impl(Text /*content*/, BeastError& /*failure*/) override { return 0; }
  void on_chunk_header_impl(std::uint64_t /*size*/, Text /*extensions*/,
                            BeastError& /*failure*/) override {}
  void on_finish_impl(BeastError& /*failure*/) override {}
};

Parser::Parser() : beast_(std::make_unique<std::optional<Beast>>(std::in_place)) {}

Parser::~Parser() = default;

void Parser::reset() {
  beast_->emplace();
}

Outcome<std::optional<RequestHead>> Parser::parse_head(std::string_view& input) {
  Beast& beast = **beast_;
  while (!beast.is_header_done()) {
    FOG_ASSIGN(const bool advanced, beast.take(input));
    if (!advanced) {
      return std::optional<RequestHead>();
    }
  }
  beast.framing_size = 0;
  for (const auto& [name, value] : beast.head.headers) {
    // Beast would take such a body for the next request.
    if (name == "transfer-encoding" && !boost::iequals(value, "chunked")) {
      return Failure(Failure::not_implemented, "The only transfer encoding is chunked.");
    }
  }
  return std::optional(std::exchange(beast.head, {}));
}

bool Parser::keeps_alive() const {
  return (*beast_)->keep_alive();
}

bool Parser::is_http_1_1() const {
  return (*beast_)->version == 11;
}

std::optional<std::uint64_t> Parser::body_size() const {
  if ((*beast_)->chunked()) {
    return std::nullopt;
  }
  return (*beast_)->content_length().value_or(0);
}

Outcome<std::size_t> Parser::parse_chunks(std::string_view& input, std::span<char> out) {
  Beast& beast = **beast_;
  beast.out = out;
  for (bool advanced = true; advanced && !beast.is_done() && !beast.out.empty();) {
    FOG_ASSIGN(advanced, beast.take(input));
    if (beast.copied > 0) {
      beast.out = beast.out.subspan(std::exchange(beast.copied, 0));
      beast.framing_size = 0;
    }
  }
  return out.size() - beast.out.size();
}

bool Parser::chunks_have_ended() const {
  return (*beast_)->is_done();
}

std::string_view reason_phrase(int status) {
  const auto reason = wire::obsolete_reason(wire::int_to_status(status));
  return {reason.data(), reason.size()};
}

}  // namespace fog::http
