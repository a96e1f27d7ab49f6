#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string_view>

#include "fog/net/http/message.hpp"

namespace fog::http {

/// Parses one HTTP/1 request, with no I/O. This thin wrapper of Boost.Beast keeps that library,
/// which is slow to compile, in one file. After a failure it is of no further use.
///
/// Each call takes what it can from the front of `input`. What it leaves must be offered again,
/// with more behind it.
class Parser {
 public:
  /// Of the request line and the headers together.
  static constexpr std::size_t kMaxHeadSize = 24 << 10;

  Parser();
  ~Parser();

  /// Makes it ready for the next request.
  void reset();

  /// Nothing until the head is whole.
  Outcome<std::optional<RequestHead>> parse_head(std::string_view& input);

  // These are for after the head.
  bool keeps_alive() const;
  bool is_http_1_1() const;
  /// Nothing for a body in chunks. Any other follows the head as it is, and needs no parser.
  std::optional<std::uint64_t> body_size() const;
  /// Copies the chunks' content to `out`, and gives how much that was.
  Outcome<std::size_t> parse_chunks(std::string_view& input, std::span<char> out);
  bool chunks_have_ended() const;

 private:
  class Beast;
  std::unique_ptr<std::optional<Beast>> beast_;
};

/// Such as "Not Found".
std::string_view reason_phrase(int status);

}  // namespace fog::http
